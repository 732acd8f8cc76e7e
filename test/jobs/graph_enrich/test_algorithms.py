"""Algorithm steps on real OpenGDS, against networkx."""

import json
import random
from pathlib import Path

import networkx as nx
import pytest

from databricks_neo4j.graph.gds import algorithm, engine
from enrich_support import BANK, RING, RING_SIZE, SHARES, counts, links, load_bank, snapshot, values

PAYMENTS = {"nodes": ["Account"], "relationships": ["PAID"]}
FIRST = [{"label": "Account", "key": 0}]


def step(name, result=None, **more):
    return {"algorithm": name, **PAYMENTS, "property": result or name.replace(".", "_"), **more}


def random_bank(graph, seed, order=0):
    """`order` shuffles the internal ids, and leaves the graph the same."""
    chance = random.Random(seed)
    network = nx.gnm_random_graph(60, 90, seed, directed=True)
    for a, b in network.edges:
        network[a][b]["weight"] = chance.randint(1, 20)
    logins = sorted({(chance.randrange(60), f"d{chance.randrange(25)}") for _ in range(90)})
    rows = [list(network), logins[:], list(network.edges(data="weight"))]
    for each in rows:
        random.Random(order).shuffle(each)
    load_bank(graph, *rows)
    return network, logins


def named(communities):
    return {member: f"Account:{min(each)}" for each in communities for member in each}


def shares(scores):
    return {node: score / sum(scores.values()) for node, score in scores.items()}


def page_rank(network, weight=None, start=None):
    """GDS lets the rank of a dead end leak away, which scales every score alike."""
    return nx.algorithms.link_analysis.pagerank_alg._pagerank_python(
        network, weight=weight, personalization=start, tol=1e-12, max_iter=1000
    )


@pytest.fixture
def projections(monkeypatch):
    """The options of each projection that is made."""
    made, make = [], engine.Engine._make
    monkeypatch.setattr(engine.Engine, "_make", lambda *args, **given: (made.append(given), make(*args, **given)))
    return made


@pytest.mark.parametrize("seed", [1, 2])
def test_results_equal_an_independent_librarys(gds, enrich, projections, seed):
    network, logins = random_bank(gds, seed)
    start = max(network, key=lambda node: len(nx.descendants(network, node)))
    sources = [{"label": "Account", "key": start}]
    paths = {**PAYMENTS, "algorithm": "allShortestPaths.dijkstra", "weight": "amount", "sourceNodes": sources}
    steps = [
        step("wcc"),
        step("scc"),
        step("pageRank"),
        step("pageRank", "weighted", weight="amount"),
        step("pageRank", "personal", sourceNodes=sources),
        step("degree", orientation="REVERSE"),
        step("triangleCount"),
        {**paths, "property": "distance"},
        {**paths, "relationship": "REACHES"},
        {
            "algorithm": "nodeSimilarity",
            "relationships": ["USED"],
            "relationship": "LIKE",
            "configuration": {"topK": 99},
        },
        # The second time, an embedding makes the shared projection a numbered one.
        *([step("fastRP")] if seed == 2 else []),
    ]
    enrich(*steps).assert_ok()

    assert len(projections) == 1
    assert values(gds, "wcc") == named(nx.weakly_connected_components(network))
    assert values(gds, "scc") == named(nx.strongly_connected_components(network))
    assert shares(values(gds, "pageRank")) == pytest.approx(page_rank(network), abs=1e-6)
    assert shares(values(gds, "weighted")) == pytest.approx(page_rank(network, "weight"), abs=1e-6)
    assert shares(values(gds, "personal")) == pytest.approx(page_rank(network, start={start: 1}), abs=1e-5)
    assert values(gds, "degree") == dict(network.in_degree)
    assert values(gds, "triangleCount") == nx.triangles(network.to_undirected())
    distances = nx.single_source_dijkstra_path_length(network, start)
    assert values(gds, "distance") == distances
    assert links(gds, "REACHES", "totalCost") == {(start, end): far for end, far in distances.items() if end != start}
    for (_, end), path in links(gds, "REACHES", "path").items():
        assert (
            nx.path_weight(network, [int(each.removeprefix("Account:")) for each in path], "weight") == distances[end]
        )
    users = {account for account, _ in logins}
    alike = nx.jaccard_coefficient(nx.Graph(logins), [(a, b) for a in users for b in users if a != b])
    assert links(gds, "LIKE", "similarity") == pytest.approx({(a, b): score for a, b, score in alike if score})
    assert set(counts(enrich(*steps).assert_ok()).values()) == {(0, 0, 0)}


def test_every_algorithm_runs_and_gives_the_same_however_the_graph_was_loaded(gds, enrich):
    table = json.loads(Path(algorithm.__file__).with_name("algorithms.json").read_text())
    small = {"embeddingDimension": 4}
    options = {
        "influenceMaximization.celf": {"seedSetSize": 3},
        "kmeans": {"nodeProperty": "fastRP", "k": 3},
        "knn": {"nodeProperties": ["fastRP"]},
        "knn.filtered": {"nodeProperties": ["fastRP"]},
        "scaleProperties": {"nodeProperties": ["id"], "scaler": "MinMax"},
        "fastRP": small,
        "node2vec": {**small, "walkLength": 5, "walksPerNode": 2},
        "hashgnn": {"iterations": 1, "embeddingDensity": 2, "generateFeatures": {"dimension": 6, "densityLevel": 1}},
        "shortestPath.astar": {"latitudeProperty": "id", "longitudeProperty": "id"},
        "louvain": {"randomSeed": 7},
    }
    steps = []
    for name, traits in sorted(table.items(), key=lambda each: "nodesOnly" in each[1]):
        each = {"algorithm": name, **PAYMENTS, "configuration": options.get(name, {})}
        each |= {"sourceNodes": FIRST} if traits.get("sources") == "each" else {}
        each |= {"targetNodes": [{"label": "Account", "key": key} for key in (5, 6)]} if "targets" in traits else {}
        if "value" in traits or "pair" in traits:
            steps.append({**each, "property" if "value" in traits else "relationship": name})

    found = []
    for order in (1, 2):
        gds.clear()
        random_bank(gds, 3, order)
        result = enrich(*steps)
        assert not result.failures, result.failures
        assert len(counts(result)) == len(steps) > 25
        found.append(
            {
                each["algorithm"]: values(gds, each["property"])
                if "property" in each
                else links(gds, f"`{each['relationship']}`", table[each["algorithm"]]["measure"])
                for each in steps
            }
        )
    assert [name for name, first in found[0].items() if first != found[1][name]] == []


def test_louvain_and_leiden_find_planted_communities(gds, enrich):
    network = nx.planted_partition_graph(5, 12, 0.8, 0.01, seed=4)
    load_bank(gds, network, payments=[(a, b, 1) for a, b in network.edges])
    enrich(step("louvain"), step("leiden", weight="amount")).assert_ok()
    assert values(gds, "louvain") == values(gds, "leiden") == named(network.graph["partition"])


def test_an_algorithm_sees_what_the_steps_before_it_gave_even_if_that_is_nothing(gds, enrich, projections):
    steps = [step("degree"), SHARES, RING, {**RING, "algorithm": "leiden", "property": "group"}, RING_SIZE]
    enrich(*steps).assert_ok()
    load_bank(gds, [10, 9, 2])
    enrich(*steps).assert_ok()
    assert values(gds, "ring") == values(gds, "group") == {10: "Account:10", 9: "Account:9", 2: "Account:2"}

    load_bank(gds, [], [(10, "a"), (9, "a")], [(2, 9, 1)])
    projections.clear()
    enrich(*steps).assert_ok()
    assert values(gds, "ring") == {10: "Account:9", 9: "Account:9", 2: "Account:2"}
    assert values(gds, "ring_size") == {10: 2, 9: 2, 2: 1}
    assert len(projections) == 2


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"weight": "amont"}, "the weight amont is missing, negative or no number on 2 relationships"),
        ({"weight": "amount"}, "negative or no number on 1 relationships"),
        ({"sourceNodes": [{"label": "Account", "key": 99}]}, "no Account has the key 99"),
        ({"configuration": {"dampingFactor": 0.999999, "tolerance": 1e-12}}, "had not converged after 100 "),
        ({"algorithm": "fastRP", "configuration": {"embeddingDimension": 2 * 10**9}}, "more than Neo4j's whole heap"),
        ({"algorithm": "gds.brandNew.stream"}, "has no procedure gds.brandNew.stream"),
        ({"configuration": {"dampingFactr": 0.5}}, "dampingFactr"),
    ],
)
def test_an_algorithm_that_fails_writes_nothing_and_leaves_no_projection(gds, enrich, monkeypatch, more, words):
    monkeypatch.setitem(algorithm._catalog()["pageRank"].configuration, "maxIterations", 100)
    load_bank(gds, [1, 2], payments=[(1, 2, 5), (2, 1, -5)])
    assert words in enrich(step("pageRank", **more), step("wcc")).failures[0]["detail"]
    assert "_derived:" not in str(gds.run("MATCH (n:Account) RETURN keys(n)"))


def test_a_limit_a_session_a_newer_name_and_a_killed_runs_projection(gds, enrich, projections, monkeypatch):
    # Every algorithm of this GDS is in the catalog, so one is taken out to stand for a newer one.
    known = {name: traits for name, traits in algorithm._catalog().items() if name != "closeness"}
    monkeypatch.setattr(algorithm, "_catalog", lambda: known)
    load_bank(gds, [1, 2], payments=[(1, 2, 5), (2, 1, 5)])
    gds.run("CALL gds.graph.project('neo4j_test/graph_enrich/run 7', '*', '*')")
    session = {"sessionMemory": "2GB"}
    result = enrich(
        step("pageRank", configuration={"maxIterations": 2}, **session),
        step("gds.closeness.stream", "near", **session),
        {"check": "apoc", "cypher": "MATCH (a:Account) WHERE apoc.text.lpad(toString(a.id), 2) = 'x' RETURN a"},
    ).assert_ok()
    assert "stopped at your maxIterations of 2" in result["derive.Account.pageRank"]["detail"]
    assert values(gds, "near") == {1: 1, 2: 1}
    assert [each["options"]["memory"] for each in projections] == ["2GB"]


def test_without_gds_a_job_fails_before_any_write_and_a_rehearsal_skips(neo4j_server, jobs, plan):
    neo4j_server.clear()
    load_bank(neo4j_server, [1, 2], [(1, "a"), (2, "a")])
    settings, before = plan(model=BANK, steps=[SHARES, RING, RING_SIZE]), snapshot(neo4j_server)
    (failure,) = jobs.run("graph_enrich", settings).failures
    assert "Graph Data Science plugin" in failure["cause"]
    assert "sessionMemory" in failure["fix"]
    assert snapshot(neo4j_server) == before

    result = jobs.run("graph_enrich", settings, missing_plugins={"gds": "no mirror has it"})
    assert list(result.statuses.values()) == ["passed", "passed", "skipped", "skipped"]
    assert result["derive.Account.ring"]["detail"] == "no mirror has it"
