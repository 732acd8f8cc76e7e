"""Random histories of tables, models, graphs and crashes. import_history/oracle.py says what each run must leave.

HISTORY_STEPS=1000 makes a long run, HISTORY_SEED other histories, and TEST_COMPUTE=serverless takes the other route.
HISTORY_ONLY=3 repeats just the history with that number. Run it with -s to see the counts.
"""

import os
import traceback
from collections import Counter
from random import Random
from unittest.mock import patch

import pytest

from databricks_neo4j.graph import lease
from databricks_neo4j.graph_import.spark import marked
from import_history import steps
from import_history.world import World

STEPS = int(os.environ.get("HISTORY_STEPS", "60"))
SEED = int(os.environ.get("HISTORY_SEED", "1"))
ONLY = os.environ.get("HISTORY_ONLY")
STEPS_IN_A_HISTORY = 100


def play(world, number, length):
    """Deals the steps from a shuffled deck that holds every kind. Gives a description of the first fault, if any."""
    deck, log = [steps.run], []
    for world.step in range(length):
        random = Random(f"{SEED}/{number}/{world.step}")
        deck = deck or steps.shuffled(random)
        step = deck.pop(0)
        log.append(step.__name__)
        world.tally["steps"] += 1
        try:
            # One step in three takes its few rows for a large table, which is compared in another way.
            with patch.object(marked, "ROWS_WORTH_SPARK", 1 if world.step % 3 == number % 3 else 10_000):
                step(world, random)
            world.snapshot()
        except Exception:
            return f"HISTORY_SEED={SEED} HISTORY_ONLY={number}, after {', '.join(log)}\n{traceback.format_exc()}"
    return None


def test_every_run_of_a_history_leaves_the_graph_that_the_tables_give(jobs, spark, neo4j_server):
    tally, faults = Counter(), []
    for number, start in enumerate(range(0, STEPS, STEPS_IN_A_HISTORY)):
        if ONLY is None or str(number) in ONLY.split(","):
            world = World(jobs, spark, neo4j_server, tally, types={"PAID", "USES", "TAGGED"})
            fault = play(world, number, min(STEPS_IN_A_HISTORY, STEPS - start))
            faults += [fault] if fault else []
            print(f"\n{fault or f'History {number} passed.'}\nSo far: {dict(tally)}", flush=True)
    assert not faults, "\n".join(faults)
    # The oracle has a reason for each refusal. This guards against a history that tests little else.
    assert tally["refused"] < tally["runs"] / 2


def test_an_overlap_fails_if_writes_do_not_check_the_lease(jobs, spark, neo4j_server, monkeypatch):
    world = World(jobs, spark, neo4j_server, types=set())
    world.run()
    monkeypatch.setattr(lease, "_OURS", lease._LOCKED)
    with pytest.raises(AssertionError, match="has lost its lease, and did not say so"):
        steps.overlap(world, Random(1))
