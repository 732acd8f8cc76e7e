"""What Neo4j holds for each Spark type, read with its own driver. The JVM's zone is not UTC."""

import json
from datetime import timezone

import pytest
from neo4j.time import Date, DateTime, Duration

from databricks_neo4j.graph.conversions import conversion_of
from import_support import counts, data, model, node, view

UTC = timezone.utc
STORED = [
    ("true", True),
    ("-128Y", -128),
    ("-9223372036854775807L - 1", -(2**63)),
    ("0.1F", 0.10000000149011612),
    ("double('-inf')", float("-inf")),
    ("CAST(999999999999999999 AS DECIMAL(18, 0))", 999999999999999999),
    ("CAST(0 AS DECIMAL(20, 10))", 0.0),
    ("-123456789.123456000BD", -123456789.123456),
    ("CAST('ab' AS VARCHAR(5))", "ab"),
    ("X'00FF80'", b"\x00\xff\x80"),
    ("DATE'0001-01-01'", Date(1, 1, 1)),
    ("DATE'1582-10-10'", Date(1582, 10, 10)),
    ("TIMESTAMP'2024-03-10 12:00:00.000001+02:00'", DateTime(2024, 3, 10, 10, 0, 0, 1000, UTC)),
    ("TIMESTAMP'1969-12-31 23:59:59.999999Z'", DateTime(1969, 12, 31, 23, 59, 59, 999999000, UTC)),
    # An hour that New York's clocks skipped.
    ("TIMESTAMP_NTZ'2024-03-10 02:30:00.5'", DateTime(2024, 3, 10, 2, 30, 0, 500000000)),
    ("TIMESTAMP_NTZ'1000-01-01 00:00:59.999999'", DateTime(1000, 1, 1, 0, 0, 59, 999999000)),
    ("INTERVAL '2' YEAR", Duration(months=24)),
    ("INTERVAL '1 00:00:01.5' DAY TO SECOND", Duration(seconds=86401, milliseconds=500)),
    ("array(1Y, 2Y)", [1, 2]),
    ("CAST(array() AS ARRAY<STRING>)", []),
    ("array(TIMESTAMP'2024-01-01 00:00:00Z')", [DateTime(2024, 1, 1, 0, 0, 0, 0, UTC)]),
    ("array(array(1), array(NULL))", "[[1],[null]]"),
    ("map('a.b', 1.50)", '{"a.b":1.50}'),
    (
        "named_struct('type', 'point-2d', 'at', TIMESTAMP'2024-01-01 00:00:00.000001Z', 'none', NULL)",
        '{"type":"point-2d","at":"2024-01-01T00:00:00.000001Z","none":null}',
    ),
    ("parse_json('{\"a\": [1]}')", '{"a":[1]}'),
]

REFUSED = None
# A value, the declared type, and what is sent: days or microseconds from 1970 for a time.
DECLARED = [
    ("'-12'", "integer", -12),
    ("'012'", "integer", REFUSED),
    ("'1.5'", "integer", REFUSED),
    ("'9223372036854775808'", "integer", REFUSED),
    ("2.0D", "integer", 2),
    ("2.5D", "integer", REFUSED),
    ("9223372036854775808D", "integer", REFUSED),
    ("double('nan')", "integer", REFUSED),
    ("2.00", "integer", 2),
    ("2.01", "integer", REFUSED),
    ("CAST(0 AS DECIMAL(20, 10))", "string", "0.0000000000"),
    ("9223372036854775808BD", None, REFUSED),
    ("0.12345678901234567890", None, REFUSED),
    ("12.50", "float", 12.5),
    ("0.12345678901234567890", "float", REFUSED),
    ("9007199254740992L", "float", 2.0**53),
    ("9007199254740993L", "float", REFUSED),
    ("'1e-3'", "float", 0.001),
    ("'1e999'", "float", REFUSED),
    ("'1e-999'", "float", REFUSED),
    ("'1d'", "float", REFUSED),
    ("'9007199254740993'", "float", REFUSED),
    ("'123456789012345678901234567890'", "float", REFUSED),
    ("'TRUE'", "boolean", True),
    ("'yes'", "boolean", REFUSED),
    ("0", "boolean", False),
    ("2", "boolean", REFUSED),
    ("'1970-01-03'", "date", 2),
    ("'2023-02-30'", "date", REFUSED),
    ("'1970-01-03 10:00'", "date", REFUSED),
    ("'1970-01-01T01:00:01+01:00'", "datetime", 1_000_000),
    ("'1970-01-01T01:00Z'", "datetime", 3_600_000_000),
    ("'1970-01-01T00:00:00'", "datetime", REFUSED),
    ("'1970-01-01T00:00:00.0000001Z'", "datetime", REFUSED),
    ("'1970-01-01 00:01'", "localdatetime", 60_000_000),
    ("'1970-01-01T00:00:00Z'", "localdatetime", REFUSED),
    ("42", "string", "42"),
    ("DATE'2024-01-31'", "string", "2024-01-31"),
    ("array('1', '2')", "integer", [1, 2]),
    ("array('1', 'x')", "integer", REFUSED),
    ("array(1, NULL)", None, REFUSED),
    ("CAST(X'FF' AS STRING)", None, REFUSED),
]


@pytest.fixture
def unusual_session(spark):
    spark.conf.set("spark.sql.session.timeZone", "America/New_York")
    yield spark
    spark.conf.set("spark.sql.session.timeZone", "UTC")
    spark.conf.unset("spark.sql.ansi.enabled")


def test_every_spark_type_is_stored_as_the_manual_says(unusual_session, schema, graph, run_job, compute):
    columns = ", ".join(f"IF(id = 0, {sql}, NULL) AS p{index}" for index, (sql, _) in enumerate(STORED))
    view(unusual_session, f"{schema}.things", f"SELECT id, {columns} FROM range(2)")
    expected = [{"id": 0, **{f"p{index}": value for index, (_, value) in enumerate(STORED)}}, {"id": 1}]

    # The first run creates and the second merges, by different statements.
    for ansi in ("true", "false"):
        unusual_session.conf.set("spark.sql.ansi.enabled", ansi)
        run_job("graph_import", model(node("Thing", "things", "id"), incremental=False)).assert_ok()

        stored = [data(row["t"]) for row in graph.run("MATCH (t:Thing) RETURN t ORDER BY t.id")]
        assert stored == expected
        assert {name: type(value) for name, value in stored[0].items()} == {
            name: type(value) for name, value in expected[0].items()
        }
        assert stored[0]["p12"].utcoffset().total_seconds() == 0
        graph.run("MATCH (t:Thing) SET t.p0 = 'edited'")


def test_a_key_of_any_type_is_known_again(spark, schema, graph, run_job):
    keys = [sql for sql, value in STORED if not isinstance(value, list) and not sql.startswith("array")]
    columns = {f"k{index}": sql for index, sql in enumerate(keys)}
    view(spark, f"{schema}.things", f"SELECT {', '.join(f'{sql} AS {name}' for name, sql in columns.items())}")
    settings = model(node("Thing", "things", *columns))

    assert counts(run_job("graph_import", settings), "Thing") == (1, 0, 0)
    assert counts(run_job("graph_import", settings), "Thing") == (0, 0, 0)


@pytest.mark.parametrize("ansi", ["true", "false"])
def test_a_declared_type_converts_exactly_or_not_at_all(unusual_session, ansi):
    unusual_session.conf.set("spark.sql.ansi.enabled", ansi)
    given = unusual_session.range(1).selectExpr(*(f"{sql} AS v{index}" for index, (sql, *_) in enumerate(DECLARED)))
    conversions = [conversion_of(field.dataType, case[1]) for field, case in zip(given.schema, DECLARED, strict=True)]

    sent = given.selectExpr(*(each.sql.replace("@", f"v{index}") for index, each in enumerate(conversions))).first()

    assert [(*case[:2], json.dumps(value)) for case, value in zip(DECLARED, sent, strict=True)] == [
        (sql, declared, json.dumps(value)) for sql, declared, value in DECLARED
    ]
    assert all(each.rule for each, value in zip(conversions, sent, strict=True) if value is REFUSED)
