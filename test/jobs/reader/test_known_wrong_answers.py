"""Queries that the JDBC driver gets wrong when it is sent them as they are."""

import pytest

from databricks_neo4j.reader import Neo4jReader, QueryError

GRAPH = """
CREATE (:Emp {id: 1, team: 'a', pay: 3, hired: date('2023-05-01'), active: true, seen: datetime('2020-01-01T00:00Z')}),
       (:Emp {id: 2, team: 'a', pay: 5, hired: date('2024-01-01'), active: false}),
       (:Emp {id: 3, team: 'b', pay: 9, hired: date('2024-11-30'), active: true}),
       (:Emp {id: 4, team: 'c', hired: date('2022-02-03'), `_import:0a1b`: 1, `_derived:pay`: 1,
              _imported_at: 'mine'})
"""
LOW, HIGH = "SUM(CASE WHEN pay < 6 THEN 1 ELSE 0 END)", "SUM(CASE WHEN pay > 6 THEN 1 ELSE 0 END)"
CASES = [
    ("SELECT COUNT(*) FROM Emp WHERE pay NOT BETWEEN 2 AND 6", [(1,)]),
    (
        f"SELECT team, {LOW} AS low, {HIGH} AS high FROM Emp GROUP BY team ORDER BY high DESC, team",
        [("b", 0, 1), ("a", 2, 0), ("c", 0, 0)],
    ),
    (f"SELECT team, {LOW} AS low FROM Emp GROUP BY team HAVING {HIGH} > 0", [("b", 0)]),
    ("SELECT id FROM Emp WHERE hired >= '2024-01-01' ORDER BY id", [(2,), (3,)]),
    ("SELECT pay FROM Emp WHERE id = '3'", [(9,)]),
    ("SELECT id FROM Emp WHERE seen < CURRENT_TIMESTAMP", [(1,)]),
    ("SELECT pay FROM Emp ORDER BY pay DESC LIMIT 1", [(9,)]),
    ("SELECT team, COUNT(*) FROM Emp GROUP BY team ORDER BY MAX(pay) DESC LIMIT 1", [("b", 1)]),
    ("SELECT ROUND(STDDEV(pay), 3) FROM Emp", [(3.055,)]),
    ("SELECT YEAR(hired) || MONTH(hired) FROM Emp WHERE id = 3", [("202411",)]),
    ("SELECT SUM(Pay) FROM Emp", [(17,)]),
    ("SELECT id FROM Emp WHERE pay NOT IN (3, 5)", [(3,)]),
    ("SELECT 'late' AS rule, COUNT(*) FROM Emp WHERE pay > 99", [("late", 0)]),
    ("SELECT pay FROM Emp ORDER BY ALL", [(None,), (3,), (5,), (9,)]),
    ("SELECT pay * 2 AS twice, twice + 1 FROM Emp WHERE id = 1", [(6, 7)]),
    ("SELECT \"id\" FROM Emp WHERE team NOT IN ('a', 'O''Hare \\', 'c')", [(3,)]),
    ("SELECT id FROM Emp WHERE team NOT LIKE 'a%' ORDER BY id", [(3,), (4,)]),
    ("SELECT id FROM Emp WHERE active ORDER BY id", [(1,), (3,)]),
    ("SELECT id FROM Emp WHERE hired = DATE '2024-01-01'", [(2,)]),
    ("SELECT REPLACE(team, 'a') FROM Emp WHERE id = 1", [("",)]),
    ("SELECT id FROM Emp WHERE (team, 'x') <> ('a', 'x') ORDER BY id", [(3,), (4,)]),
    ("SELECT id FROM Emp WHERE pay LIKE '3%'", [(1,)]),
]


@pytest.fixture(scope="module")
def reader(jdbc, jobs, neo4j_server):
    neo4j_server.clear()
    neo4j_server.run(GRAPH)
    return Neo4jReader.through(jobs.context().read_connection)


def rows(frame):
    return [tuple(row) for row in frame.collect()]


@pytest.mark.parametrize(("query", "expected"), CASES)
def test_sql_gives_sparks_answer(spark, reader, query, expected):
    assert rows(reader.sql(query)) == expected


def test_a_misspelt_property_is_no_sum_of_zero(spark, reader):
    with pytest.raises(QueryError, match="`pya` cannot be resolved"):
        reader.sql("SELECT SUM(pya) FROM Emp")


@pytest.mark.parametrize("method", ["sql", "query"])
def test_a_star_hides_the_marks_of_jobs_and_nothing_else(spark, reader, method):
    columns = getattr(reader, method)("SELECT * FROM Emp").columns
    assert columns == ["_imported_at", "active", "hired", "id", "pay", "seen", "team"]
