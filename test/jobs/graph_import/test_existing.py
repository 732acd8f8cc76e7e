"""Relationships to nodes that the user's application owns."""

from import_history.world import World
from import_support import existing, model, relationship, values, view, written

USES = "MATCH (n:Employee)-[:USES]->(a:App) RETURN n.id, a.id"


def test_relationships_follow_the_applications_nodes_which_are_never_written(jobs, spark, neo4j_server, compute):
    world = World(jobs, spark, neo4j_server, types={"USES"}, quarantineTable="held")
    graph = world.graph
    assert "CREATE INDEX" in world.run()["existing"]["fix"]
    assert values(graph, "MATCH (a:App) RETURN size(keys(a))") == [(2,), (2,)]

    graph.run("MATCH (a:App {id: 2}) SET a.id = 3")
    assert "orphan: no App has the key in app" in repr(world.run())
    assert values(graph, USES) == [(1, 1), (3, 3)]

    graph.run("CREATE (:App {id: 2})")
    assert written(world.run()) == (0, 1, 0, 1)
    assert values(graph, USES) == [(1, 1), (3, 2)]


def test_a_key_that_several_nodes_have_or_none_is_a_bad_row(spark, schema, graph, run_job):
    graph.run("UNWIND [1, 2, 2] AS id CREATE (:User {id: id})")
    view(spark, f"{schema}.follows", "FROM VALUES (1, 1), (1, 2), (3, 1) AS t(a, b)")
    follows = relationship("FOLLOWS", "follows", ("User", "a"), ("User", "b"))

    result = run_job("graph_import", model(existing("User", "id"), follows))

    assert result["input"]["detail"].split("; ") == [
        "2 bad rows, so nothing was written",
        '(User)-[FOLLOWS]->(User): orphan: no User has the key in a: 1 of the rows, such as {"a":3,"b":1}',
        "(User)-[FOLLOWS]->(User): ambiguous_key: several User nodes have the key in b: 1 of the rows, "
        'such as {"a":1,"b":2}',
    ]
