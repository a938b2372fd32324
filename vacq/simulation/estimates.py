"""Confidence intervals by batch means, and the signs that a run is too short for them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from vacq.durations.base import Array

BATCHES = 20
SLICES = 8 * BATCHES  # the checks look at finer slices, where trouble shows more clearly


class ShortRunWarning(UserWarning):
    """The run is too short for its 95% intervals to be trusted."""


@dataclass(frozen=True, repr=False)
class Estimate:
    """A simulated mean and its 95% confidence interval.

    >>> 2 in Estimate(mean=2.01, low=1.98, high=2.05)
    True
    """

    mean: float
    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        slack = 1e-9 * abs(self.mean)  # an interval of no width must survive rounding
        return bool(self.low - slack <= value <= self.high + slack)

    def __float__(self) -> float:
        return self.mean

    def __format__(self, spec: str) -> str:
        spec = spec or ".5g"
        return f"{self.mean:{spec}} ({self.low:{spec}} to {self.high:{spec}})"

    def __repr__(self) -> str:
        return format(self)


def ratio_estimate(amounts: Array, sizes: Array) -> Estimate:
    """sum(amounts) / sum(sizes), from consecutive slices of a run.

    The slices are pooled into 20 batches, long enough to be nearly independent. Student's
    interval is then bent to allow for their skewness: a run that has met too few long queues
    has a mean that is too low and a variance that is too low as well.
    """
    if sizes.sum() == 0:
        return Estimate(math.nan, 0.0, math.inf)
    mean, count = float(amounts.sum() / sizes.sum()), min(BATCHES, len(sizes))
    if count < 3:
        return Estimate(mean, 0.0, math.inf)
    residuals = np.add.reduceat(amounts - mean * sizes, np.arange(count) * len(sizes) // count)
    spread = math.sqrt(residuals @ residuals / (count - 1))
    if spread == 0:
        return Estimate(mean, mean, mean)
    skewness = ((residuals / spread) ** 3).sum() * count / ((count - 1) * (count - 2))
    bend = skewness / (6 * math.sqrt(count))
    quantiles = special.stdtrit(count - 1, 0.975) * np.array([1, -1])
    # The inverse of the cubic that takes the skewness out of Student's statistic.
    root = np.cbrt(1 + 6 * bend * (quantiles - bend))
    bent = 3 * (quantiles - bend) / (root**2 + root + 1)
    low, high = mean - bent * spread * math.sqrt(count) / sizes.sum()
    return Estimate(mean, max(0.0, float(low)), float(high))


def doubt(amounts: Array, sizes: Array) -> str | None:
    """Why the interval from these slices should not be trusted, if there is a reason."""
    residuals = amounts - sizes * amounts.sum() / sizes.sum()
    variation = residuals @ residuals
    if variation <= 1e-16 * (amounts @ amounts):
        return None  # nothing is random
    correlation = residuals[1:] @ residuals[:-1] / variation
    if correlation > 0.28:  # independent slices give 0, with a standard error of 0.08
        return f"neighbouring stretches of the run are still alike (correlation {correlation:.2f})"
    if (residuals**3).sum() / variation**1.5 > 0.5:
        return "a few rare episodes decide the result"
    return None
