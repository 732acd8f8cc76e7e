"""Short histories that once ended in a wrong graph or a raw error. The oracle of test_history.py judges each run."""

import time

import pytest

from import_history.world import World, employee
from import_support import crash_after, model, node, table, values, view, written


@pytest.fixture
def world(jobs, spark, neo4j_server):
    return World(jobs, spark, neo4j_server, types=set())


def test_a_node_that_a_user_gives_a_second_label_outlives_that_labels_run(world):
    world.managers.make_anew(as_view=True)
    world.run()
    world.graph.run("MATCH (n:Employee {id: 1}) SET n:Manager")
    world.managers.insert({"id": 7})

    assert written(world.run()) == (1, 0, 0, 0)


def test_a_stream_catches_up_on_every_run(world, compute):
    world.options["streaming"] = True
    world.run()
    world.employees.insert(employee(5))
    world.employees.insert(employee(6))

    assert written(world.run()) == (2, 0, 0, 0)


def test_a_change_that_the_feed_does_not_show_is_imported(world):
    world.run()
    world.employees.drop_column("email")
    world.employees.add_column("email", "string")

    assert written(world.run()) == (4, 0, 0, 0)

    world.employees.add_field("info", "b")
    world.run()

    assert values(world.graph, "MATCH (n:Employee {id: 1}) RETURN n.email, n.info") == [(None, '{"a":1,"b":null}')]


def test_rows_expire_by_the_clock_in_a_table_that_does_not_change(spark, schema, graph, run_job):
    settings = model(node("Offer", "offers", "id", where="expires > timestamp 'now'"), deletes=True)
    seconds = 4
    for _ in range(4):
        started = time.time()
        expires = int(started + seconds)
        rows = f"(1, timestamp_seconds({expires})), (2, timestamp'2999-01-01')"
        table(spark, f"{schema}.offers", f"FROM VALUES {rows} AS t(id, expires)")
        run_job("graph_import", settings).assert_ok()
        # On a busy computer, the offer may have expired too early.
        if len(values(graph, "MATCH (n:Offer) RETURN n.id")) == 2:
            break
        seconds = 2 * (time.time() - started)
    time.sleep(max(0, expires - time.time()))

    assert written(run_job("graph_import", settings))[2] == 1
    assert values(graph, "MATCH (n:Offer) RETURN n.id") == [(2,)]


def test_parallel_relationships_that_one_row_would_overwrite_are_refused(world):
    world.options |= {"types": {"PAID"}, "paid_key": []}
    world.graph.run(
        "CREATE (a:Employee {id: 1})-[:PAID {amount: 6}]->(b:Manager {id: 8}), (a)-[:PAID {amount: 7}]->(b)"
    )

    assert world.run().refused_for == {"parallel relationships"}

    # Once the job owns one, it leaves the user's beside it alone.
    world.graph.run("MATCH ()-[r:PAID {amount: 7}]->() DELETE r")
    world.run()
    world.graph.run("MATCH (a:Employee {id: 1})-[:PAID]->(b) CREATE (a)-[:PAID {amount: 7}]->(b)")
    world.pays.update({1: {"amount": 99}})
    world.run()

    assert values(world.graph, "MATCH (:Employee {id: 1})-[r:PAID]->() RETURN r.amount") == [(7,), (99,)]


def test_an_emptied_table_is_refused_under_a_limit_and_without_one(world):
    world.options["maxDeletes"] = {"percent": 25}
    world.run()
    world.employees.delete(4)
    assert written(world.run()) == (0, 0, 1, 0)
    world.employees.overwrite([])

    refused = world.run()
    world.options["maxDeletes"] = None
    unlimited = world.run()

    assert refused.refused_for == {"too many deletes"}
    assert "3 of the 3 Employee" in refused.failures[0]["detail"]
    assert "maxDeletes" in refused.failures[0]["fix"]
    assert unlimited.refused_for == {"too many deletes"}
    assert written(world.run(allow=True)) == (0, 0, 3, 0)


def test_a_key_can_gain_a_part(world):
    world.options["types"] = {"PAID"}
    world.run()
    world.options["key"] = ["tenant", "id"]
    world.employees.insert(employee(1, tenant="y"))

    assert written(world.run()) == (5, 2, 0, 0)


def test_a_unique_value_passes_from_row_to_row_and_a_taken_one_is_a_bad_row(world):
    world.run()
    world.add_unique_email()
    world.employees.update({1: {"email": "e2"}, 2: {"email": "e1"}})
    assert written(world.run()) == (2, 0, 0, 0)

    world.employees.update({3: {"id": 30}})
    assert written(world.run()) == (1, 0, 1, 0)

    world.graph.run("CREATE (:Employee {id: 70, email: 'theirs'})")
    world.employees.insert(employee(5, email="theirs"), employee(6, email="e4"), employee(7))
    assert "email_Employee" in world.run().failures[0]["detail"]

    world.options["quarantineTable"] = "held"
    world.run()
    world.graph.run("MATCH (n:Employee {id: 70}) DELETE n")
    world.run()

    assert values(world.graph, "MATCH (n:Employee) WHERE 4 < n.id < 30 RETURN n.id") == [(5,), (7,)]


def test_a_value_too_long_for_the_users_index_is_a_bad_row(spark, schema, graph, run_job):
    graph.run("CREATE INDEX by_blurb FOR (n:Thing) ON n.blurb")
    view(spark, f"{schema}.things", "SELECT id, repeat('é', CAST(4082 + id AS INT)) AS blurb FROM range(2)")

    result = run_job("graph_import", model(node("Thing", "things", "id"), quarantineTable="held")).assert_ok()

    assert "blurb is too long for the index by_blurb: 1 of the rows" in result["input"]["detail"]
    assert values(graph, "MATCH (n:Thing) RETURN n.id") == [(0,)]


def test_a_row_that_only_a_crashed_run_has_seen_is_deleted(world):
    world.run()
    world.employees.insert(employee(5), employee(6), employee(7))
    # The state is saved, and then the first of two batches is written.
    with crash_after(2) as stopped:
        world.start()
    world.employees.delete(5)

    assert (written(world.start()), len(stopped)) == ((1, 0, 1, 0), 1)
    assert values(world.graph, "MATCH (n:Employee) WHERE n.id > 4 RETURN n.id") == [(6,), (7,)]


def test_a_user_can_still_save_imported_relationships_as_a_delta_table(world, classic, context, spark, schema):
    world.options["types"] = {"PAID"}
    world.run()
    ends = {"relationship.source.labels": "Employee", "relationship.target.labels": "Manager"}

    context.read({"relationship": "PAID", **ends}).write.format("delta").saveAsTable(f"{schema}.paid")

    assert sorted(row["rel.ref"] for row in spark.table(f"{schema}.paid").collect()) == [1, 2]
