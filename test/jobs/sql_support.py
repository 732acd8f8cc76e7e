"""One set of rows, both in Neo4j and as Spark views that the reader has no part in."""

from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from itertools import cycle

import pyarrow
from neo4j.time import DateTime

UTC = timezone.utc
SCHEMAS = {
    "Emp": "active BOOLEAN, hired DATE, id LONG, login TIMESTAMP, mixed STRING, name STRING, nums ARRAY<LONG>, "
    "odd DOUBLE, pay LONG, rate DOUBLE, serial LONG, shift TIMESTAMP_NTZ, tags ARRAY<STRING>, team STRING, "
    "weight DOUBLE",
    "Dept": "budget LONG, code STRING, `floor no` LONG, name STRING, opened DATE, team STRING",
    "WORKS_IN": "name STRING, share DOUBLE, since LONG",
    "REPORTS_TO_BOSS": "since LONG",
}
_VALUES = {
    "active": [True, False, None, True, False],
    "hired": [date(2024, 1, 1), date(2023, 12, 31), None, date(2024, 2, 29), date(1969, 7, 20), date(2021, 6, 15)],
    # The first two are one instant.
    "login": [
        datetime(2024, 3, 1, 10, 0, tzinfo=timezone(timedelta(hours=5))),
        datetime(2024, 3, 1, 5, 0, tzinfo=UTC),
        None,
        datetime(1969, 12, 31, 23, 59, 59, 500000, tzinfo=UTC),
        datetime(2023, 12, 31, 23, 30, 1, 123456, tzinfo=timezone(timedelta(hours=-8))),
    ],
    "mixed": [1, "1", None, 2.5, "7", 10, "2.5"],
    # By UTF-16 units the last two would sort the other way round.
    "name": ["Ann", "ann", "O'Neill", None, "", "a.c", "abc", "Bo ", "50%?", "x\\y\n{z}", "É", "😀", "～"],
    "nums": [[1, -2], None, [], [3], [3, 3, 4]],
    "odd": [float("nan"), 0.0, -0.0, None, float("inf"), 1.5, -1.5],
    "pay": [3, 5, 9, None, 5, -4, 0, 12, 3, None, 7],
    "rate": [0.5, None, 2.25, -1.0, 0.5, 100.0, 0.0, 0.125],
    "serial": [9007199254740993, 9007199254740992, None, -3, 4, 4],
    "shift": [datetime(2024, 2, 29, 23, 59), None, datetime(2024, 3, 1), datetime(2020, 1, 1, 1, 2, 3, 4)],
    "tags": [["a", 'b", "c'], [""], None, ["a"], [], ["z", "a"], None],
    "team": ["red", "blue", None, "red", "Red", "green", "blue"],
    "weight": [1, 1.0, 2.5, None, 3, -2],
}
_DEPTS = [
    (100, "A", 1, "Sales", date(2020, 1, 1), "red"),
    (None, "B", 2, "Ann", date(2024, 1, 1), "blue"),
    (5, "C", None, None, None, "red"),
    (0, "D", 1, "Empty", date(2023, 12, 31), None),
]


def names(table):
    return [column.rsplit(" ", 1)[0].strip("`") for column in SCHEMAS[table].split(", ")]


def _rows():
    """`_id` is the number of a node or relationship, and `_from` and `_to` those of a relationship's ends."""
    values = {name: cycle(each) for name, each in _VALUES.items()}
    shares, roles = cycle([1.0, 0.5, None, 0.25]), cycle(["lead", None, "temp"])
    return {
        "Emp": [{"_id": i, "id": i, **{name: next(each) for name, each in values.items()}} for i in range(1, 27)],
        "Dept": [{"_id": 100 + i, **dict(zip(names("Dept"), row, strict=True))} for i, row in enumerate(_DEPTS)],
        # Some have no department, and some have the same one twice.
        "WORKS_IN": [
            {
                "_id": 200 + i,
                "_from": i % 19 + 1,
                "_to": 100 + i % 19 % 3,
                "name": next(roles),
                "share": next(shares),
                "since": since,
            }
            for i, since in zip(range(24), cycle([2020, 2021, None, 2024, 2021]), strict=False)
        ],
        "REPORTS_TO_BOSS": [{"_id": 300 + i, "_from": i, "_to": i // 3, "since": i % 4 or None} for i in range(3, 22)],
    }


def load(server, spark):
    """The views are called rows_Emp and so on. Each has the hidden columns of `_rows`."""
    server.clear()
    for table, rows in _rows().items():
        listed = [{key: _for_neo4j(value) for key, value in row.items()} for row in rows]
        stored = "SET x = row REMOVE x._from, x._to"
        if "_from" not in rows[0]:
            server.run(f"UNWIND $rows AS row CREATE (x:{table}) {stored}", rows=listed)
        else:
            ends = "MATCH (a {_id: row._from}), (b {_id: row._to})"
            server.run(f"UNWIND $rows AS row {ends} CREATE (a)-[x:{table}]->(b) {stored}", rows=listed)
        hidden = [name for name in rows[0] if name.startswith("_")]
        columns = {name: [_for_spark(name, row[name]) for row in rows] for name in [*hidden, *names(table)]}
        schema = ", ".join([*(f"{name} LONG" for name in hidden), SCHEMAS[table]])
        spark.createDataFrame(pyarrow.table(columns), schema).createOrReplaceTempView(f"rows_{table}")
        spark.sql(f"SELECT * EXCEPT ({', '.join(hidden)}) FROM rows_{table}").createOrReplaceTempView(f"plain_{table}")
    server.run("MATCH (n) REMOVE n._id SET n.`_import:0a1b` = 1, n.`_derived:pay` = 1")
    server.run("MATCH ()-[r]->() REMOVE r._id")
    server.run("CREATE (:_ImportState {job: 'load'})")
    # With an index, Neo4j filters and sorts by other code.
    for name in ("name", "pay", "rate"):
        server.run(f"CREATE INDEX FOR (n:Emp) ON (n.{name})")
    server.run("CALL db.awaitIndexes()")


def _for_neo4j(value):
    # Spark has no nanoseconds, so to it these are the same times.
    if isinstance(value, datetime) and value.microsecond == 4:
        return DateTime(*value.timetuple()[:6], 4321)
    return value


def _for_spark(name, value):
    if value is None or name not in ("mixed", "weight", "login"):
        return value
    return {"mixed": str, "weight": float, "login": lambda moment: moment.astimezone(UTC)}[name](value)


def comparable(rows, *, ordered, exact=True):
    """Without `exact`, 2 equals 2.0. The last digits of a float depend on the order of a sum."""

    def plain(value):
        if isinstance(value, list | tuple):
            return [plain(each) for each in value]
        if isinstance(value, float) or (not exact and isinstance(value, int | Decimal) and not isinstance(value, bool)):
            return f"{float(value) + 0.0:.11g}"
        return value

    listed = [repr(plain(row)) for row in rows]
    return listed if ordered else sorted(listed)
