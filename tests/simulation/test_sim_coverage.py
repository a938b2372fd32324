"""How often a 95% interval holds the truth, and whether the warning comes when it would not."""

import numpy as np
import pytest
from scipy import stats

import vacq
from vacq.simulation import ShortRunWarning

pytestmark = pytest.mark.filterwarnings("ignore::vacq.simulation.ShortRunWarning")


def trial(load, customers, runs):
    """For each run of M/M/1 with multiple vacations: which intervals hit, and if it warned."""
    queue, sojourn = vacq.MM1Vacation(lam=load, mu=1, theta=0.5), 1 / (1 - load) + 2
    truth = {"W": sojourn, "Wq": sojourn - 1, "L": load * sojourn, "Lq": load * (sojourn - 1)}
    truth["throughput"] = load
    results = [queue.simulate(customers=customers, rng=seed) for seed in range(runs)]
    hits = [[value in getattr(run, name) for name, value in truth.items()] for run in results]
    return np.array(hits), np.array([run.doubt is not None for run in results])


@pytest.mark.parametrize("load, customers, runs", [(0.5, 20_000, 600), (0.95, 1_000_000, 150)])
def test_coverage(load, customers, runs):
    hits, warned = trial(load, customers, runs)
    fewest, most = stats.binom(runs, 0.95).interval(0.998)
    assert fewest <= hits.sum(0).min() and hits.sum(0).max() <= most
    assert warned.mean() < 0.1


@pytest.mark.parametrize("customers", [10_000, 100_000])
def test_runs_that_cover_too_rarely_say_so(customers):
    hits, warned = trial(0.95, customers, 200)
    assert warned.mean() > 0.9
    assert (~hits[:, 0] & ~warned).mean() < 0.05


def test_a_wait_that_hardly_ever_happens():
    with pytest.warns(ShortRunWarning, match="rare"):
        vacq.MMc(lam=1, mu=1, servers=6).simulate(customers=5000, rng=1)


@pytest.mark.parametrize("shape, lacks", [(1.5, "mean"), (2.5, "variance")])
def test_no_run_is_long_enough_for_a_very_heavy_tail(shape, lacks):
    queue = vacq.MG1Vacation(lam=0.1, service=stats.pareto(shape), vacation=1)
    with pytest.warns(ShortRunWarning, match=f"no finite {lacks}"):
        queue.simulate(customers=100_000, rng=1)
