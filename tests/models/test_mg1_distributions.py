"""The distributions of M/G/1 with vacations, against closed forms, chains and simulation."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from vacq import ConvergenceError, LimitError, MG1Vacation, MM1Vacation, ParameterError

POLICIES = ["multiple", "single", "setup"]


def erlang_cdf(lam, t):
    """Erlang's formula for the wait in M/D/1 with unit service, in ample precision."""
    with mpmath.workdps(30 + int(max(t, 0))):
        terms = [(k, mpmath.mpf(lam) * (k - mpmath.mpf(t))) for k in range(math.floor(t) + 1)]
        return float((1 - lam) * sum(x**k / math.factorial(k) * mpmath.exp(-x) for k, x in terms))


def with_sleep(lam, sleep, t):
    """The same with a uniform delay added."""
    low = max(0, t - sleep)
    kinks = [k for k in range(math.ceil(t)) if k > low] or None
    return integrate.quad(lambda x: erlang_cdf(lam, x), low, t, points=kinks, limit=200)[0] / sleep


@pytest.mark.parametrize("lam", [0.01, 0.5, 0.99])
def test_md1_at_its_atom_and_kinks(lam):
    steady = MG1Vacation(lam=lam, service=1, vacation=0).solve()
    times = np.array([-1, 0, 1e-9, 0.5, 0.999, 1, 1.001, 2, 3.7, 60])
    exact = [erlang_cdf(lam, t) for t in times]
    assert steady.wait.cdf(times) == pytest.approx(exact, abs=1e-8)
    assert steady.sojourn.cdf(times + 1) == pytest.approx(exact, abs=1e-8)
    for t in 1 + np.geomspace(1e-7, 1e-4, 7):
        assert steady.wait.cdf(t) == pytest.approx(erlang_cdf(lam, t), abs=1e-6)
    assert steady.wait.ppf(0.9 * (1 - lam)) == 0
    assert steady.sojourn.ppf(0.9 * (1 - lam)) == 1


@pytest.mark.parametrize("sleep", [0.3, 4, 50])
def test_fixed_service_and_fixed_sleep(sleep):
    steady = MG1Vacation(lam=0.5, service=1, vacation=sleep).solve()
    for t in (0.2, 1, sleep, sleep + 1, sleep + 2.5):
        assert steady.wait.cdf(t) == pytest.approx(with_sleep(0.5, sleep, t), abs=1e-8)
    assert with_sleep(0.5, sleep, steady.sojourn.ppf(0.99) - 1) == pytest.approx(0.99, abs=1e-8)


def test_a_fixed_setup_puts_an_atom_in_the_middle():
    sojourn = MG1Vacation(lam=1, service=0.1, vacation=0.2, policy="setup").solve().sojourn
    below, at = sojourn.cdf([0.3 - 1e-12, 0.3])
    assert at - below == pytest.approx(0.9 / 1.2, abs=1e-8)  # those who find the system empty
    assert sojourn.ppf([below + 0.01, at - 0.01]).tolist() == [0.1 + 0.2] * 2


@pytest.mark.parametrize("policy, threshold", list(itertools.product(POLICIES, [1, 2, 7])))
@pytest.mark.parametrize("law", [stats.expon, stats.gamma], ids=["closed form", "quadrature"])
def test_exponential_times_match_the_markov_model(policy, threshold, law):
    shape = [1] * law.numargs
    options = {"lam": 5, "policy": policy, "threshold": threshold}
    ours = MG1Vacation(
        service=law(*shape, scale=1 / 8), vacation=law(*shape, scale=1 / 3), **options
    ).solve()
    chain = MM1Vacation(mu=8, theta=3, **options).solve()
    times = np.array([[0, 0.01, 0.3], [1, 2.5, 6]])
    assert ours.pmf(np.arange(80)) == pytest.approx(chain.pmf(np.arange(80)), rel=1e-9, abs=0)
    for mine, other in ((ours.wait, chain.wait), (ours.sojourn, chain.sojourn)):
        assert mine.sf(times) == pytest.approx(other.sf(times), abs=1e-8)
        assert mine.ppf([0.5, 0.99]) == pytest.approx(other.ppf([0.5, 0.99]), rel=1e-7)
        assert (mine.mean(), mine.var()) == pytest.approx((other.mean(), other.var()), rel=1e-9)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "service, vacation",
    [
        (1, 2.5),
        (stats.randint(0, 3), stats.poisson(1, loc=0.5)),
        (stats.gamma(0.5, scale=2), 2),
        (1, stats.uniform(1, 2)),
    ],
)
def test_thresholds_match_simulated_customers(policy, service, vacation):
    queue = MG1Vacation(lam=0.4, service=service, vacation=vacation, policy=policy, threshold=3)
    steady, run = queue.solve(), queue.simulate(customers=150_000, rng=1, keep=True)
    times = np.array([0.5, 2, 2.3, 3, 4.5, 5.5, 9, 15])
    for exact, seen in ((steady.wait, run.waits), (steady.sojourn, run.sojourns)):
        assert exact.cdf(times) == pytest.approx((seen[:, None] < times + 1e-7).mean(0), abs=0.008)
        assert exact.std() == pytest.approx(seen.std(), rel=0.02)


@pytest.mark.parametrize("spare", [1e-3, 1e-6])
def test_heavy_load(spare):
    wait = MG1Vacation(lam=1 - spare, service=stats.expon(), vacation=0).solve().wait
    times = np.array([0.01, 1, 4.6]) / spare
    assert wait.sf(times) == pytest.approx((1 - spare) * np.exp(-spare * times), abs=1e-7)
    assert wait.ppf(0.99) == pytest.approx(math.log(100 * (1 - spare)) / spare, rel=1e-5)


def test_a_long_queue_is_not_cut_off():
    steady = MG1Vacation(lam=0.99, service=1, vacation=300).solve()
    n = np.arange(4000)
    assert (steady.pmf(n).sum(), steady.pmf(n) @ n) == pytest.approx((1, steady.L), rel=1e-10)


def test_a_heavy_tail():
    steady = MG1Vacation(lam=0.9, service=stats.lomax(2.5), vacation=0).solve()

    def transform(s):
        return (1 - 0.4 / (1 - 0.9 * mpmath.exp(s) * mpmath.expint(2.5, s))) / s

    for t in (0.5, 30, 5000):
        exact = float(mpmath.invertlaplace(transform, t, method="dehoog"))
        assert steady.wait.sf(t) == pytest.approx(exact, rel=1e-6)
    assert steady.wait.var() == steady.sojourn.std() == math.inf
    # Far out, a long queue is the work of one long service: P(n) ~ P(S > n/lam) / (1 - rho).
    assert steady.pmf(10_000) == pytest.approx((10_000 / 0.9) ** -2.5 / 0.4, rel=0.01)
    with pytest.raises(LimitError, match="max_n"):
        steady.pmf(10**9)


@pytest.mark.parametrize("policy", POLICIES)
def test_the_two_parts_add_up(policy):
    steady = MG1Vacation(lam=0.5, service=stats.expon(), vacation=3, policy=policy).solve()
    n = np.arange(60)
    assert steady.plain.pmf(n) == pytest.approx(0.5 ** (n + 1), rel=1e-12, abs=0)
    parts = np.convolve(steady.plain.pmf(n), steady.extra.pmf(n))[:60]
    assert steady.pmf(n) == pytest.approx(parts, rel=1e-12, abs=0)
    # The extra delay is uniform, or with this weight it is 0 (single) or the whole setup.
    weight = {"multiple": 0, "single": math.exp(-1.5), "setup": 1}[policy]

    def extra_cdf(t):
        return (min(t, 3) / 2 + weight * (t >= 3 * (policy == "setup"))) / (1.5 + weight)

    times = [0, 1, 3, 4]
    assert steady.extra.wait.cdf(times) == pytest.approx([extra_cdf(t) for t in times], abs=1e-8)
    mixed = integrate.quad(lambda x: math.exp(-x / 2) / 4 * extra_cdf(4 - x), 0, 4, points=[1])[0]
    assert steady.wait.cdf(4) == pytest.approx(extra_cdf(4) / 2 + mixed, abs=1e-8)
    assert steady.wait.var() == pytest.approx(3 + steady.extra.wait.var())


def test_the_extra_delay_of_a_fixed_vacation_is_uniform():
    extra = MG1Vacation(lam=0.5, service=1, vacation=3).solve().extra.wait
    assert extra.ppf([0, 0.5, 0.99, 1]) == pytest.approx([0, 1.5, 2.97, 3], rel=1e-7)
    assert (extra.mean(), extra.var()) == pytest.approx((1.5, 0.75))


@given(st.sampled_from(POLICIES), st.integers(1, 4), st.floats(0.01, 0.97), st.floats(-6, 1.5))
def test_distributions_are_proper(policy, threshold, lam, power):
    steady = MG1Vacation(
        lam=lam, service=1, vacation=10**power, policy=policy, threshold=threshold
    ).solve()
    n = np.arange(1500)
    assert steady.pmf(n).min() >= 0
    assert (steady.pmf(n).sum(), steady.pmf(n) @ n) == pytest.approx((1, steady.L), rel=1e-9)
    beyond = steady.sojourn.sf(steady.W * np.geomspace(0.01, 1000, 12))
    assert beyond[0] <= 1 and 0 <= beyond[-1] < 1e-3 and (np.diff(beyond) < 1e-8).all()
    t = steady.sojourn.ppf(0.9)
    assert steady.sojourn.cdf(t * (1 - 1e-3)) < 0.9 < steady.sojourn.cdf(t) + 1e-6


def test_odd_arguments():
    steady = MG1Vacation(lam=0.5, service=1, vacation=1).solve()
    assert steady.pmf([-1, 0.5, 10**9, math.inf]).tolist() == [0, 0, 0, 0]
    assert steady.pmf([]).shape == steady.wait.cdf([]).shape == (0,)
    assert steady.wait.cdf([-math.inf, 1e-300, 1e300, math.inf]) == pytest.approx([0, 0, 1, 1])
    assert steady.sojourn.ppf([0, 1]).tolist() == [1, math.inf]
    assert isinstance(steady.pmf(1), float) and isinstance(steady.wait.ppf(0.5), float)
    with pytest.raises(ParameterError, match="not 99"):
        steady.wait.ppf(99)
    with pytest.raises(ParameterError, match="nan"):
        steady.wait.cdf(math.nan)
    with pytest.raises(ConvergenceError, match="rounding"):
        steady.wait.ppf(1 - 1e-14)
    with pytest.raises(ConvergenceError, match="rounding"):
        MG1Vacation(lam=1 - 1e-11, service=1, vacation=1).solve().wait.cdf(1e11)


def test_what_has_no_exact_result_says_so():
    gated = MG1Vacation(lam=0.5, service=1, vacation=1, discipline="gated").solve()
    for ask in (lambda: gated.wait, lambda: gated.sojourn, lambda: gated.pmf(0)):
        with pytest.raises(ParameterError, match="'gated'.*simulate"):
            ask()
    with pytest.raises(ParameterError, match="threshold=2"):
        _ = MG1Vacation(lam=0.5, service=1, vacation=1, threshold=2).solve().extra.wait
