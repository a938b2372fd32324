"""MG1Vacation's means, against published values and a chain built here from the description."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve

from vacq import (
    ConvergenceError,
    GG1Vacation,
    LimitError,
    MG1Vacation,
    ParameterError,
    UnstableError,
)

POLICIES = ["multiple", "single", "setup"]
DISCIPLINES = ["exhaustive", "gated", "limited", "decrementing", "bernoulli"]


def rate(value):
    return stats.expon(scale=1 / value)


def served(discipline):
    return {"discipline": discipline, "p": 0.3 if discipline == "bernoulli" else None}


@pytest.mark.parametrize(
    "policy, threshold, expected",
    [
        ("multiple", 1, 2),
        ("setup", 1, 2),
        ("single", 1, 1.6938776),
        ("multiple", 4, 3.0588235),
        ("single", 4, 2.0824072),
    ],
)
def test_the_lectures_exhaustive_queues(policy, threshold, expected):
    queue = MG1Vacation(
        lam=5, service=rate(20), vacation=rate(3), policy=policy, threshold=threshold
    )
    assert pytest.approx(expected, rel=1e-7) == queue.solve().L


@pytest.mark.parametrize(
    "discipline, expected",
    [("gated", 1.5), ("limited", 2.25), ("decrementing", 1.2916667), ("bernoulli", 1.4074074)],
)
def test_the_lectures_disciplines(discipline, expected):
    queue = MG1Vacation(lam=0.4, service=rate(1), vacation=rate(2), **served(discipline))
    assert queue.solve().Wq == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "lam, number, empty, waiting",
    [(5, 2, 0.28125, 1.75), (10, 4.3333333, 0.1153846, 3.8333333), (15, 8, 0.0416667, 7.25)],
)
def test_the_corrected_table_of_ashour_et_al(lam, number, empty, waiting):
    steady = MG1Vacation(lam=lam, service=rate(20), vacation=rate(3)).solve()
    assert (steady.L, steady.pmf(0), steady.Lq) == pytest.approx((number, empty, waiting), abs=1e-7)


def erlang_chain(lam, mu, theta, policy, threshold, discipline, p, top=48):
    """P(n) when services and vacations each have two exponential stages. A state is
    (n, what the server does, stage, how the visit ends)."""

    def stop(n):
        return (n, "idle" if policy == "setup" and n < threshold else "away", 0, 0)

    def visit(n):
        return (n, "serving", 0, {"gated": n, "decrementing": n - 1}.get(discipline, 0))

    def moves(n, doing, stage, mark):
        if doing == "idle" and n + 1 == threshold:
            yield (stop(n + 1) if policy == "setup" else visit(n + 1)), lam
        elif n < top:
            yield (n + 1, doing, stage, mark), lam
        speed = mu if doing == "serving" else theta
        if doing != "idle" and stage == 0:
            yield (n, doing, 1, mark), speed
        elif doing == "away":
            short = (n, "away" if policy == "multiple" else "idle", 0, 0)
            yield (visit(n) if n >= threshold else short), speed
        elif doing == "serving":
            done = {"gated": mark == 1, "decrementing": n - 1 == mark, "limited": 1, "bernoulli": p}
            leaves = 1 if n == 1 else done.get(discipline, 0)
            yield stop(n - 1), speed * leaves
            yield (n - 1, doing, 0, mark - (discipline == "gated")), speed * (1 - leaves)

    states, index, entries = [stop(0)], {stop(0): 0}, []
    for i, state in enumerate(states):
        for target, speed in moves(*state):
            if speed:
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
                entries += [(speed, index[target], i), (-speed, i, i)]
    values, rows, columns = zip(*entries, strict=True)
    balance = sparse.coo_array((values, (rows, columns))).tocsc()
    likely = index[visit(threshold)]
    others = np.delete(np.arange(len(states)), likely)
    pi = np.ones(len(states))
    pi[others] = spsolve(balance[others][:, others], -balance[others][:, [likely]].toarray())
    return np.bincount([state[0] for state in states], pi / pi.sum())


@pytest.mark.parametrize(
    "discipline, policy, threshold", list(itertools.product(DISCIPLINES, POLICIES, [1, 2, 5]))
)
def test_every_combination_matches_a_truncated_chain(discipline, policy, threshold):
    options = {"policy": policy, "threshold": threshold, **served(discipline)}
    steady = MG1Vacation(
        lam=0.3, service=stats.gamma(2, scale=0.5), vacation=stats.gamma(2, scale=0.4), **options
    ).solve()
    pmf = erlang_chain(0.3, 2, 2.5, **options)
    assert pytest.approx(pmf @ np.arange(len(pmf)), rel=1e-10) == steady.L
    if discipline == "exhaustive":
        assert steady.pmf(np.arange(35)) == pytest.approx(pmf[:35], rel=1e-8, abs=0)


@pytest.mark.parametrize("discipline, policy", list(itertools.product(DISCIPLINES, POLICIES)))
def test_fixed_and_uniform_times_match_simulation(discipline, policy):
    queue = MG1Vacation(
        lam=0.3,
        service=stats.uniform(0.2, 1.6),
        vacation=0.9,
        policy=policy,
        threshold=3,
        **served(discipline),
    )
    steady, run = queue.solve(), queue.simulate(customers=60_000, rng=2)
    for name in ("L", "Lq", "W", "Wq"):
        estimate = getattr(run, name)
        # Within the interval's whole width, which is about four standard errors.
        assert abs(getattr(steady, name) - estimate.mean) < estimate.high - estimate.low < 0.2


@given(
    st.sampled_from(DISCIPLINES),
    st.sampled_from(POLICIES),
    st.integers(1, 6),
    st.floats(0.01, 0.45),
    st.floats(-8, 8),
)
def test_the_unit_of_time_changes_no_count(discipline, policy, threshold, lam, power):
    options = {"policy": policy, "threshold": threshold, **served(discipline)}
    unit = 10**power
    plain = MG1Vacation(lam=lam, service=1, vacation=rate(1), **options).solve()
    scaled = MG1Vacation(lam=lam / unit, service=unit, vacation=rate(1 / unit), **options).solve()
    assert pytest.approx(plain.L, rel=1e-10) == scaled.L
    assert pytest.approx(scaled.Wq + unit, rel=1e-12) == scaled.W
    assert scaled.extra.L > 0


@pytest.mark.parametrize("discipline, policy", list(itertools.product(DISCIPLINES, POLICIES)))
@pytest.mark.parametrize("vacation", [0, 1e-13, rate(1e13)])
def test_vanishing_vacations_leave_plain_md1(discipline, policy, vacation):
    queue = MG1Vacation(lam=0.5, service=1, vacation=vacation, policy=policy, **served(discipline))
    assert queue.solve().Wq == pytest.approx(0.5, rel=1e-10)


@pytest.mark.parametrize("vacation", [0, 1e-12])
def test_the_n_policy_adds_half_of_n_minus_one(vacation):
    steady = MG1Vacation(lam=0.5, service=1, vacation=vacation, threshold=500).solve()
    assert pytest.approx(249.5, rel=1e-10) == steady.extra.L


@pytest.mark.parametrize("p, like", [(0, "exhaustive"), (1, "limited")])
def test_bernoulli_service_spans_exhaustive_and_limited(p, like):
    queue = MG1Vacation(lam=0.3, service=1, vacation=2, threshold=300, discipline=like)
    coin = dataclasses.replace(queue, discipline="bernoulli", p=p)
    assert pytest.approx(queue.solve().L, rel=1e-10) == coin.solve().L


def test_light_traffic_keeps_its_digits():
    queue = MG1Vacation(lam=1e-12, service=1, vacation=2, discipline="limited")
    assert queue.solve().Wq == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize(
    "discipline, limit",
    [
        ("exhaustive", 10),
        ("gated", 10),
        ("limited", 1 / 0.3),
        ("decrementing", 5),
        ("bernoulli", 6.25),
    ],
)
def test_each_discipline_has_its_own_limit(discipline, limit):
    def queue(lam):
        return MG1Vacation(lam=lam, service=0.1, vacation=0.2, **served(discipline))

    assert 1e4 < queue(limit * (1 - 1e-6)).solve().L < math.inf
    for lam in (limit, 1.2 * limit):
        for attempt in (queue(lam).solve, queue(lam).simulate):
            with pytest.raises(UnstableError, match=f"lam = {lam:.10g}"):
                attempt()
    assert queue(3 * limit).sample_path(until=50, rng=1).number[-1] > 20


@pytest.mark.parametrize("service", [0.1 + 0.2, 0.3, 0.4, stats.uniform(0, 0.6)])
def test_gg1_refuses_a_load_of_one_or_more(service):
    with pytest.raises(UnstableError, match=r"E\[interarrival\] = 0.3"):
        GG1Vacation(interarrival=0.3, service=service, vacation=1).simulate()


def test_gg1_has_no_formula_but_its_wait_decomposes():
    queue = GG1Vacation(interarrival=1.5, service=rate(1), vacation=stats.uniform(0, 3))
    with pytest.raises(ParameterError, match="simulate"):
        queue.solve()
    root = 0.5
    for _ in range(200):  # D/M/1
        root = math.exp(-1.5 * (1 - root))
    assert root / (1 - root) + 1 in queue.simulate(customers=10**6, rng=1).Wq


@pytest.mark.parametrize(
    "change, message",
    [
        ({"lam": -1}, "lam must be positive"),
        ({"policy": "double"}, "'double'"),
        ({"discipline": "fifo"}, "'fifo'"),
        ({"threshold": 0}, "threshold"),
        ({"discipline": "bernoulli"}, "p is None"),
        ({"p": 0.5}, "p is 0.5"),
        ({"discipline": "bernoulli", "p": 1.5}, "between 0 and 1"),
        ({"service": 0}, "service must be positive"),
        ({"vacation": stats.norm(5, 1)}, "vacation can be negative"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ParameterError, match=message):
        MG1Vacation(**{"lam": 0.1, "service": 1, "vacation": 1, **change})


@pytest.mark.parametrize("name", ["service", "vacation"])
@pytest.mark.parametrize("law", [stats.pareto(2), stats.fisk(1.5), stats.zipf(2.5)])
def test_an_infinite_second_moment_points_to_simulation(name, law):
    with pytest.raises(ParameterError, match=f"{name} has no finite second moment.*simulate"):
        MG1Vacation(**{"lam": 0.1, "service": 1, "vacation": 1, name: law}).solve()


def test_limits_are_stated():
    queue = MG1Vacation(lam=0.5, service=1, vacation=1, policy="setup", threshold=3000)
    with pytest.raises(LimitError, match="max_threshold"):
        queue.solve()
    assert pytest.approx(1499.75, abs=0.01) == queue.solve(max_threshold=3000).extra.L
    with pytest.raises(ConvergenceError, match="closed form"):
        MG1Vacation(
            lam=1 - 1e-7, service=1, vacation=1, policy="single", discipline="gated"
        ).solve()


def test_a_model_prints_its_distributions():
    queue = MG1Vacation(lam=0.1, service=stats.gamma(2, scale=3), vacation=4)
    assert "service=gamma(2, scale=3), vacation=4" in repr(queue)
