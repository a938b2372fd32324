"""Service, vacation and interarrival times: a number, or any scipy.stats distribution."""

import math
import warnings
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from vacq import validation
from vacq.durations.base import Array, Duration, Exponential
from vacq.durations.continuous import Continuous
from vacq.durations.discrete import Discrete, Lattice
from vacq.errors import ParameterError

__all__ = ["Discrete", "Duration", "Exponential", "duration", "exponential", "fixed"]


def exponential(rate: float) -> Exponential:
    """An exponential duration with mean 1 / ``rate``."""
    return Exponential(1 / validation.rate("rate", rate))


def fixed(time: float) -> Discrete:
    """A duration that always lasts ``time``."""
    return Discrete(time, 1)


def duration(name: str, value: Any, *, zero: bool = False) -> Duration:
    """Check the argument called ``name``. With ``zero`` it may take no time at all.

    >>> from scipy import stats
    >>> duration("service", stats.uniform(0, 3)).moment(2)
    3.0
    """
    if isinstance(value, Duration):
        made = value
    elif isinstance(value, Real) or (isinstance(value, np.ndarray) and value.ndim == 0):
        made = fixed(validation.rate(name, value, zero=zero))
    else:
        made = _from_scipy(name, value)
    if not math.isfinite(made.mean):
        raise ParameterError(
            f"{name} must have a finite mean, but {describe(value)} has none. "
            "Choose a distribution with a lighter tail."
        )
    if made.mean > 1e90:  # its cube must still be a number
        raise ParameterError(f"{name} has a mean of {made.mean:g}. Use a larger unit of time.")
    if made.mean == 0 and not zero:
        raise ParameterError(
            f"{name} must have a positive mean, but {describe(value)} is always 0."
        )
    return made


def describe(value: Any) -> str:
    """A duration as its author wrote it; SciPy's frozen distributions print only an address."""
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        given = [*map(str, value.args), *(f"{key}={item}" for key, item in value.kwds.items())]
        return f"{value.dist.name}({', '.join(given)})"
    if hasattr(value, "rvs"):
        return str(getattr(value, "name", type(value).__name__))
    return " ".join(str(value).split()) if hasattr(value, "ccdf") else repr(value)


def _from_scipy(name: str, value: Any) -> Duration:
    classic = hasattr(value, "rvs")
    methods = ("support", "moment", "sf" if classic else "ccdf")
    if isinstance(value, type) or not all(hasattr(value, method) for method in methods):
        raise ParameterError(
            f"{name} must be a number (a fixed time) or a scipy.stats distribution such as "
            f"stats.expon(scale=2), but is {describe(value)}."
        )
    if getattr(value, "numargs", 0) and not hasattr(value, "xk"):
        raise ParameterError(
            f"{name} is {describe(value)} without its parameters. Give them: {value.shapes}."
        )
    low = value.support()[0]
    if np.ndim(low) or np.isnan(low):
        raise ParameterError(
            f"{name} must be one distribution with valid parameters, but is {describe(value)}."
        )
    family = getattr(value, "dist", value)
    made: Duration | None = None
    if hasattr(family, "xk"):
        made = Discrete(family.xk + _unshifted(value)[1], family.pk)
        low = made.low
    if low < 0:
        raise ParameterError(
            f"{name} can be negative: {describe(value)} takes values down to {low:g}. Use a "
            "distribution on [0, inf), such as stats.gamma, stats.lognorm or stats.truncnorm."
        )
    if made is not None:
        return made
    if classic and hasattr(value, "pmf"):
        law, shift = _unshifted(value)
        return Lattice(_Law(law), shift)
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(value).__mro__):
        return Lattice(_Law(value), 0.0)
    if type(family).__name__ == "expon_gen" and low == 0:
        return Exponential(float(value.mean()))
    return _continuous(value)


@lru_cache(maxsize=8)
def _continuous(law: Any) -> Continuous:
    """Models that share a distribution share the work of integrating it."""
    return Continuous(_Law(law))


def _unshifted(law: Any) -> tuple[Any, float]:
    """A discrete law and its ``loc``, apart: SciPy's draws would drop the fraction of a loc."""
    if not hasattr(law, "dist"):
        return law, 0.0
    shapes, named = law.dist.numargs, dict(law.kwds)
    shift = named.pop("loc", law.args[shapes] if len(law.args) > shapes else 0)
    return law.dist(*law.args[:shapes], **named), float(shift)


class _Law:
    """One face for SciPy's two kinds of distribution, quiet when probed far out in the tail."""

    def __init__(self, law: Any) -> None:
        self._law, self._classic = law, hasattr(law, "rvs")
        self.support, self.median = law.support, law.median

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        if self._classic:
            return np.asarray(self._law.rvs(size=size, random_state=rng), dtype=float)
        return np.asarray(self._law.sample(size, rng=rng), dtype=float)

    def pmf(self, k: Array) -> Array:
        return self._law.pmf(k)

    def sf(self, t: Array) -> Array:
        with warnings.catch_warnings(action="ignore"):
            return self._law.sf(t) if self._classic else self._law.ccdf(t)

    def mean(self) -> float:
        return self.moment(1)

    def moment(self, order: int) -> float:
        with warnings.catch_warnings(action="ignore"):
            return float(self._law.moment(order))
