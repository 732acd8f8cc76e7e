"""What the import wrote comes back equal, types included. The JVM's zone is not UTC, nor is the session's."""

import random

import pytest

from databricks_neo4j.quoting import sql_name, sql_string
from import_support import node, relationship

ODD = ["'", '"', "`", "\\", "\\u0060", "${x}", " ", ".", ":", ",", "é", "日本", "😀", "{", "//", "$p"]
FIRST_MICRO, LAST_MICRO = -62135596800000000, 253402300799999999


def whole(bits):
    return lambda rng: rng.choice([-(2**bits), 2**bits - 1, 0, rng.randrange(-(2**bits), 2**bits)])


def text(rng):
    return "".join(rng.choices([*ODD, "a", "\n"], k=rng.randrange(4)))


def cast(kind, value):
    return lambda rng: f"CAST({sql_string(str(value(rng)))} AS {kind})"


def real(rng):
    return rng.choice(["NaN", "Infinity", "-Infinity", "1e-45", rng.uniform(-1, 1), rng.uniform(-1e30, 1e30)])


def micros(rng):
    # The last is in the hour that Los Angeles skipped in 2024.
    return rng.choice([FIRST_MICRO, LAST_MICRO, -1, rng.randrange(FIRST_MICRO, LAST_MICRO), 1710037800000000])


def instant(rng):
    return f"timestamp_micros({micros(rng)})"


def wall_clock(rng):
    return f"TIMESTAMP_NTZ '1970-01-01 00:00:00' + INTERVAL '0.000001' SECOND * {micros(rng)}"


def array(kind, item):
    return lambda rng: f"CAST(array({', '.join(item(rng) for _ in range(rng.randrange(3)))}) AS array<{kind}>)"


STRING, INT = cast("string", text), cast("int", whole(31))
MONEY = cast("decimal(38, 10)", lambda rng: rng.choice([0, f"{rng.randrange(-(10**15) + 1, 10**15)}e-10"]))
WIDE = cast("decimal(38, 10)", lambda rng: f"{rng.randrange(-(10**38) + 1, 10**38)}e-10")
VALUES = {
    "boolean": cast("boolean", lambda rng: rng.random() < 0.5),
    "tinyint": cast("tinyint", whole(7)),
    "smallint": cast("smallint", whole(15)),
    "int": INT,
    "bigint": cast("bigint", whole(63)),
    "float": cast("float", real),
    "double": cast("double", real),
    "count": cast("decimal(18, 0)", whole(59)),
    "money": MONEY,
    "wide": WIDE,
    "price": cast("decimal(9, 2)", lambda rng: f"{rng.randrange(10**9)}e-2"),
    "string": STRING,
    "digits": cast("string", whole(63)),
    "binary": lambda rng: f"X'{rng.randbytes(rng.randrange(4)).hex()}'",
    "no_bytes": lambda rng: "X''",
    "date": lambda rng: f"date_from_unix_date({micros(rng) // 86_400_000_000})",
    "instant": instant,
    "wall_clock": wall_clock,
    "ints": array("int", INT),
    "sums": array("decimal(38, 10)", MONEY),
    "instants": array("timestamp", instant),
    "wall_clocks": array("timestamp_ntz", wall_clock),
    "grid": array("array<int>", array("int", INT)),
    "record": lambda rng: f"named_struct('at', {instant(rng)}, 'sum', {MONEY(rng)}, 'gap', CAST(NULL AS int))",
    "records": array("struct<at: timestamp_ntz, raw: binary>", lambda rng: f"({wall_clock(rng)}, X'00ff')"),
    "lookup": lambda rng: f"map({INT(rng)}, {STRING(rng)})",
    "nothing": lambda rng: "CAST(NULL AS date)",
}


def comparable(spark, table):
    frame = spark.table(table)
    # As text, since maps have no equality. Spark prints every digit.
    return frame.dtypes, sorted(
        frame.selectExpr(*(f"CAST({sql_name(c)} AS string)" for c in frame.columns)).collect(), key=str
    )


@pytest.mark.parametrize("seed", [20240310])
def test_every_type_and_odd_name_comes_back(graph, spark, schema, run_job, seed):
    rng = random.Random(seed)

    def odd_name(stem):
        return stem + "".join(rng.sample(ODD, len(ODD)))

    rows = [
        f"({index}, {', '.join('NULL' if index == 0 or rng.random() < 0.1 else make(rng) for make in VALUES.values())})"
        for index in range(25)
    ]
    spark.sql(f"CREATE TABLE {schema}.things AS SELECT * FROM VALUES {', '.join(rows)} AS t(id, {', '.join(VALUES)})")
    spark.sql(
        f"CREATE TABLE {schema}.links AS SELECT CAST(id % 3 AS smallint) AS a, 1L AS b, id AS n, money, instant "
        f"FROM {schema}.things"
    )
    label, kind = odd_name("Label"), odd_name("TYPE")
    properties = {odd_name(column): {"column": column} for column in ("string", "instant", "ints")}
    properties |= {"price": {"column": "price", "type": "float"}, "digits": {"column": "digits", "type": "integer"}}
    properties |= {"wide": {"column": "wide", "type": "string"}}
    key = odd_name("id")
    model = {
        "nodes": [node(label, "things", key, properties={key: {"column": "id"}, **properties})],
        "relationships": [relationship(kind, "links", (label, "a"), (label, "b"), key=["n"])],
    }
    tables = [{"table": "things_back", "label": label}, {"table": "links_back", "type": kind}]

    spark.conf.set("spark.sql.session.timeZone", "America/Los_Angeles")
    try:
        run_job("graph_import", {"graph": model, "deletes": False}).assert_ok()
        result = run_job("graph_export", {"graph": model, "tables": tables})
    finally:
        spark.conf.set("spark.sql.session.timeZone", "UTC")

    assert set(result.statuses.values()) == {"passed"}, result
    for table in ("things", "links"):
        assert comparable(spark, f"{schema}.{table}_back") == comparable(spark, f"{schema}.{table}")


def test_a_value_that_outgrew_its_column_widens_it_and_never_makes_it_text(graph, spark, schema, run_job):
    columns = (
        "1 AS id, 1 AS size, 1.5 AS price, 1.5 AS as_text, 1.5 AS fits, CAST(1 AS decimal(3)) AS whole, 1.5 AS far"
    )
    spark.sql(f"CREATE VIEW {schema}.things AS SELECT {columns}")
    graph.run(
        """CREATE (:Thing {id: 1, size: 3000000000, price: 1.555, as_text: '21.55', fits: 0.1, whole: 1000, far: 1e40}),
                  (:Broken {id: 1, price: 'n/a'})"""
    )
    model = {"nodes": [node("Thing", "things", "id"), node("Broken", "things", "id")], "relationships": []}
    tables = [{"table": "back", "label": "Thing"}, {"table": "broken", "label": "Broken"}]

    result = run_job("graph_export", {"graph": model, "tables": tables})

    assert result["table.back"]["status"] == "warning"
    assert "price is decimal(38,3), since 1 values do not fit decimal(2,1)" in result["table.back"]["detail"]
    kinds, rows = comparable(spark, f"{schema}.back")
    assert [kind for _, kind in kinds[1:]] == [
        "bigint",
        "decimal(38,3)",
        "decimal(38,2)",
        "decimal(2,1)",
        "decimal(38,0)",
        "double",
    ]
    assert rows == [("1", "3000000000", "1.555", "21.55", "0.1", "1000", "1.0E40")]
    assert result["table.broken"]["detail"].startswith("price of the label Broken would become text")
