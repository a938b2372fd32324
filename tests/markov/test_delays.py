import numpy as np
import pytest
from scipy import integrate, stats

import vacq

T = np.array([0, 0.05, 0.4, 1.5, 6])


def test_a_vacation_adds_an_exponential_delay():
    steady = vacq.MM1Vacation(lam=5, mu=20, theta=3).solve()
    both = (15 * np.exp(-3 * T) - 3 * np.exp(-15 * T)) / 12
    assert steady.sojourn.sf(T) == pytest.approx(both, rel=1e-8)
    assert steady.wait.sf(T) == pytest.approx(0.75 * np.exp(-3 * T) + 0.25 * both, rel=1e-8)
    assert steady.sojourn.pdf(T) == pytest.approx(45 / 12 * (np.exp(-3 * T) - np.exp(-15 * T)))
    assert steady.sojourn.var() == pytest.approx(1 / 9 + 1 / 225)


@pytest.mark.parametrize("rho", [0.5, 0.999999])
def test_percentiles_of_the_plain_queue(rho):
    q = [0, 1e-6, 0.5, 0.99, 1 - 1e-7, 1]
    sojourn = vacq.MMc(lam=rho, mu=1).solve().sojourn
    assert sojourn.ppf(q) == pytest.approx(stats.expon(scale=1 / (1 - rho)).ppf(q), rel=1e-7)


def test_two_servers_wait_as_erlang_says():
    wait = vacq.MMc(lam=1, mu=1, servers=2).solve().wait
    assert wait.sf(T) == pytest.approx(np.exp(-T) / 3)
    assert wait.ppf(0.5) == 0
    assert wait.cdf([-1, np.inf]).tolist() == [0, 1]
    assert isinstance(wait.cdf(1), float)


def test_several_servers_add_one_service_to_the_wait():
    steady = vacq.MMcVacation(lam=2, mu=1, theta=0.5, servers=3).solve()
    summed, _ = integrate.quad(lambda s: steady.wait.cdf(3 - s) * np.exp(-s), 0, 3)
    assert steady.sojourn.cdf(3) == pytest.approx(summed, rel=1e-8)


def test_a_loss_system_has_no_wait():
    steady = vacq.MMc(lam=3, mu=2, servers=2, capacity=2).solve()
    assert (steady.wait.cdf(0), steady.wait.ppf(0.99), steady.wait.mean()) == (1, 0, 0)
    assert steady.sojourn.sf(T) == pytest.approx(np.exp(-2 * T))


@pytest.mark.parametrize(
    "queue",
    [
        vacq.MM1Vacation(lam=1, mu=2, theta=1, threshold=4),
        vacq.MM1Vacation(lam=1, mu=2, theta=1, threshold=3, policy="single"),
        vacq.MM1WorkingVacation(lam=0.5, mu=1, mu_vacation=0.4, theta=0.2, interruption=True),
        vacq.MM1Breakdown(lam=0.4, mu=1, failure=0.1, repair=0.4),
        vacq.SleepQueue(lam=0.1, rates=[1, 0.9, 0.8]),
        vacq.StandbyQueue(lam=1, mu=1.5, nu=0.2, alpha=0.3, beta=0.9),
    ],
    ids=repr,
)
def test_percentiles_agree_with_simulated_customers(queue):
    sojourns = queue.simulate(customers=200_000, rng=1, keep=True).sojourns
    shares = np.array([0.1, 0.5, 0.9])
    limits = queue.solve().sojourn.ppf(shares)
    seen = (sojourns[:, None] <= limits).mean(axis=0)
    assert seen == pytest.approx(shares, abs=0.01)


def test_a_wait_that_can_resume_has_no_distribution():
    with pytest.raises(vacq.ParameterError, match="sent back to wait"):
        _ = vacq.SleepQueue(lam=0.1, rates=[1, 0.9, 0.8]).solve().wait


def test_a_share_outside_0_and_1_is_refused():
    with pytest.raises(vacq.ParameterError, match="99"):
        vacq.MMc(lam=1, mu=2).solve().wait.ppf(99)
