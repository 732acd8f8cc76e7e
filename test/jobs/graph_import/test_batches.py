"""How rows are split among rounds, tasks and transactions."""

from collections import defaultdict
from itertools import accumulate
from types import SimpleNamespace

import pytest
from neo4j import Session
from neo4j.exceptions import SessionExpired

from databricks_neo4j.context import Context
from databricks_neo4j.graph import store
from databricks_neo4j.graph.model import read_graph
from databricks_neo4j.graph_import.neo4j import writer
from databricks_neo4j.graph_import.spark.connector import batches_of
from databricks_neo4j.graph_import.spark.mapping import Mapping
from databricks_neo4j.graph_import.spark.rounds import Lanes, schedule
from import_support import model, node, relationship, table, values, view, written

PERSON = node("Person", "people", "id")
KNOWS = relationship("KNOWS", "knows", ("Person", "a"), ("Person", "b"))


@pytest.fixture
def through_connector(monkeypatch, classic):
    monkeypatch.setattr(writer, "ROWS_WORTH_THE_CONNECTOR", 1)


@pytest.mark.parametrize("same_label", [False, True])
def test_no_bucket_is_in_two_lanes_of_a_round_and_no_lane_is_idle(same_label):
    for lanes in range(1, 33):
        users, busy = defaultdict(set), defaultdict(set)
        for source, row in enumerate(schedule(lanes, same_label=same_label)):
            for target, (number, lane) in enumerate(row):
                users[number, "source", source].add(lane)
                users[number, "source" if same_label else "target", target].add(lane)
                busy[number].add(lane)

        assert {len(each) for each in users.values()} == {1}
        assert all(each == set(range(lanes)) for each in busy.values())


def test_tasks_of_one_round_share_no_node_and_batches_are_bounded(spark):
    graph = read_graph(model(PERSON, KNOWS)["graph"])
    # Node 0 is a hub, and ten rows are 5 MB each.
    rows = spark.range(600).selectExpr(
        "id % 2 * id AS a", "id % 397 AS b", "repeat('x', IF(id % 60 = 0, 5e6, 1)) AS text"
    )
    mapping = Mapping(graph.relationships[0], rows.schema, [Mapping(graph.nodes[0], spark.range(1).schema)] * 2)

    packed = batches_of(mapping.rows(rows), mapping, Lanes(3, on_nodes=False, same_label=True), 20)
    size = "aggregate(c2, 0, (total, text) -> total + length(text))"
    batches = packed.selectExpr("round", "spark_partition_id()", "c0", "c1", size).collect()

    tasks = defaultdict(set)
    for number, task, sources, targets, _ in batches:
        for person in (*sources, *targets):
            tasks[number, person].add(task)
    assert {len(each) for each in tasks.values()} == {1}
    assert set().union(*tasks.values()) == {0, 1, 2}
    assert sum(len(batch.c0) for batch in batches) == 600
    assert max(len(batch.c0) for batch in batches) == 20
    assert max(batch[-1] for batch in batches) <= 16 * 2**20


def test_a_task_that_runs_again_after_its_commit_duplicates_nothing(
    spark, schema, graph, run_job, monkeypatch, through_connector
):
    view(spark, f"{schema}.people", "SELECT id FROM range(10)")
    view(spark, f"{schema}.knows", "SELECT id % 10 AS a, id DIV 10 AS b FROM range(100)")
    write, queries = Context.write, []

    def twice(context, frame, mode, options):
        queries.append(options["query"])
        write(context, frame, mode, options)
        write(context, frame, mode, options)

    monkeypatch.setattr(Context, "write", twice)

    assert written(run_job("graph_import", model(PERSON, KNOWS, batchSize=7, partitions=2))) == (10, 100, 0, 0)
    assert all("CREATE" in query for query in queries)
    assert values(graph, "MATCH (a)-[r:KNOWS]->(b) RETURN count(r), count(DISTINCT [a, b])") == [(100, 100)]


def test_the_driver_outlasts_a_change_of_leader_and_duplicates_nothing(
    spark, schema, graph, run_job, monkeypatch, serverless
):
    view(spark, f"{schema}.people", "SELECT id FROM range(10)")
    view(spark, f"{schema}.knows", "SELECT id % 10 AS a, id DIV 10 AS b FROM range(100)")
    execute, waited = Session.execute_write, []
    monkeypatch.setattr(store, "time", SimpleNamespace(monotonic=lambda: sum(waited), sleep=waited.append))

    def lose_the_answer(*arguments, **keywords):
        result = execute(*arguments, **keywords)
        if (
            result
            and "written" in result[0]
            and values(graph, "MATCH ()-[r]->() RETURN 1 LIMIT 1")
            and sum(waited) < 60
        ):
            raise SessionExpired("no longer the leader")
        return result

    monkeypatch.setattr(Session, "execute_write", lose_the_answer)

    assert written(run_job("graph_import", model(PERSON, KNOWS, batchSize=7, partitions=2))) == (10, 100, 0, 0)
    assert sum(waited) >= 60
    assert values(graph, "MATCH (a)-[r:KNOWS]->(b) RETURN count(r), count(DISTINCT [a, b])") == [(100, 100)]


def test_spark_connect_sends_a_table_and_its_feed_in_bounded_messages(
    spark, schema, graph, run_job, local_spark, monkeypatch, serverless
):
    client, sizes = local_spark.connect_session().client, []
    fetch = client.to_table_as_iterator

    def measured(*arguments):
        for each in fetch(*arguments):
            sizes.append(getattr(each, "nbytes", 0))
            yield each

    monkeypatch.setattr(client, "to_table_as_iterator", measured)
    table(spark, f"{schema}.people", "SELECT id, repeat('x', 20000) AS text FROM range(0, 1000, 1, 1)")

    for rows, letters in ((1000, 20_000_000), (350, 20_000_350)):
        sizes.clear()
        assert written(run_job("graph_import", model(PERSON, batchSize=100))) == (rows, 0, 0, 0)
        assert values(graph, "MATCH (p:Person) RETURN count(p), sum(size(p.text))") == [(1000, letters)]
        assert sum(sizes) > 14e6
        assert max(sizes) <= 17e6
        spark.sql(f"UPDATE {schema}.people SET text = text || 'y' WHERE id < 350")


@pytest.mark.parametrize(("make", "restarts"), [(table, False), (view, True)])
def test_an_import_outlives_the_loss_of_what_executors_hold(
    spark, schema, graph, run_job, monkeypatch, through_connector, make, restarts
):
    make(spark, f"{schema}.people", "SELECT id FROM range(10)")
    write, hold, options, held = Context.write, Context.hold, [], []

    def lose_blocks():
        for rdd in spark.sparkContext._jsc.getPersistentRDDs().keySet():
            spark._jvm.org.apache.spark.SparkEnv.get().blockManager().removeRdd(rdd)

    def hold_and_lose_once(context, frame, eager):
        held.append(hold(context, frame))
        if len(held) == 1:
            lose_blocks()
        return held[-1]

    def lose_and_write(context, frame, mode, given):
        if not held:
            lose_blocks()
        options.append(given)
        write(context, frame, mode, given)

    monkeypatch.setattr(Context, "hold", hold_and_lose_once)
    monkeypatch.setattr(Context, "write", lose_and_write)

    result = run_job("graph_import", model(PERSON))

    assert (written(result), "restart" in result.statuses) == ((10, 0, 0, 0), restarts)
    assert values(graph, "MATCH (p:Person) RETURN count(p)") == [(10,)]
    assert int(options[0]["transaction.retries"]) * int(options[0]["transaction.retry.timeout"]) >= 60_000


def test_changing_the_compute_reloads_nothing(spark, schema, graph, run_job, classic):
    table(spark, f"{schema}.people", "SELECT id, 'x' AS name FROM range(10)")
    run_job("graph_import", model(PERSON)).assert_ok()
    spark.sql(f"INSERT INTO {schema}.people VALUES (10, 'y')")

    assert written(run_job("graph_import", model(PERSON), spec={"compute": "serverless"})) == (1, 0, 0, 0)
    assert written(run_job("graph_import", model(PERSON))) == (0, 0, 0, 0)


def test_a_wide_table_gives_spark_no_deep_expression(spark):
    """Spark compiles an expression by recursion, and an executor whose stack overflows is lost."""
    rows = spark.range(1).selectExpr("id", *(f"string(id + {n}) AS t{n}" for n in range(200)))
    mapping = Mapping(read_graph(model(PERSON)["graph"]).nodes[0], rows.schema)

    plan = mapping.rows(rows).select("bytes")._jdf.queryExecution().optimizedPlan().toString()

    assert max(accumulate((letter == "(") - (letter == ")") for letter in plan)) < 50
