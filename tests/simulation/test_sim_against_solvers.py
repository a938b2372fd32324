"""Each simulated system against its model's solver, with which it shares no code."""

import numpy as np
import pytest

import vacq


def pairs(state):
    n = state[0]
    yield (n + 2,), 0.6
    if n:
        yield (n - 1,), min(n, 2)


MODELS = [
    vacq.MMc(lam=2, mu=1, servers=3),
    vacq.MMc(lam=4, mu=1, servers=2, capacity=5),
    vacq.MM1Vacation(lam=5, mu=20, theta=3),
    vacq.MM1Vacation(lam=5, mu=20, theta=3, policy="single"),
    vacq.MM1Vacation(lam=5, mu=20, theta=3, threshold=4),
    vacq.MM1Vacation(lam=5, mu=20, theta=3, policy="single", threshold=4),
    vacq.MM1Vacation(lam=5, mu=20, theta=3, policy="setup", threshold=4),
    vacq.MM1WorkingVacation(lam=0.5, mu=1, mu_vacation=0.4, theta=0.2),
    vacq.MM1WorkingVacation(lam=0.5, mu=1, mu_vacation=0.4, theta=0.2, interruption=True),
    vacq.MM1WorkingVacation(lam=0.5, mu=1, mu_vacation=0, theta=0.5),
    vacq.MM1Breakdown(lam=0.4, mu=1, failure=0.1, repair=0.4),
    vacq.MMcVacation(lam=1.5, mu=1, theta=0.5, servers=3),
    vacq.MMcVacation(lam=1.5, mu=1, theta=0.5, servers=3, vacation="station"),
    vacq.SleepQueue(lam=0.1, rates=[1, 0.9, 0.8]),
    vacq.SleepQueue(lam=0.1, rates=[1, 0.9, 0.8], rest="erlang"),
    vacq.StandbyQueue(lam=1.5, mu=1.5, nu=0.8, alpha=0.3, beta=0.9),
    vacq.StandbyQueue(lam=1.5, mu=1.5, nu=0, alpha=0.5, beta=0.9, servers=3),
    vacq.FiniteSourceQueue(population=10, servers=3, lam=0.3, mu=1, theta=0.5),
    vacq.FiniteSourceQueue(population=10, servers=3, lam=0.3, mu=1, theta=0.5, vacation="station"),
    vacq.Queue(rule=pairs, start=(0,), repeats_from=2, in_service=lambda state: min(state[0], 2)),
]


def name(model):
    return type(model).__name__


def assert_agree(steady, run):
    for measure in ("L", "Lq", "W", "Wq", "throughput"):
        exact, estimate = getattr(steady, measure), getattr(run, measure)
        # Within the interval's whole width, which is about four standard errors.
        assert abs(exact - estimate.mean) < estimate.high - estimate.low < 0.16 * exact, measure


@pytest.mark.parametrize("model", MODELS, ids=name)
def test_means_and_distributions(model):
    steady, run = model.solve(), model.simulate(customers=120_000, rng=1, keep=True)
    assert_agree(steady, run)
    assert run.doubt is None
    if not isinstance(model, vacq.Queue):  # a rule does not say who leaves
        assert np.mean(run.sojourns <= steady.W) == pytest.approx(
            steady.sojourn.cdf(steady.W), abs=0.012
        )


@pytest.mark.parametrize("start", [(0, 1), (1, 1)])
def test_each_closed_class_of_the_sleep_model(start):
    model = vacq.SleepQueue(lam=0.05, rates=[1, 0.99, 0.98, 0.1])
    assert_agree(model.solve(start=start), model.simulate(start=start, customers=60_000, rng=1))


@pytest.mark.parametrize("model", MODELS, ids=name)
def test_a_path_is_the_start_of_the_run_with_that_seed(model):
    path = model.sample_path(until=400, rng=3)
    run = model.simulate(customers=20_000, rng=3, warmup=0, keep=True)
    assert path.arrival == pytest.approx(run.arrival[run.arrival <= 400], rel=1e-12)
    left = np.isfinite(path.departure)
    assert path.departure[left] == pytest.approx(run.departure[run.departure <= 400], rel=1e-12)
    assert path.number[-1] == (~left).sum() and path.number.min() == 0


@pytest.mark.parametrize("model", MODELS[:-1], ids=name)
def test_spans_fill_each_servers_time_and_match_the_customers(model):
    path = model.sample_path(until=300, rng=4)
    for server in range(getattr(model, "servers", 1)):
        spans = [span for span in path.spans if span.server == server]
        assert [span.start for span in spans] == [0] + [span.end for span in spans[:-1]]
        assert spans[-1].end == 300 and all(span.start < span.end for span in spans)
    busy = ("serving", "working vacation", "broken", "stand-by")
    in_service = np.minimum(path.departure, 300) - np.minimum(path.start, 300)
    assert sum(s.end - s.start for s in path.spans if s.activity in busy) == pytest.approx(
        in_service.sum()
    )
    if isinstance(model, (vacq.MMcVacation, vacq.FiniteSourceQueue)) and model.vacation == "server":
        assert all(span.activity != "idle" for span in path.spans)
