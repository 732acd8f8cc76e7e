"""Indexes and points that the model declares."""

from import_support import contents, model, node, relationship, values, view

PRODUCTS = """FROM VALUES
    (1, 'red kettle', array(1F, 0F), 51.5, -0.125), (2, 'blue teapot', array(0F, 1F), NULL, NULL),
    (3, 'short', array(1F), 0, 0), (4, 'zero', array(0F, 0F), 0, 0), (5, 'half', NULL, 1, NULL), (6, 'far', NULL, 91, 0)
    AS t(id, name, embedding, lat, lon)"""
PLACE = [{"name": "place", "crs": "wgs-84", "x": "lon", "y": "lat"}]
LISTED = "SHOW INDEXES YIELD * WHERE type <> 'LOOKUP' AND owningConstraint IS NULL RETURN name, state"


def index(kind, *on, **more):
    return {"name": kind, "kind": kind, "on": list(on), **more}


def vector(dimensions):
    return index("vector", "embedding", dimensions=dimensions, similarity="cosine")


def test_declared_indexes_find_the_rows_and_only_they_are_ever_dropped(spark, schema, graph, run_job):
    view(spark, f"{schema}.products", PRODUCTS)
    view(spark, f"{schema}.pairs", "SELECT 1 AS a, 2 AS b, 'goes well' AS why")
    graph.run("CREATE INDEX by_hand FOR (n:Product) ON (n.name, n.id)")

    def run(*indexes):
        product = node("Product", "products", "id", points=PLACE, indexes=list(indexes))
        why = index("fulltext", "why", name="odd `name`", analyzer="english")
        pairs = relationship("WITH", "pairs", ("Product", "a"), ("Product", "b"), indexes=[why])
        return run_job("graph_import", model(product, pairs, quarantineTable="held")).assert_ok()

    declared = [index(kind, "name") for kind in ("range", "text", "fulltext")] + [index("point", "place"), vector(2)]
    assert run(*declared)["indexes"]["status"] == "passed"

    names = ["by_hand", "fulltext", "odd `name`", "point", "range", "text", "vector"]
    assert values(graph, LISTED) == [(name, "ONLINE") for name in names]
    assert values(graph, "CALL db.index.vector.queryNodes('vector', 1, [0.1, 0.9]) YIELD node RETURN node.id") == [(2,)]
    assert values(graph, "CALL db.index.fulltext.queryNodes('fulltext', 'kettle') YIELD node RETURN node.id") == [(1,)]
    found = "CALL db.index.fulltext.queryRelationships('odd `name`', 'goes') YIELD relationship RETURN relationship.why"
    assert values(graph, found) == [("goes well",)]
    places = "MATCH (p:Product) RETURN p.id, p.place.latitude, p.place.longitude, p.lat"
    assert values(graph, places) == [(1, 51.5, -0.125, None), (2, None, None, None)]
    held = spark.sql(f"SELECT get_json_object(row_json, '$.id'), reason FROM {schema}.held").collect()
    assert sorted(map(tuple, held)) == [(id_, "bad_value") for id_ in "3456"]

    before = contents(graph)
    run(*declared)
    assert contents(graph) == before

    # The user puts an index of their own in the place of one of the job's.
    graph.run("DROP INDEX text")
    graph.run("CREATE TEXT INDEX text FOR (n:Product) ON n.other")
    changed = run(index("text", "name"), index("range", "id", "name"), index("range", "name", "id", name="same"))

    assert changed["indexes"]["status"] == "warning"
    assert "text is not as the model declares it" in changed["indexes"]["detail"]
    assert [name for name, _ in values(graph, LISTED)] == ["by_hand", "odd `name`", "range", "text"]
    assert values(graph, "SHOW INDEXES YIELD name, properties WHERE name = 'range'") == [("range", ["id", "name"])]

    run()
    assert [name for name, _ in values(graph, LISTED)] == ["by_hand", "odd `name`", "text"]


def test_an_index_that_would_find_nothing_is_refused(spark, schema, graph, run_job):
    view(spark, f"{schema}.products", "SELECT 1 AS id, '[1, 2]' AS embedding")

    def refusal(declared):
        return run_job("graph_import", model(node("Product", "products", "id", indexes=[declared])))["input"]["detail"]

    assert "the vector index vector cannot cover embedding, which is STRING" in refusal(vector(2))
    assert "the index text covers nmae, which is not imported" in refusal(index("text", "nmae"))
