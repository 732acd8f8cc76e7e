"""In this folder `graph` and `run_job` use a second Neo4j, which has real OpenGDS and APOC."""

import copy
import json
import os
from functools import partial
from pathlib import Path
from subprocess import PIPE, Popen

import pytest

from enrich_support import BANK
from rehearsal.neo4j_server import start_neo4j


@pytest.fixture(scope="session")
def server_with_plugins():
    with start_neo4j(version=os.environ.get("TEST_NEO4J_VERSION"), plugins=["gds", "apoc"]) as server:
        yield server


@pytest.fixture
def graph(server_with_plugins):
    server_with_plugins.clear()
    return server_with_plugins


@pytest.fixture
def gds(graph):
    """The same graph, for a test that needs the plugins."""
    if graph.missing:
        pytest.skip(f"NO GDS OR APOC, so this did not run: {'; '.join(graph.missing.values())}")
    yield graph
    assert graph.run("CALL gds.graph.list() YIELD graphName RETURN graphName") == []


@pytest.fixture
def jobs_here(jobs, graph):
    here = copy.copy(jobs)
    here.server = graph
    return here


@pytest.fixture
def run_job(jobs_here, schema_name):
    return partial(jobs_here.run, schema=schema_name)


@pytest.fixture(scope="session")
def plan():
    """Gives the settings that synth makes of a model and an enrichment's steps, or of an export that follows them."""
    command = ["node", "--import", "tsx", str(Path(__file__).with_name("plan-jobs.ts"))]
    with Popen(command, cwd=Path(__file__).parents[3], stdin=PIPE, stdout=PIPE, text=True) as synth:

        def settings_of(**props):
            print(json.dumps(props), file=synth.stdin, flush=True)
            answer = json.loads(synth.stdout.readline())
            assert "error" not in answer, answer["error"]
            return answer["settings"]

        yield settings_of


@pytest.fixture
def enrich(plan, run_job):
    def run(*steps, model=BANK, spec=None, laptop=None, **settings):
        return run_job("graph_enrich", {**plan(model=model, steps=steps), **settings}, spec=spec, **(laptop or {}))

    return run
