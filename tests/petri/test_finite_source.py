"""Gharbi and Ioualalen's queues: the rule, the net and the algorithms are one chain."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vacq

RATES = st.floats(0.01, 100)


def queue(population=10, servers=3, lam=0.3, mu=1, theta=0.5, vacation="server"):
    return vacq.FiniteSourceQueue(**locals())


def number_in(result):
    return result.mean("queue") + result.mean("busy")


@pytest.mark.parametrize(
    ("servers", "vacation", "states", "L", "throughput"),
    [
        (3, "server", 38, 3.7509654, 1.8747104),
        (3, "station", 21, 3.5316527, 1.9405042),
        (1, "server", 21, 6.6927039, 0.3 * (10 - 6.6927039)),
        (1, "station", 21, 6.6927039, 0.3 * (10 - 6.6927039)),
    ],
)
def test_reference_values(servers, vacation, states, L, throughput):
    model = queue(servers=servers, vacation=vacation)
    by_rule, by_net = model.solve(), model.net().solve()
    assert by_rule.states == by_net.states == states
    assert [by_rule.L, number_in(by_net)] == pytest.approx([L, L], rel=1e-7)
    flows = [by_rule.throughput, *map(by_net.throughput, ["arrive", "start", "serve"])]
    assert flows == pytest.approx([throughput] * 4, rel=1e-7)
    assert by_rule.Lq == pytest.approx(by_net.mean("queue"), rel=1e-12)
    assert by_net.throughput("leave") == pytest.approx(by_net.throughput("return"), rel=1e-12)


def test_a_population_of_2000():
    model = queue(2000, 50, lam=0.02)
    by_net = model.net().solve()
    assert by_net.states == 100_776
    assert by_net.probabilities.min() >= 0
    assert number_in(by_net) == pytest.approx(45.2535485367794, rel=0, abs=1e-11)
    assert pytest.approx(45.2535485367794, rel=0, abs=1e-11) == model.solve().L


@given(
    st.integers(1, 30),
    st.integers(1, 6),
    RATES,
    RATES,
    RATES,
    st.sampled_from(["server", "station"]),
)
def test_net_algorithm_and_rule_agree_entry_by_entry(population, servers, lam, mu, theta, vacation):
    model = queue(population, servers, lam, mu, theta, vacation)
    graph = model.net().reachability()
    found = [
        (waiting + busy, busy if vacation == "server" else 1 - away)
        for _, waiting, busy, _, away in graph.markings[graph.tangible].tolist()
    ]
    assert sorted(found) == model.states()
    order = [found.index(state) for state in model.states()]
    by_algorithm = model.generator().toarray()
    np.testing.assert_allclose(graph.generator().toarray()[order][:, order], by_algorithm, 1e-13)
    np.testing.assert_allclose(model.blocks().local0, by_algorithm, 1e-13)


@pytest.mark.parametrize("vacation", ["server", "station"])
@pytest.mark.parametrize(("population", "servers"), [(171, 2), (171, 171), (1000, 3)])
def test_brief_vacations_give_the_machine_repair_model(population, servers, vacation):
    # Exact fractions, since 171! is beyond floating point.
    weights = [Fraction(1)]
    for n in range(population):
        weights.append(weights[-1] * Fraction(population - n, 10 * min(n + 1, servers)))
    exact = float(sum(n * weight for n, weight in enumerate(weights)) / sum(weights))
    model = queue(population, servers, lam=0.1, theta=1e12, vacation=vacation)
    assert pytest.approx(exact, rel=1e-10) == model.solve().L
    assert number_in(model.net().solve()) == pytest.approx(exact, rel=1e-10)


def test_a_lone_customer_has_one_server():
    steady = queue(1, 5, mu=2, vacation="station").solve()
    assert pytest.approx(1 / 0.5 + 1 / 2) == steady.W


@pytest.mark.parametrize("vacation", ["server", "station"])
def test_simulation_transient_sojourn_and_sweep(vacation):
    model = queue(vacation=vacation)
    steady, run = model.solve(), model.simulate(customers=60_000, rng=1)
    assert abs(run.W.mean - steady.W) < run.W.high - run.W.low
    assert steady.sojourn.mean() == pytest.approx(steady.W)
    times = [0, 0.5, 4]
    assert number_in(model.net().transient(times)) == pytest.approx(model.transient(times).L)
    assert vacq.sweep(model, theta=[0.5, 2]).L[0] == pytest.approx(steady.L)


@pytest.mark.parametrize(
    "fault", [{"population": 0}, {"servers": 1.5}, {"lam": math.nan}, {"vacation": "all"}]
)
def test_bad_parameters_are_named(fault):
    with pytest.raises(vacq.ParameterError, match=next(iter(fault))):
        queue(**fault)


def test_a_huge_population_is_refused_before_any_work():
    with pytest.raises(vacq.LimitError, match="3,999,999,998 states.*max_states"):
        queue(10**9).solve()
