"""Synth finds the same tables in a query as sqlglot does. Grants and the order of views depend on it."""

import json
import random
import re
import subprocess
from pathlib import Path

import sqlglot
from sqlglot.optimizer.scope import traverse_scope

from sql_grammar import Grammar

CASES = [
    "WITH orders AS (SELECT * FROM orders WHERE ok) SELECT * FROM orders",
    "WITH a AS (SELECT * FROM b), b AS (SELECT * FROM a) SELECT * FROM b, s.a",
    "WITH RECURSIVE r AS (SELECT * FROM seed UNION ALL SELECT * FROM r) SELECT * FROM r",
    "SELECT * FROM (WITH a AS (SELECT 1) SELECT * FROM a) x JOIN a ON true",
    "WITH a (n) AS (SELECT 1) (SELECT * FROM a) UNION (SELECT * FROM b)",
    "SELECT * FROM a UNION ALL TABLE b",
    "WITH a AS (TABLE b) TABLE a",
    "SELECT * FROM a WHERE x IN (TABLE b) EXCEPT TABLE c",
    "SELECT * FROM cluster, sort JOIN view ON true, `order`",
    "SELECT * FROM a AS cluster, b AS window, c",
    "SELECT * FROM a DISTRIBUTE BY x, y",
    "SELECT * FROM a CLUSTER BY x, y",
    "SELECT * FROM a SORT BY x, y",
    "SELECT sum(x) OVER w FROM a WINDOW w AS (ORDER BY x), v AS (ORDER BY y)",
    "SELECT * FROM a QUALIFY rank() OVER (ORDER BY x, y) = 1",
    "SELECT * FROM a PIVOT (sum(x) FOR y IN (1, 2)), b",
    "SELECT * FROM a, LATERAL (SELECT * FROM b), c TABLESAMPLE (5 ROWS), d",
    "SELECT * FROM VALUES (1, 2), (3, 4) AS t(x, y), a",
    "SELECT * FROM a JOIN b USING (x, y), c LATERAL VIEW posexplode(z) t AS i, j",
    "SELECT x FROM a GROUP BY x, y WITH ROLLUP",
    "SELECT trim(BOTH 'x' FROM y), (SELECT max(z) FROM b), x IS NOT DISTINCT FROM y FROM a",
    "SELECT /*+ BROADCAST(b) */ * EXCEPT (x, y) FROM ((a JOIN b ON true) JOIN Main.S.c ON true)",
    "FROM a SELECT x, y",
]


def by_sqlglot(sql):
    # It does not know the query `TABLE name`.
    tree = sqlglot.parse_one(re.sub(r"\bTABLE (?=\w)", "SELECT * FROM ", sql), dialect="databricks")
    tables = (t for scope in traverse_scope(tree) for t in scope.tables if t.db or t.name not in scope.cte_sources)
    return {tuple(part.name.lower() for part in table.parts) for table in tables}


def test_the_cases_and_generated_queries():
    grammar = Grammar(random.Random(1))
    queries = [*CASES, *(grammar.case().on_graph() for _ in range(2000))]
    command = ["node", "--import", "tsx", str(Path(__file__).with_name("print_tables_read.ts"))]
    output = subprocess.check_output(command, input=json.dumps(queries), text=True, cwd=Path(__file__).parents[3])
    found = [set(map(tuple, reads)) for reads in json.loads(output)]
    assert [(sql, ours) for sql, ours in zip(queries, found, strict=True) if ours != by_sqlglot(sql)] == []
