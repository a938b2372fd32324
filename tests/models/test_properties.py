"""What must hold for every Markovian model."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vacq

rate, load, few = st.floats(0.2, 5), st.floats(0.05, 0.8), st.integers(1, 4)
policy = st.sampled_from(["multiple", "single", "setup"])
kind = st.sampled_from(["server", "station"])


@st.composite
def queues(draw):
    mu, a, b, rho, c = draw(rate), draw(rate), draw(rate), draw(load), draw(few)
    rates = draw(st.lists(rate, min_size=3, max_size=6))
    sleep = vacq.SleepQueue(lam=1, rates=rates, rest=draw(st.sampled_from(["jump", "erlang"])))
    standby = vacq.StandbyQueue(lam=1, mu=mu, nu=draw(rate), alpha=a, beta=b, servers=c)
    lam = rho * mu
    options = [
        vacq.MMc(lam=c * lam, mu=mu, servers=c, capacity=draw(st.sampled_from([None, c, 9]))),
        vacq.MM1Vacation(lam=lam, mu=mu, theta=a, policy=draw(policy), threshold=c),
        vacq.MM1WorkingVacation(lam=lam, mu=mu, mu_vacation=b, theta=a, interruption=c > 2),
        vacq.MM1Breakdown(lam=lam * b / (a + b), mu=mu, failure=a, repair=b),
        vacq.MMcVacation(lam=c * lam, mu=mu, theta=a, servers=c, vacation=draw(kind)),
        replace(sleep, lam=rho * sleep.stability_limit()),
        replace(standby, lam=rho * standby.stability_limit()),
    ]
    return draw(st.sampled_from(options))


def solved(queue):
    return queue.solve(start=queue.start)


@settings(max_examples=60)
@given(queues())
def test_probabilities_are_a_distribution_with_mean_L(queue):
    steady = solved(queue)
    n = np.arange(int(40 * (steady.L + 2)))
    pmf = steady.pmf(n)
    assert pmf.min() >= 0
    assert pmf.sum() == pytest.approx(1, abs=1e-9)
    assert n @ pmf == pytest.approx(steady.L, rel=1e-7)
    assert 0 < steady.utilisation < 1


@settings(max_examples=60)
@given(queues())
def test_flow_into_each_state_equals_flow_out(queue):
    steady, graph = solved(queue), queue.graph(top=12, symbolic=False, start=queue.start)
    for state in (state for state in graph if state[0] <= 8):
        inflow = sum(steady.prob(s) * moves[state] for s, moves in graph.items() if state in moves)
        assert inflow == pytest.approx(steady.prob(state) * sum(graph[state].values()), abs=1e-13)


@settings(max_examples=60)
@given(queues())
def test_littles_law_holds_for_a_customer_who_is_followed(queue):
    steady = solved(queue)
    admitted = queue.lam * (1 - steady.pmf(getattr(queue, "capacity", None) or -1))
    assert steady.throughput == pytest.approx(admitted, rel=1e-10)
    assert admitted * steady.sojourn.mean() == pytest.approx(steady.L, rel=1e-9)
    if not isinstance(queue, vacq.SleepQueue):
        assert admitted * steady.wait.mean() == pytest.approx(steady.Lq, rel=1e-9)


@given(queues(), st.sampled_from([1e-9, 0.37, 1e9]))
def test_scaling_all_rates_changes_no_L(queue, factor):
    scaled = {k: v * factor for k, v in asdict(queue).items() if isinstance(v, float)}
    if isinstance(queue, vacq.SleepQueue):
        scaled["rates"] = [factor * value for value in queue.rates]
    assert pytest.approx(solved(queue).L, rel=1e-10) == solved(replace(queue, **scaled)).L


@given(queues())
def test_the_transient_obeys_the_forward_equation(queue):
    graph, step = queue.graph(top=4, symbolic=False, start=queue.start), 1e-4
    transient, state = queue.transient([0, 1 - step, 1, 1 + step]), queue.start
    p = transient.prob(state)
    inflow = sum(
        transient.prob(s)[2] * moves[state] for s, moves in graph.items() if state in moves
    )
    assert p[0] == 1
    assert (p[3] - p[1]) / (2 * step) == pytest.approx(
        inflow - p[2] * sum(graph[state].values()), abs=1e-7
    )


@given(queues())
def test_a_built_in_rule_repeats_where_it_says(queue):
    own = vacq.Queue(rule=queue.rule, start=queue.start, repeats_from=queue.repeats_from)
    assert pytest.approx(solved(queue).L) == own.solve().L


@given(queues())
def test_a_sweep_equals_a_loop(queue):
    lams = queue.lam * np.array([0.3, 1, 1.2, 30])
    swept = vacq.sweep(queue, lam=lams, start=queue.start)
    for i, lam in enumerate(lams):
        try:
            steady = solved(replace(queue, lam=lam))
        except vacq.UnstableError:
            assert not swept.stable[i] and np.isnan(swept.L[i])
        else:
            for name in "L", "Lq", "W", "Wq", "throughput":
                assert getattr(swept, name)[i] == pytest.approx(getattr(steady, name), rel=1e-9)


@given(load, rate, few, policy, kind)
def test_no_vacation_is_the_plain_queue(rho, mu, c, policy, kind):
    one, many = {"lam": rho * mu, "mu": mu}, {"lam": c * rho * mu, "mu": mu, "servers": c}
    mm1, mmc = pytest.approx(rho / (1 - rho)), pytest.approx(vacq.MMc(**many).solve().L)
    assert mm1 == vacq.MM1Vacation(**one, theta=1e10, policy=policy).solve().L
    assert mm1 == vacq.MM1WorkingVacation(**one, mu_vacation=mu, theta=1).solve().L
    assert mm1 == vacq.MM1Breakdown(**one, failure=0, repair=1).solve().L
    assert mmc == vacq.MMcVacation(**many, theta=1e10, vacation=kind).solve().L
    assert mmc == vacq.StandbyQueue(**many, nu=mu / 3, alpha=0, beta=1).solve().L


@given(load, rate, rate)
def test_one_server_makes_the_kinds_of_vacation_equal(rho, mu, theta):
    rates = {"lam": rho * mu, "mu": mu, "theta": theta}
    Lq = pytest.approx(rho**2 / (1 - rho) + rho * mu / theta)
    assert vacq.MMcVacation(**rates, servers=1).solve().Lq == Lq
    assert vacq.MMcVacation(**rates, servers=1, vacation="station").solve().Lq == Lq
    assert vacq.MM1WorkingVacation(**rates, mu_vacation=0).solve().Lq == Lq
