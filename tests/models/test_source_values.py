"""The right values for the sources' Markovian models, from truncated chains solved whole."""

import numpy as np
import pytest

import vacq

LECTURE = {"lam": 5, "mu": 20, "theta": 3}
WORKING = {"lam": 0.8, "mu": 1, "mu_vacation": 0.4, "theta": 0.5}
THREE = {"lam": 2, "mu": 1, "theta": 0.5, "servers": 3}
RATES = [1, 0.99, 0.98, 0.1]
MADAN = vacq.StandbyQueue(lam=2, mu=1.5, nu=0.8, alpha=0.3, beta=0.9)


@pytest.mark.parametrize(
    ("queue", "L"),
    [
        (vacq.MM1Vacation(**LECTURE), 2),
        (vacq.MM1Vacation(**LECTURE, policy="setup"), 2),
        (vacq.MM1Vacation(**LECTURE, policy="single"), 1.6938776),
        (vacq.MM1Vacation(**LECTURE, threshold=4), 3.0588235),
        (vacq.MM1Vacation(**LECTURE, policy="single", threshold=4), 2.0824072),
        (vacq.MM1WorkingVacation(**WORKING), 4.8940449),
        (vacq.MM1WorkingVacation(**WORKING, interruption=True), 4.6570048),
        (vacq.MM1Breakdown(lam=0.5, mu=1, failure=0.1, repair=0.4), 2.0833333),
        (vacq.MMcVacation(**THREE), 4.9625314),
        (vacq.MMcVacation(**THREE, vacation="station"), 5.1926606),
        (vacq.SleepQueue(lam=0.1, rates=[1, 0.9, 0.8]), 1.5816048),
        (MADAN, 3.5983873),
    ],
    ids=repr,
)
def test_mean_number(queue, L):
    assert pytest.approx(L, rel=1e-7) == queue.solve().L


@pytest.mark.parametrize(
    ("lam", "L", "empty", "Lq"),
    [(5, 2, 0.28125, 1.75), (10, 13 / 3, 3 / 26, 23 / 6), (15, 8, 1 / 24, 7.25)],
)
def test_the_table_that_ashour_et_al_describe(lam, L, empty, Lq):
    steady = vacq.MM1Vacation(lam=lam, mu=20, theta=3).solve()
    assert (steady.L, steady.prob((0, 0)), steady.Lq) == pytest.approx((L, empty, Lq), rel=1e-12)
    assert pytest.approx(1 / (20 - lam) + 1 / 3, rel=1e-12) == steady.W


@pytest.mark.parametrize(
    ("rest", "start", "L", "crossover"),
    [
        ("jump", (0, 1), 0.8139392, 0.0375449),
        ("jump", (1, 1), 0.9731302, 0.0490298),
        ("erlang", (0, 1), 1.1472726, 0.0556182),
        ("erlang", (1, 1), 1.3064636, 0.0586944),
    ],
)
def test_each_class_of_the_five_phase_sleep(rest, start, L, crossover):
    queue = vacq.SleepQueue(lam=0.05, rates=RATES, rest=rest)
    assert pytest.approx(L, rel=1e-7) == queue.solve(start=start).L
    assert pytest.approx(L, rel=1e-7) == queue.solve(start=(start[0] + 40, 3)).L
    assert queue.crossover(start=start) == pytest.approx(crossover, abs=5e-8)
    with pytest.raises(vacq.ReducibleError, match="2 closed classes"):
        queue.solve()


def test_the_stability_limit_of_sleep_is_the_root_of_the_papers_quartic():
    limit = vacq.SleepQueue(lam=0.05, rates=RATES).stability_limit()
    _, a, b, c = RATES
    quartic = [3, 2 * (a + b + c + 1), a * b + a * c + b * c + a + b + c, 0, -a * b * c]
    assert limit == pytest.approx(0.15135333, rel=1e-7)
    assert np.polyval(quartic, limit) == pytest.approx(0, abs=1e-15)
    edge = vacq.sweep(vacq.SleepQueue(lam=1, rates=RATES), lam=[0.1513, 0.1514], start=(0, 1))
    assert edge.stable.tolist() == [True, False]


def test_sleep_with_two_rates_is_never_stable():
    queue = vacq.SleepQueue(lam=1e-6, rates=[1, 1])
    assert queue.stability_limit() == 0
    for ask in queue.solve, queue.crossover, queue.simulate:
        with pytest.raises(vacq.UnstableError, match="three"):
            ask()


def test_four_phases_never_cross_the_slowest_plain_queue():
    with pytest.raises(vacq.ParameterError, match="no arrival rate"):
        vacq.SleepQueue(lam=0.1, rates=[1, 0.9, 0.8]).crossover()


def test_madans_queue_over_time():
    assert MADAN.solve().pmf(0) == pytest.approx(0.1491175, abs=5e-8)
    times = np.array([0.5, 2, 10])
    transient = MADAN.transient(times, start=(3, 0))
    assert pytest.approx([2.6348642, 2.4810825, 3.0760199], rel=1e-7) == transient.L
    away = 0.3 * (1 - np.exp(-1.2 * times)) / 1.2
    assert transient.phase_prob(1) == pytest.approx(2 * away * (1 - away), abs=1e-11)


@pytest.mark.parametrize("start", [(3, 0), (0, 0), (1, 2), (0, 1)])
@pytest.mark.parametrize(("lam", "alpha"), [(2, 0.3), (2, 0), (4, 0.3)])
def test_madans_own_route_agrees_with_uniformization(start, lam, alpha):
    queue = vacq.StandbyQueue(lam=lam, mu=1.5, nu=0.8, alpha=alpha, beta=0.9)
    times = [0, 0.5, 2, 10]
    paper, ours = (
        queue.transient_by_transform(times, start=start),
        queue.transient(times, start=start),
    )
    assert pytest.approx(ours.L, abs=1e-6) == paper.L
    assert paper.pmf(range(30)) == pytest.approx(ours.pmf(range(30)), abs=1e-6)
    assert paper.prob((1, 1)) == pytest.approx(ours.prob((1, 1)), abs=1e-6)


def test_madans_route_is_for_two_servers():
    queue = vacq.StandbyQueue(lam=2, mu=1.5, nu=0.8, alpha=0.3, beta=0.9, servers=3)
    with pytest.raises(vacq.ParameterError, match="servers=2"):
        queue.transient_by_transform(1)
