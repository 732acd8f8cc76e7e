"""One run at a time, on a real Neo4j."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from databricks_neo4j.graph import lease as leases
from databricks_neo4j.graph.lease import Lease, lease
from databricks_neo4j.graph.state import load_records, own_records, save_records
from databricks_neo4j.report import Failure
from import_support import values


@pytest.fixture
def job(graph, make_context, monkeypatch):
    monkeypatch.setattr(leases, "WAIT_SECONDS", 0)

    def make(name, kind="graph_import", **more):
        context = make_context(spec={"job": name, **more})
        context.spec = replace(context.spec, kind=kind)
        return context

    return make


def test_a_second_run_says_who_holds_the_lease(job):
    with lease(job("load"), ["A"]):
        for other in (job("load"), job("new", formerly=["load"]), job("rings", "graph_enrich")):
            with pytest.raises(Failure, match="run 1 of neo4j_test/load has been writing"), lease(other, ["A"]):
                pass
        with lease(job("second"), ["A"]), lease(job("rings", "graph_enrich"), ["B"]):
            pass
    with lease(job("load"), ["A"]) as held:
        held.check()


def test_of_first_runs_that_start_together_one_goes_ahead(job):
    def take(held):
        try:
            held.take()
        except Failure:
            return False
        return True

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(take, [Lease(job("load"), []) for _ in range(6)])) == 1


def test_a_run_that_has_lost_its_lease_commits_nothing(job, graph):
    stalled = Lease(job("load"), [])
    stalled.take()
    graph.run(stalled.guarded("CREATE (:Thing {id: 1})"))
    graph.run("MATCH (l:_ImportState) SET l.expires = 0")

    with lease(job("load"), []) as held:
        for write in (stalled.write, stalled.write_unlocked):
            with pytest.raises(Failure, match="has lost its lease"):
                write("CREATE (:Thing {id: 2})")
        with pytest.raises(Exception, match="by zero"):
            graph.run(stalled.guarded("CREATE (:Thing {id: 2})"))
        stalled.release(finished=True)
        held.write_batches("UNWIND $rows AS id CREATE (:Thing {id: id})", [[3], [4], [5]], in_turn=True)

    assert values(graph, "MATCH (t:Thing) RETURN t.id") == [(1,), (3,), (4,), (5,)]


def test_a_renamed_job_takes_over_its_records(job, graph):
    with lease(job("old"), []) as held:
        save_records(held, {"A": {"n": 1}, "B": {"n": 2}})
    context = job("new", formerly=["old"])

    with lease(context, []) as held:
        found = own_records(context, load_records(context))
        save_records(held, {"A": {"n": found["A"]["n"] + 1}}, forget=["B"])

    assert values(graph, "MATCH (s:_ImportState) WHERE s.n > 0 RETURN s.owner, s.element, s.n") == [
        ("neo4j_test/new", "A", 2)
    ]
