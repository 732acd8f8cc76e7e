"""A small model, its steps, and ways to look at the graph, for the tests of enrichment."""

BANK = {
    "nodes": {"Account": {"table": "accounts", "key": "id"}, "Device": {"table": "devices", "key": "id"}},
    "relationships": [
        {"type": "USED", "table": "logins", "from": {"Account": "account_id"}, "to": {"Device": "device_id"}},
        {"type": "PAID", "table": "payments", "from": {"Account": "payer"}, "to": {"Account": "payee"}},
    ],
}
SHARES = {
    "relationship": "SHARES_DEVICE",
    "from": "Account",
    "to": "Account",
    "cypher": """MATCH (source:Account)-[:USED]->(d)<-[:USED]-(target:Account) WHERE source.id < target.id
                 RETURN source, target, count(d) AS devices""",
}
RING = {"algorithm": "wcc", "nodes": ["Account"], "relationships": ["SHARES_DEVICE"], "property": "ring"}
RING_SIZE = {
    "label": "Account",
    "properties": ["ring_size"],
    "cypher": """MATCH (a:Account) WITH a.ring AS ring, collect(a) AS members
                 UNWIND members AS node RETURN node, size(members) AS ring_size""",
}
DRY = {"run": {"dry_run": True}}


def load_bank(graph, accounts, logins=(), payments=()):
    """`logins` are pairs of an account and a device, and `payments` are a payer, a payee and an amount."""
    graph.run("UNWIND $ids AS id CREATE (:Account {id: id})", ids=list(accounts))
    graph.run(
        "UNWIND $rows AS row MATCH (a:Account {id: row[0]}) MERGE (d:Device {id: row[1]}) CREATE (a)-[:USED]->(d)",
        rows=[list(each) for each in logins],
    )
    graph.run(
        """UNWIND $rows AS row MATCH (a:Account {id: row[0]}), (b:Account {id: row[1]})
        CREATE (a)-[:PAID {amount: row[2]}]->(b)""",
        rows=[list(each) for each in payments],
    )


def values(graph, name, label="Account"):
    rows = graph.run(f"MATCH (n:{label}) WHERE n[$name] IS NOT NULL RETURN n.id AS id, n[$name] AS value", name=name)
    return {row["id"]: row["value"] for row in rows}


def links(graph, kind, name):
    rows = graph.run(f"MATCH (a)-[r:{kind}]->(b) RETURN a.id AS a, b.id AS b, r[$name] AS value", name=name)
    found = {(row["a"], row["b"]): row["value"] for row in rows}
    assert len(found) == len(rows), "a pair has two relationships"
    return found


def snapshot(graph):
    """Everything but the lease, with internal ids, so that a relationship which was made again shows."""
    nodes = graph.run("MATCH (x) WHERE x.lease IS NULL RETURN elementId(x) AS id, properties(x) AS held ORDER BY id")
    return repr((nodes, graph.run("MATCH ()-[x]->() RETURN elementId(x) AS id, properties(x) AS held ORDER BY id")))


def counts(result):
    """Created, updated and deleted, for each step that derived something."""
    return {
        check["id"]: tuple(check["counts"][name] for name in ("created", "updated", "deleted"))
        for check in result.checks
        if check["id"].startswith(("derive.", "remove.")) and "counts" in check
    }
