"""Cypher steps, checks and writes, on real Neo4j."""

import pytest

from databricks_neo4j.graph import lease
from databricks_neo4j.graph_enrich import sources
from enrich_support import DRY, SHARES, counts, links, load_bank, snapshot, values

LINKED = "derive.(Account)-[SHARES_DEVICE]->(Account)"


def score(cypher, name="score", **more):
    return {"label": "Account", "properties": [name], "cypher": cypher, **more}


DOUBLE = score("MATCH (node:Account) RETURN node, node.id * $times AS score", parameters={"times": 2})


@pytest.fixture(autouse=True)
def bank(graph):
    load_bank(graph, range(1, 6), [(1, "a"), (2, "a"), (1, "b"), (2, "b"), (3, "b"), (4, "c")])


@pytest.mark.parametrize("most_collected", [1000, 2], ids=["collected", "streamed"])
def test_only_what_differs_is_written(graph, enrich, monkeypatch, most_collected):
    monkeypatch.setattr(sources, "MOST_COLLECTED", most_collected)
    assert counts(enrich(SHARES, DOUBLE).assert_ok()) == {LINKED: (3, 0, 0), "derive.Account.score": (5, 0, 0)}
    assert links(graph, "SHARES_DEVICE", "devices") == {(1, 2): 2, (1, 3): 1, (2, 3): 1}
    assert values(graph, "score") == {1: 2, 2: 4, 3: 6, 4: 8, 5: 10}

    with monkeypatch.context() as patch:
        patch.setattr(lease.Lease, "write", lambda *_, **__: pytest.fail("an unchanged graph was written"))
        assert set(counts(enrich(SHARES, DOUBLE).assert_ok()).values()) == {(0, 0, 0)}

    graph.run("MATCH (:Account {id: 1})-[r:USED]->(:Device {id: 'b'}) DELETE r")
    graph.run("MATCH (a:Account {id: 5}), (d:Device {id: 'c'}) CREATE (a)-[:USED]->(d) SET a.score = 10.0")
    before = snapshot(graph)
    foretold = counts(enrich(SHARES, DOUBLE, spec=DRY).assert_ok())
    assert snapshot(graph) == before
    assert counts(enrich(SHARES, DOUBLE)) == foretold == {LINKED: (1, 1, 1), "derive.Account.score": (0, 1, 0)}
    assert links(graph, "SHARES_DEVICE", "devices") == {(1, 2): 1, (2, 3): 1, (4, 5): 1}
    assert repr(values(graph, "score")[5]) == "10"


def test_values_of_every_type_arrive_as_they_were_and_are_not_written_again(graph, enrich):
    given = {
        "nan": "0.0 / 0.0",
        "odd `name`": "['a', 'b']",
        "zoned": "datetime('2024-03-31T02:30:00.123456789[Europe/Oslo]')",
        "day": "[date('2024-02-29')]",
        "place": "point({longitude: 1.5, latitude: 2.5})",
        "wait": "duration('P1M2DT3.000000004S')",
        "none": "[]",
    }
    returned = ", ".join(f"{value} AS `{name.replace('`', '``')}`" for name, value in given.items())
    step = {
        "label": "Account",
        "properties": list(given),
        "cypher": f"MATCH (node:Account {{id: 1}}) RETURN node, {returned}",
    }
    enrich(step).assert_ok()
    expected = graph.run(f"RETURN {returned}")[0]
    assert {name: repr(values(graph, name)[1]) for name in given} == {name: repr(expected[name]) for name in given}
    assert set(counts(enrich(step)).values()) == {(0, 0, 0)}


@pytest.mark.parametrize(
    ("cypher", "words"),
    [
        ("MATCH (node:Account) RETURN node, 1 / (node.id - 4) AS score", "/ by zero"),
        (
            "MATCH (node:Account) UNWIND [0, 1] AS score RETURN node, score",
            "two different values for 5 nodes, such as Account:",
        ),
        ("MATCH (node:Account) UNWIND [node.id * 2, 0] AS score RETURN node, score", "two different values for 5"),
        ("MATCH (node:Account) RETURN node, 1 AS other", "its query returns node, other"),
        ("MATCH (a:Account) RETURN id(a) AS node, 1 AS score", "gives no node as node"),
        ("MATCH (node:Account|Device) RETURN node, 1 AS score", "3 rows of its result have NULL or another label"),
        ("MATCH (node:Account) RETURN node, CASE node.id WHEN 5 THEN {a: 1} ELSE 0 END AS score", "holds a map"),
        ("MATCH (node:Account) RETURN node, [1, 'a'] AS score", "a list of several types"),
        ("MATCH (node:Account) SET node.x = 1 RETURN node, 1 AS score", "does more than read"),
        ("MATCH (node:Account) WHERE node.id > 9 RETURN node, 1 AS score", "would erase all 5"),
        ("MATCH (node:Account) RETURN node, null AS score", "would erase all 5"),
        ("MATCH (node:Account) RETURN node, coalesce(node.idd, 0) AS score", "'idd', which Neo4j has never stored"),
        ("MATCH (node:Account RETURN node, 1 AS score", "SyntaxError"),
    ],
)
def test_a_bad_result_is_refused_and_leaves_the_last_one_whole(graph, enrich, cypher, words):
    enrich(DOUBLE).assert_ok()
    before = snapshot(graph)
    result = enrich(score(cypher), {"write": "after", "cypher": "CREATE (:Never)"})
    assert [words in each["detail"] for each in result.failures] == [True], result
    assert snapshot(graph) == before


def test_deletes_past_a_limit_need_leave(graph, enrich):
    few = score("MATCH (node:Account) WHERE node.id < $below RETURN node, 1 AS score", parameters={"below": 3})
    enrich(DOUBLE).assert_ok()
    for limit in ({"count": 2}, {"percent": 50}):
        assert enrich(few, maxDeletes=limit).failures[0]["refusedDeletes"] == {"Account.score": 3}
    enrich(few, maxDeletes={"count": 2}, spec={"run": {"allow_deletes": {"Account.score": 3}}}).assert_ok()
    assert values(graph, "score") == {1: 1, 2: 1}
    enrich({**few, "parameters": {"below": 0}}, allowEmpty=True).assert_ok()
    assert graph.run("MATCH (n:Account) UNWIND keys(n) AS key RETURN DISTINCT key") == [{"key": "id"}]


def test_no_step_sees_what_an_earlier_run_left(graph, enrich, monkeypatch):
    steps = [
        score("MATCH (node:Account) RETURN node, COUNT { (node)--() } AS degree", "degree"),
        score("MATCH (node:Account) RETURN node, size(keys(properties(node))) AS width", "width"),
        {
            **SHARES,
            "cypher": "MATCH (source:Account)-[*2]-(target:Account) WHERE source.id < target.id "
            "RETURN source, target, count(*) AS devices",
        },
        score("MATCH (node:Account) RETURN node, COUNT { (node)--() } AS later", "later"),
    ]
    downstream = {**SHARES, "relationship": "KNOWS"}
    enrich(*steps).assert_ok()
    enrich(downstream, spec={"job": "downstream"}).assert_ok()
    before = snapshot(graph)
    assert set(counts(enrich(*steps).assert_ok()).values()) == {(0, 0, 0)}
    assert snapshot(graph) == before
    assert values(graph, "degree") == {1: 2, 2: 2, 3: 1, 4: 1, 5: 0}
    assert values(graph, "later") == {1: 4, 2: 4, 3: 3, 4: 1, 5: 0}
    assert links(graph, "SHARES_DEVICE", "devices") == {(1, 2): 2, (1, 3): 1, (2, 3): 1}

    graph.run("MATCH (:Account {id: 3})-[r:USED]->() DELETE r")
    enrich(*steps).assert_ok()
    assert links(graph, "SHARES_DEVICE", "devices") == {(1, 2): 2}


def test_a_job_removes_its_own_data_and_no_one_elses(graph, enrich):
    graph.run("MATCH (a:Account {id: 4}), (b:Account {id: 5}) CREATE (a)-[:SHARES_DEVICE {devices: 9}]->(b)")
    graph.run("MATCH (d:Device) SET d.score = 7")
    enrich(score("MATCH (node:Account) RETURN node, 1 AS theirs", "theirs"), spec={"job": "other"}).assert_ok()
    before = snapshot(graph)
    enrich(SHARES, DOUBLE).assert_ok()
    graph.run(
        "MATCH (a {id: 1})-[r:SHARES_DEVICE]->(b {id: 2}) CREATE (a)-[c:SHARES_DEVICE]->(b) SET c = properties(r)"
    )
    assert counts(enrich(SHARES, DOUBLE))[LINKED] == (0, 0, 1)

    removed = {LINKED.replace("derive", "remove"): (0, 0, 3), "remove.Account.score": (0, 0, 5)}
    assert counts(enrich(spec=DRY)) == counts(enrich().assert_ok()) == removed
    assert snapshot(graph) == before


@pytest.mark.parametrize(
    "theirs",
    [
        "MATCH (a:Account {id: 5}) SET a.score = 1",
        "MATCH (a:Account {id: 1}), (b:Account {id: 2}) CREATE (a)-[:SHARES_DEVICE]->(b)",
    ],
)
def test_data_that_exists_without_the_mark_stops_the_step(graph, enrich, theirs):
    graph.run(theirs)
    assert "already, and this step did not write it" in enrich(SHARES, DOUBLE).failures[0]["detail"]
    assert "_derived" not in str(graph.run("MATCH (a:Account) RETURN keys(a), [(a)-[r]->() | keys(r)]"))


def test_a_renamed_job_keeps_its_data_with_formerly(graph, enrich):
    enrich(SHARES, DOUBLE, spec={"job": "old"}).assert_ok()
    assert "formerly" in enrich(SHARES, DOUBLE, spec={"job": "new"}).failures[0]["fix"]

    renamed = enrich(SHARES, spec={"job": "new", "formerly": ["old"]}).assert_ok()
    assert counts(renamed) == {"remove.Account.score": (0, 0, 5), LINKED: (0, 0, 0)}
    assert enrich(SHARES, spec={"job": "old"}).failures, "a new job with the old name took the renamed job's data"
    enrich(spec={"job": "new"}).assert_ok()
    assert links(graph, "SHARES_DEVICE", "devices") == {}


def test_a_check_fails_the_job_with_a_count_and_shows_values_only_in_a_rehearsal(graph, enrich, jobs_here, monkeypatch):
    check = {
        "check": "low",
        "cypher": "MATCH (a:Account) WHERE a.score > $most RETURN a.id * 111",
        "parameters": {"most": 6},
    }
    write = {"write": "flag", "cypher": "MATCH (a:Account) WHERE a.score = $n SET a:Flagged", "parameters": {"n": 2}}
    result = enrich(DOUBLE, check, write)
    assert (result.statuses["check.low"], result.statuses["write.flag"]) == ("failed", "skipped")
    assert all(text in result["check.low"]["detail"] for text in ("2 rows", "444", check["cypher"]))

    monkeypatch.setattr(type(jobs_here.laptop()), "on_databricks", True)
    result = enrich(DOUBLE, {**check, "severity": "warning"}, write).assert_ok()
    assert result.statuses["check.low"] == "warning"
    assert "444" not in repr(result)
    assert values(graph, "id", "Flagged") == {1: 1}
    assert enrich(DOUBLE, {**check, "parameters": {"most": 10}}).statuses["check.low"] == "passed"


def test_a_dry_run_says_what_it_cannot_tell(graph, enrich):
    follows = score("MATCH (node:Account) RETURN node, node.score + 1 AS next", "next")
    before = snapshot(graph)
    result = enrich(DOUBLE, follows, SHARES, {"write": "w", "cypher": "CREATE (:Never)"}, spec=DRY).assert_ok()
    assert counts(result) == {"derive.Account.score": (5, 0, 0), LINKED: (3, 0, 0)}
    assert "cannot tell" in result["derive.Account.next"]["detail"]
    assert result.statuses["write.w"] == "skipped"
    assert snapshot(graph) == before
    assert graph.run("MATCH (s:_ImportState) RETURN s") == []


def test_it_does_not_run_while_an_import_of_its_labels_does(graph, enrich, jobs_here, monkeypatch):
    monkeypatch.setattr(lease, "WAIT_SECONDS", 0)
    importing = jobs_here.context(spec={"job": "load"})
    with lease.lease(importing, ["Device"]):
        assert "neo4j_test/load" in enrich(DOUBLE).failures[0]["detail"]
    importing.close()
    assert values(graph, "score") == {}
