"""Random histories of tables, models, graphs and crashes. import_history/oracle.py says what each run must leave.

HISTORY_STEPS=1000 makes a long run, HISTORY_SEED another history, and TEST_COMPUTE=serverless takes the other route.
"""

import os
from collections import Counter
from random import Random

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from import_history import steps
from import_history.world import World

STEPS = int(os.environ.get("HISTORY_STEPS", "60"))
SEED = int(os.environ.get("HISTORY_SEED", "1"))


class History(RuleBasedStateMachine):
    """A history takes minutes, so there are few of them, and Hypothesis would leave whole kinds of step out of each
    if every kind were a rule. One rule therefore deals the steps from a shuffled deck that holds them all."""

    def __init__(self, make_world, tally, failures):
        super().__init__()
        self.make_world, self.tally, self.failures = make_world, tally, failures
        self.world, self.deck, self.log = None, [], []

    @rule(salt=st.integers())
    def step(self, salt):
        if self.failures or self.tally["steps"] >= STEPS:
            return
        random = Random(f"{SEED}/{self.tally['steps']}/{salt}")
        if self.world is None:
            self.world, self.deck = self.make_world(), [steps.run]
        self.deck = self.deck or steps.shuffled(random)
        step = self.deck.pop(0)
        self.tally["steps"] += 1
        self.log.append(step.__name__)
        if self.tally["steps"] % 50 == 0:
            print(dict(self.tally), flush=True)
        try:
            step(self.world, random)
            self.world.snapshot()
        except Exception as error:
            # Kept from Hypothesis, which would replay the whole history to confirm it.
            self.failures.append((error, f"step {self.tally['steps']}, after {', '.join(self.log)}"))


def test_every_run_of_a_history_leaves_the_graph_that_the_tables_give(jobs, spark, neo4j_server, capsys):
    tally, failures = Counter(), []

    @seed(SEED)
    def history():
        return History(
            lambda: World(jobs, spark, neo4j_server, tally, types={"PAID", "USES", "TAGGED"}), tally, failures
        )

    limits = {"max_examples": 1 + STEPS // 10, "stateful_step_count": 100, "deadline": None, "database": None}
    run_state_machine_as_test(
        history, settings=settings(**limits, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    )

    with capsys.disabled():
        print(f"\n{dict(tally)}\n{tally['refused'] / tally['runs']:.0%} of the runs were refused")
    for error, place in failures:
        raise AssertionError(f"HISTORY_SEED={SEED}, {place}") from error
    assert tally["steps"] == STEPS
    # The oracle has a reason for each refusal. This guards against a history that tests little else.
    assert tally["refused"] < tally["runs"] / 2
