"""Which filters are trusted to give the same rows from the same version of a table."""

import pytest

from databricks_neo4j.graph_import.spark.filters import depends_on_row_alone

COLUMNS = ["id", "Name", "expires", "odd name", "info", "current_date"]


@pytest.mark.parametrize(
    "where",
    [
        "name IS DISTINCT FROM 'bot'",
        "(id % 2 = 1) AND (NOT `odd name` OR info.a IN (1, 2.5))",
        "lower(name) LIKE 'snow%' AND expires > timestamp '2024-01-01 12:00'",
    ],
)
def test_a_filter_of_columns_and_constants_depends_on_the_row_alone(where):
    assert depends_on_row_alone(where, COLUMNS)


@pytest.mark.parametrize(
    "where",
    [
        "expires > timestamp 'now'",
        "expires > ' Today'",
        "expires > 'n' 'ow'",
        "expires > 'n' || 'ow'",
        "expires > '\\u006eow'",
        "expires > '12:00'",
        "expires > current_date",
        "expires > now()",
        "id > cutoff",
        "id > session.cutoff",
        "info.is_live(id)",
        "is_live(id)",
        "id IN (FROM others)",
        "id IN (SELECT id FROM info)",
        "id IN (FROM info)",
    ],
)
def test_any_other_filter_is_not_trusted(where):
    assert not depends_on_row_alone(where, COLUMNS)
