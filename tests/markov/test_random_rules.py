"""Rules with random arrows, long jumps and many classes, against the chain cut off and run."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import vacq

TOP = 90


def random_rule(seed):
    rng = np.random.default_rng(seed)
    phases, repeats_from = int(rng.integers(1, 4)), int(rng.integers(2, 4))

    def arrows():
        jumps = [rng.choice([1, 2]), rng.choice([-1, -2]), rng.choice([-1, 0])]
        rates = np.array([1, 5, 2]) * rng.uniform(0.5, 1, 3)
        targets = rng.integers(phases, size=3) if rng.random() < 0.6 else [None] * 3
        return [(int(a), b, c) for a, b, c in zip(jumps, targets, rates, strict=True)]

    table = [[arrows() for _ in range(phases)] for _ in range(repeats_from + 1)]

    def rule(state, speed=1.0):
        n, phase = state
        for jump, target, rate in table[min(n, repeats_from)][phase]:
            if n + jump >= 0:
                yield (n + jump, phase if target is None else int(target)), speed * rate

    start = int(rng.integers(6)), int(rng.integers(phases))
    return vacq.Queue(rule=rule, start=start, repeats_from=repeats_from), phases


def run_for_ever(queue, phases):
    P = np.zeros((TOP, phases, TOP, phases))
    for state in np.ndindex(TOP, phases):
        for target, rate in queue.rule(state):
            if target[0] < TOP:
                P[state + target] += rate / 10
        P[state + state] += 1 - P[state].sum()
    P = P.reshape(TOP * phases, -1)
    for _ in range(22):
        P = P @ P
        P /= P.sum(axis=1, keepdims=True)
    return P.reshape(TOP, phases, TOP, phases)[queue.start]


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_a_random_rule_agrees_with_its_truncated_chain(seed):
    queue, phases = random_rule(seed)
    limit = run_for_ever(queue, phases)
    assume(limit[-4:].sum() < 1e-11)
    steady = queue.solve()
    L = np.arange(TOP) @ limit.sum(axis=1)
    assert pytest.approx(L, rel=1e-8) == steady.L
    assert pytest.approx([L, L], rel=1e-8) == vacq.sweep(queue, speed=[1, 3]).L
    for state in np.ndindex(6, phases):
        assert steady.prob(state) == pytest.approx(limit[state], abs=1e-9)
