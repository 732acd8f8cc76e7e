"""Seeded nights of import, enrichment and export, against derived data worked out in plain Python.

ENRICH_NIGHTS=100 gives a long run, and ENRICH_SEED another history.
"""

import os
import random
from collections import Counter
from itertools import combinations

import networkx as nx

from databricks_neo4j.graph.lease import Lease
from databricks_neo4j.graph_enrich import spool
from enrich_support import BANK, DRY, RING, RING_SIZE, SHARES, counts, links, snapshot, values

NIGHTS = int(os.environ.get("ENRICH_NIGHTS", "4"))
SEED = int(os.environ.get("ENRICH_SEED", "1"))
MODEL = {"nodes": BANK["nodes"], "relationships": BANK["relationships"][:1]}
# It comes first and names no type, so it would count the last night's SHARES_DEVICE if it could see those.
DEGREE = {
    "label": "Account",
    "properties": ["degree"],
    "cypher": "MATCH (node:Account)--() RETURN node, count(*) AS degree",
}
JOBS = [[DEGREE, SHARES, RING, RING_SIZE]] * 3 + [[SHARES, RING], [DEGREE], []]


class Tables:
    def __init__(self, chance):
        self.chance, self.accounts, self.logins = chance, set(range(14)), set()

    def change(self):
        chance = self.chance
        self.accounts -= set(chance.sample(sorted(self.accounts), 2))
        self.accounts |= set(chance.sample(sorted(set(range(30)) - self.accounts), 2))
        self.logins = {each for each in sorted(self.logins) if each[0] in self.accounts and chance.random() > 0.2}
        self.logins |= {(chance.choice(sorted(self.accounts)), chance.randrange(9)) for _ in range(6)}

    def save(self, spark, schema):
        rows = {
            "accounts(id)": [f"({each})" for each in self.accounts],
            "devices(id)": [f"({each})" for each in range(9)],
            "logins(account_id, device_id)": map(str, self.logins),
        }
        for table, each in rows.items():
            name = table.partition("(")[0]
            spark.sql(f"CREATE OR REPLACE VIEW {schema}.{name} AS SELECT * FROM VALUES {', '.join(each)} AS {table}")

    def derived(self, steps):
        shared = Counter((a, b) for (a, one), (b, other) in combinations(sorted(self.logins), 2) if one == other)
        network = nx.Graph(list(shared))
        network.add_nodes_from(self.accounts)
        rings = {member: ring for ring in nx.connected_components(network) for member in ring}
        everything = [
            ("degree", DEGREE, Counter(account for account, _ in self.logins)),
            ("SHARES_DEVICE", SHARES, shared),
            ("ring", RING, {member: f"Account:{min(ring)}" for member, ring in rings.items()}),
            ("ring_size", RING_SIZE, {member: len(ring) for member, ring in rings.items()}),
        ]
        return {name: dict(result) if step in steps else {} for name, step, result in everything}


def derived_in(graph):
    properties = {name: values(graph, name) for name in ("degree", "ring", "ring_size")}
    return {**properties, "SHARES_DEVICE": links(graph, "SHARES_DEVICE", "devices")}


def dying_after(writes):
    """A stand-in for Lease.write with which a run commits this many transactions, and no more."""
    remaining, write = iter(range(writes)), Lease.write

    def mortal(*arguments, **parameters):
        if next(remaining, None) is None:
            raise ConnectionError("killed")
        return write(*arguments, **parameters)

    return mortal


def test_after_each_night_the_graph_and_the_gold_table_equal_plain_python(
    gds, enrich, run_job, plan, spark, schema, monkeypatch
):
    chance = random.Random(SEED)
    tables = Tables(chance)
    monkeypatch.setattr(spool, "_BATCH_ROWS", 3)
    for night in range(NIGHTS):
        steps = JOBS[0] if night < 2 else chance.choice(JOBS)
        where = f"night {night} of ENRICH_SEED={SEED}"
        tables.change()
        tables.save(spark, schema)
        run_job("graph_import", {"graph": plan(model=MODEL)["graph"], "deletes": True}).assert_ok()
        assert set(values(gds, "id")) == tables.accounts, f"derived data kept a node alive on {where}"

        def run(steps=steps, **more):
            return enrich(*steps, model=MODEL, allowEmpty=True, **more)

        if night % 2:
            with monkeypatch.context() as patch:
                patch.setattr(Lease, "write", dying_after(chance.randrange(6)))
                run()
        before = snapshot(gds)
        foretold = counts(run(spec=DRY).assert_ok())
        assert snapshot(gds) == before, where
        assert foretold.items() <= counts(run().assert_ok()).items(), where
        expected = tables.derived(steps)
        assert derived_in(gds) == expected, where
        marks = gds.run(
            "MATCH (n) UNWIND keys(n) AS key WITH key WHERE key STARTS WITH '_derived' RETURN count(*) AS n"
        )
        assert marks[0]["n"] == sum(len(expected[name]) for name in ("degree", "ring", "ring_size")), where

        with monkeypatch.context() as patch:
            patch.setattr(Lease, "write", dying_after(0))
            run().assert_ok()

        run_job("graph_export", plan(model=MODEL, steps=steps, exported={"only": ["Account"]})).assert_ok()
        gold = {row["id"]: row.asDict() for row in spark.table(f"{schema}.graph_account").collect()}
        names = [name for name in ("degree", "ring", "ring_size") if expected[name]]
        assert gold == {each: {"id": each, **{n: expected[n].get(each) for n in names}} for each in tables.accounts}, (
            where
        )
