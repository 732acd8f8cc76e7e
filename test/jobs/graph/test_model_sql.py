"""The user's SQL is rewritten in place: only the names of tables and the spelling of literals change."""

import pytest

from databricks_neo4j.graph.model import read_graph
from databricks_neo4j.graph.model_advice import new_columns
from databricks_neo4j.graph.model_sql import read_condition, read_query
from databricks_neo4j.report import Failure
from import_support import model, node


def marked(sql):
    return sql.with_tables(lambda each: f"<{each.name.replace('`', '')}{'!' * each.is_pinned}>")


@pytest.mark.parametrize(
    "expected",
    [
        "SELECT tags, '😀 FROM x' FROM <tags> JOIN <s.b> b ON tags.id = b.id",
        "WITH orders AS (SELECT * FROM <orders>), late AS (SELECT * FROM ORDERS) SELECT * FROM late, <c.s.t>",
        "SELECT * FROM (WITH a AS (SELECT 1) SELECT * FROM a) x, <a>",
        "WITH a AS (SELECT 1) SELECT * FROM a UNION ALL SELECT * FROM a WHERE EXISTS (SELECT 1 FROM <b>)",
        "SELECT * FROM range(3), <a> LATERAL VIEW explode(tags) t AS tag",
        "SELECT extract(YEAR FROM day) FROM <a> QUALIFY row_number() OVER (PARTITION BY id ORDER BY day) = 1",
        "SELECT * FROM VALUES (1, 2) AS v(a, b)",
        "SELECT /*+ BROADCAST(b) */ * FROM <a> JOIN <b> USING (id)",
        "SELECT * FROM <a>, LATERAL explode(a.tags) t",
        "SELECT * FROM <a!> VERSION AS OF 2",
    ],
)
def test_each_table_is_found_where_it_stands(expected):
    assert marked(read_query(expected.translate(str.maketrans("", "", "<>!")))) == expected


def test_a_table_query_and_a_quoted_name_are_found():
    assert marked(read_query("TABLE a UNION ALL TABLE `my-s`.`b`")) == (
        "SELECT * FROM <a> UNION ALL SELECT * FROM <my-s.b>"
    )
    assert marked(read_condition("id IN (TABLE a) AND x = '(table b)'")) == (
        "id IN (SELECT * FROM <a>) AND x = '(table b)'"
    )


def test_a_variable_outside_a_literal_and_sql_that_does_not_parse_are_refused():
    with pytest.raises(Failure, match=r"Spark would replace \$\{b\}"):
        read_condition("`a${b}` = 1")
    with pytest.raises(Failure, match="does not parse"):
        read_query("SELECT FROM WHERE (")


def test_a_key_of_the_model_that_nothing_reads_is_refused():
    with pytest.raises(ValueError, match=r"graph\.nodes\.exlude, which its code does not read"):
        read_graph(model(node("A", "a", "id", exlude=["ssn"], description="Known"))["graph"])


def test_only_a_column_that_is_copied_unasked_is_news():
    (each,) = read_graph(model(node("A", "a", "id", properties={"asked": {}}))["graph"]).nodes
    assert [detail for detail, _ in new_columns(each, ["id", "Name"], ["id", "name", "asked", "ssn"])] == [
        "A now also copies ssn into the graph"
    ]
    assert new_columns(each, ["id"], ["id", "asked"]) == []
