import pytest

from databricks_neo4j.environment import Laptop

FLEET = """
UNWIND range(0, 3) AS i CREATE (:Airport {iata: 'A' + i}) WITH count(*) AS done
UNWIND range(1, 20) AS i
MATCH (airport:Airport {iata: 'A' + i % 4})
CREATE (:Aircraft {maker: CASE WHEN i <= 10 THEN 'Airbus' WHEN i <= 16 THEN 'Boeing' ELSE 'Embraer' END,
                   tail: CASE WHEN i % 5 > 0 THEN 'N' + (100 + i) END, tons: i * 0.5})-[:BASED_AT]->(airport)
"""


@pytest.fixture
def fleet(graph):
    graph.run(FLEET)
    return graph


@pytest.fixture
def as_databricks(monkeypatch):
    """The job takes its Databricks branches. The connection is still the laptop's stand-in."""
    monkeypatch.setattr(Laptop, "on_databricks", True)


@pytest.fixture
def only():
    """The `skip` setting that leaves these rungs, with network and driver."""
    rungs = ["read_only", "connector", "jdbc", "connection", "guard", "remote_query", "schema", "patterns"]
    return lambda *kept: {"skip": [rung for rung in rungs if rung not in kept]}
