"""In this folder `graph` and `run_job` use a second Neo4j, which has real OpenGDS and APOC."""

import copy
import os
from functools import partial

import pytest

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
