"""Random tables go through an import and an export, under a JVM zone other than UTC, and come back the same.

An example costs several Spark jobs, so each holds every type. Hypothesis would spend the few that fit on its
simplest values, so they come from a seeded generator.
"""

import struct
from datetime import datetime, timedelta
from random import Random
from urllib.parse import unquote

import pytest

from import_support import model, node, relationship

# Pieces that mean something to Cypher, to Spark SQL or to the connector's options.
PIECES = [*"`'\"\\.:, {)@é名🙂-;", "\\u0060", "$x", "${env}", "//"]
FIRST_DAY = datetime(1, 1, 2)
ROWS = 5


class Values:
    """Makes SQL for values, about half of them at the edges of their type."""

    def __init__(self, seed):
        self.random = Random(seed)

    def name(self, start):
        return start + "".join(self.random.sample(PIECES, 4))

    def between(self, low, high):
        return self.random.choice([low, high, *(self.random.randint(low, high) for _ in range(2))])

    def text(self):
        return self.random.choice(["", "null", "\0\n\t", self.name(""), self.name(" ")])

    def real(self, code):
        drawn = struct.unpack(code, self.random.randbytes(struct.calcsize(code)))[0]
        return self.random.choice([drawn, drawn, drawn, "NaN", "-Infinity", "-0.0"])

    def moment(self):
        return FIRST_DAY + timedelta(days=self.between(0, 3_652_055), microseconds=self.between(0, 86_399_999_999))

    def scalars(self):
        """By type, a function that gives a value's text."""
        bits = {"tinyint": 7, "smallint": 15, "int": 31, "bigint": 63}
        return {
            "boolean": lambda: self.random.choice(["true", "false"]),
            **{kind: lambda size=size: self.between(-(2**size), 2**size - 1) for kind, size in bits.items()},
            "float": lambda: self.real("f"),
            "double": lambda: self.real("d"),
            "decimal(18,0)": lambda: self.between(1 - 10**18, 10**18 - 1),
            "decimal(38,18)": lambda: f"{self.between(1 - 10**15, 10**15 - 1)}e{self.between(-18, 0)}",
            "string": self.text,
            "binary": self.text,
            "date": lambda: self.moment().date(),
            "timestamp": lambda: f"{self.moment()}Z",
            "timestamp_ntz": self.moment,
        }

    def scalar(self, kind):
        return f"CAST(CAST(X'{str(self.scalars()[kind]()).encode().hex()}' AS STRING) AS {kind})"

    def array(self, kind):
        return f"CAST(array({', '.join(self.scalar(kind) for _ in range(self.between(0, 3)))}) AS array<{kind}>)"

    def row(self):
        return [
            *map(self.scalar, self.scalars()),
            *map(self.array, ("tinyint", "double", "decimal(38,18)", "string", "binary", "date", "timestamp")),
            f"map({self.scalar('string')}, {self.scalar('timestamp')})",
            f"named_struct('a', {self.scalar('string')}, 'b', {self.scalar('timestamp_ntz')})",
            f"array({self.array('string')})",
        ]

    def rows(self):
        """The last is all NULL."""
        return [*(self.row() for _ in range(ROWS - 1)), ["NULL"] * len(self.row())]


@pytest.mark.parametrize("seed", [1, 2])
def test_types_and_odd_names_survive_a_round_trip(seed, spark, schema, graph, run_job):
    assert spark._jvm.java.util.TimeZone.getDefault().getRawOffset() != 0
    values = Values(seed)
    label, extra, kind, key = map(values.name, "LETk")
    columns = [values.name(f"c{index}") for index in range(len(values.row()))]
    keys = [f"concat({values.scalar('string')}, '{index}')" for index in range(ROWS)]

    def save(name, names, rows):
        frame = spark.sql("VALUES " + ", ".join(f"({', '.join(row)})" for row in rows)).toDF(*names)
        frame.coalesce(1).write.option("delta.columnMapping.mode", "name").saveAsTable(f"{schema}.{name}")
        return frame

    things = save("things", [key, *columns], [[one, *row] for one, row in zip(keys, values.rows(), strict=True)])
    pairs = [[keys[index], keys[index // 2], *row] for index, row in enumerate(values.rows())]
    links = save("links", ["a", "b", *columns], pairs)
    both = model(node(label, "things", key, labels=[extra]), relationship(kind, "links", (label, "a"), (label, "b")))
    tables = [{"table": "things_back", "label": label}, {"table": "links_back", "type": kind}]

    run_job("graph_import", both).assert_ok()
    run_job("graph_export", {**both, "tables": tables}).assert_ok()

    [stored] = graph.run("MATCH (n)-[r]->(n) RETURN labels(n) AS labels, type(r) AS type, keys(n) AS keys")
    assert (set(stored["labels"]), stored["type"]) == ({label, extra}, kind)
    mark, _ = sorted(set(stored["keys"]) - {key, *columns})
    assert len(stored["keys"]) == len({key, *columns}) + 2
    assert unquote(mark) == f"_import:neo4j_test/graph_import:{label}"
    for name, sent in (("things", things), ("links", links)):
        back = spark.table(f"{schema}.{name}_back")
        assert [each for _, each in back.dtypes] == [each for _, each in sent.dtypes]
        assert as_text(back) == as_text(sent)


def as_text(frame):
    """Spelt by the JVM, since Python cannot hold every timestamp, and NaN differs from itself."""
    names = [f"v{index}" for index in range(len(frame.columns))]
    formats = ", ".join(f"'{kind}Format', 'yyyy-MM-dd HH:mm:ss.SSSSSS'" for kind in ("timestamp", "timestampNTZ"))
    spelt = (f"to_json(struct({name}), map({formats}))" for name in names)
    return sorted(map(tuple, frame.toDF(*names).selectExpr(*spelt).collect()))
