"""Queries from a grammar get Spark's own answer on the same rows, or a clear refusal.

SQL_QUERIES sets how many, and SQL_SEED which. Run it with -s to see the counts.
"""

import os
import random
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import functions as f

from databricks_neo4j.reader import Neo4jReader, QueryError
from databricks_neo4j.reader.spark_sql import filters
from sql_grammar import Case, Grammar
from sql_support import comparable, load

COUNT = int(os.environ.get("SQL_QUERIES", "25"))
SEED = int(os.environ.get("SQL_SEED", "1"))
VENDOR = "org.neo4j.jdbc.Neo4jDriver"
MIXED = "so Spark has it as text"


@pytest.fixture(scope="module")
def context(jobs, neo4j_server, spark):
    load(neo4j_server, spark)
    context = jobs.context()
    yield context
    context.close()


def cases(count, seed, in_dialect=False):
    grammar = Grammar(random.Random(seed))
    return [grammar.case(in_dialect) for _ in range(count)]


def verdict(oracle, case, *asks, exact):
    """One of right, wrong, trace and refused, with the detail. None if Spark itself refuses the query.

    Each of `asks` is a way to put the query, and the verdict is that of the first which is not right.
    """
    try:
        truth = oracle()
        expected = comparable(truth.collect(), ordered=case.ordered, exact=exact)
    except (PySparkException, Py4JJavaError):
        # Spark's analyser gives up on a few queries with a plain Java error.
        return None, ""
    for ask in asks:
        try:
            answer = ask()
            found = comparable(answer.collect(), ordered=case.ordered, exact=exact)
        except QueryError as error:
            is_short = str(error).count("\n") < 4 and "\tat " not in str(error) and "Exception" not in str(error)
            if MIXED in str(error) and re.search("(?i)mixed", case.text):
                # The views have this column as text, so Spark's order is not that of its values.
                return None, ""
            return "refused" if is_short else "trace", str(error)
        except Exception as error:
            if not exact and (refusal := re.search("guard refuses.*", str(error))):
                return "refused", refusal[0]
            return "trace", f"{type(error).__name__}: {str(error)[:500]}"
        if exact and answer.dtypes != truth.dtypes:
            return "wrong", f"{answer.dtypes} where Spark has {truth.dtypes}"
        if found != expected:
            return "wrong", f"{found[:6]} where Spark gives {expected[:6]}"
    return "right", ""


def tally(name, asked, judge):
    counts = Counter()
    with ThreadPoolExecutor(4) as pool:
        for case, (kind, detail) in zip(asked, pool.map(judge, asked), strict=True):
            counts[kind] += 1
            if kind in ("wrong", "trace") or (kind == "refused" and not name.startswith("plain")):
                print(f"\n{name} {kind}: {case.on_graph()} {case.args or ''}\n  {detail}", flush=True)
            if counts.total() % 100 == 0:
                print(f"{name}: {counts.total()} done", flush=True)
    accepted = len(asked) - counts[None]
    print(
        f"\n{name}: {len(asked)} queries, {accepted} that Spark accepts, {counts['wrong']} wrong answers, "
        f"{counts['trace']} traces, {counts['refused']} refused, {counts['right'] / accepted:.1%} answered"
    )
    return counts, counts["right"] / accepted


def tally_query(name, reader, spark, asked, *, also_sql=False):
    def judge(case):
        asks = [partial(reader.query, case.on_graph(), args=case.args)]
        asks += [partial(reader.sql, case.with_standard_quotes(), args=case.args)] * also_sql
        return verdict(partial(spark.sql, case.on_views(), case.args or None), case, *asks, exact=True)

    return tally(name, asked, judge)


def test_query_and_sql_through_the_connection(jdbc, context, spark):
    reader = Neo4jReader.through(context.read_connection, spark)
    counts, answered = tally_query("query() and sql()", reader, spark, cases(COUNT, SEED), also_sql=True)
    assert (counts["wrong"], counts["trace"]) == (0, 0)
    assert answered >= 0.98


def test_query_without_the_guard(jdbc, context, jobs, spark):
    reader = Neo4jReader.through(jobs.context(spec={"connection": {"driver": VENDOR}}).read_connection, spark)
    counts, answered = tally_query("query() without the guard", reader, spark, cases(max(COUNT // 40, 10), SEED + 3))
    assert (counts["wrong"], counts["trace"]) == (0, 0)
    assert answered >= 0.98


def test_query_through_the_python_driver(context, spark):
    reader = Neo4jReader.through_driver(context.session, spark)
    counts, answered = tally_query("query() with no JDBC driver", reader, spark, cases(max(COUNT // 10, 20), SEED + 1))
    assert (counts["wrong"], counts["trace"]) == (0, 0)
    assert answered >= 0.98


def in_utf16_order(spark, text):
    """Neo4j sorts the result of UPPER by UTF-16 units, which puts the data's "～" after its "😀", as "😁" is."""
    return spark.sql(re.sub(r"UPPER\([^()]*\)", r"replace(\g<0>, '～', '😁')", text)).replace("😁", "～")


def read_plainly(context, spark, case, **options):
    """Gives the verdict on a query, and then on each way in which an analyst may go on from its DataFrame."""

    def load(**source):
        return spark.read.format("jdbc").options(**{**context.jdbc_options(), **options, **source}).load()

    sql, pushed = case.with_standard_quotes(), str(len(case.text) % 2 == 0).lower()
    for oracle in (spark.sql, partial(in_utf16_order, spark)):
        truth = partial(oracle, case.on_views_in_dialect())
        whole = verdict(truth, case, lambda: load(query=sql), exact=False)
        if whole[0] != "wrong":
            break
    if whole[0] != "right":
        return whole
    frame = load(query=sql, pushDownPredicate="false")
    rows = [tuple(row) for row in truth().collect()]
    last, present = frame.columns[-1], [row for row in rows if row[-1] is not None]
    integers = [name for name, kind in frame.dtypes if kind == "bigint"]
    # With its option not honoured, Spark sends the IS NOT NULL of a join itself.
    joined = load(query=sql, pushDownPredicate=pushed).join(spark.range(1), f.expr(f"length({last}) >= id"))
    ways = {
        "a select": (frame.select(last), [row[-1:] for row in rows]),
        "a filter": (frame.where(f"{last} IS NULL"), [row for row in rows if row[-1] is None]),
        "a limit": (frame.limit(2).groupBy().count(), [(min(len(rows), 2),)]),
        "a join": (joined.drop("id"), present),
    }
    for name in integers[:1]:
        at = frame.columns.index(name)
        large = [row for row in rows if row[at] is not None and row[at] > 3]
        ways["a filter by value"] = load(query=sql, pushDownPredicate=pushed).where(f"{name} > 3"), large
        parts = {"partitionColumn": name, "lowerBound": 0, "upperBound": 8, "numPartitions": 2}
        ways["partitions"] = load(dbtable=f"({sql}) t", **parts), rows
    for way, (found, expected) in ways.items():
        if comparable(found.collect(), ordered=False, exact=False) != comparable(expected, ordered=False, exact=False):
            return "wrong", f"under {way}"
    return whole


def test_plain_spark_reads_the_connection_rightly_and_changes_nothing(jdbc, context, spark, neo4j_server):
    everything = "MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN properties(n), properties(r) ORDER BY n, r"
    before = repr(neo4j_server.run(everything))
    asked = cases(COUNT, SEED + 4, in_dialect=True)
    counts, answered = tally("plain Spark", asked, lambda case: read_plainly(context, spark, case))
    assert (counts["wrong"], counts["trace"]) == (0, 0)
    # Refusing everything would be no pass.
    assert answered >= 0.6
    assert repr(neo4j_server.run(everything)) == before


def test_without_the_guard_plain_spark_gets_wrong_rows(jdbc, context, spark):
    case = Case("SELECT id AS x0, id + 1 AS x1 FROM «Emp»", ordered=False, in_dialect=True)
    assert read_plainly(context, spark, case)[0] == "right"
    assert read_plainly(context, spark, case, driver=VENDOR) == ("wrong", "under a select")


def test_one_unproven_pushdown_gives_wrong_answers(context, spark, monkeypatch):
    """The rule that a constant must have the property's own type is turned off."""
    monkeypatch.setattr(filters.Filters, "_literal", lambda _, node, field: node.sql(dialect="databricks"))
    asked = [case for case in cases(4000, 1) if re.search(r"WHERE hired [<>=]+ '", case.text) and not case.args][:6]
    counts, _ = tally_query("unproven", Neo4jReader.through_driver(context.session, spark), spark, asked)
    assert counts["wrong"] > 0
