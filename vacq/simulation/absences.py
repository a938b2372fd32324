"""A server's vacations, one after another, however short they are."""

import math
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from vacq.durations import Discrete, Duration, Exponential
from vacq.durations.base import Array
from vacq.simulation.streams import blocks


class Vacations:
    """Hands out the vacations in ``draws``, which are in units of 1 / ``ticks``."""

    def __init__(self, law: Duration, draws: Iterator[Array], ticks: float = 1.0) -> None:
        self._draws = draws
        self._ends: Array = np.zeros(1)  # running totals of the current block, from 0
        self._next = 1
        self._step, self._memory = law.mean * ticks, memory(law) * ticks
        if isinstance(law, Discrete) and law.mean > 0:
            # A skip must be a sum of possible vacations, to keep them on their lattice.
            values, chances = law.atoms
            self._step = float(snap(values[np.argmax(values * chances)] * ticks))

    @classmethod
    def exponential(cls, rate: float, rng: np.random.Generator) -> "Vacations":
        """Vacations that end at this rate."""
        law = Exponential(1 / rate)
        return cls(law, blocks(law, rng))

    def one(self) -> float:
        """The length of the next vacation."""
        if self._next == len(self._ends):
            self._refill()
        self._next += 1
        return self._lengths[self._next - 2]

    def until(self, now: float, target: float, returns: list[float] | None = None) -> float:
        """The first return at or after ``target``, for a server who leaves ``now``.

        Every return, that one included, is appended to ``returns``. A stretch of more than
        ``memory`` is skipped in one step, so that tiny vacations cannot stall the run.
        """
        gap = target - now
        if gap > 0 and self._step == 0:
            return target  # the limit of ever shorter vacations: the server is there at once
        if gap > self._memory + self._step:
            gap = self._memory + math.fmod(gap - self._memory, self._step)
            if returns is not None:
                returns.append(target - gap)
        while True:
            if self._next == len(self._ends):
                self._refill()
            ends, first = self._view, self._next
            used = ends[first - 1]
            last = min(bisect_left(ends, used + gap, first), len(ends) - 1)
            self._next = last + 1
            if returns is not None:
                returns.extend(target + (end - used - gap) for end in ends[first : last + 1])
            if ends[last] >= used + gap:
                return max(now, target + max(0.0, ends[last] - used - gap))
            gap -= ends[last] - used

    def _refill(self) -> None:
        block = next(self._draws)
        self._ends, self._next = np.append(0.0, np.cumsum(block)), 1
        self._view, self._lengths = self._ends.data, block.data  # these give plain floats


def memory(law: Duration) -> float:
    """A time after which the returns have forgotten just when the first vacation began.

    For fixed and exponential vacations any skip is exact. Otherwise what is left of the last
    vacation has its limiting law after a thousand vacations or so.
    """
    if law.mean == 0 or isinstance(law, Exponential) or (isinstance(law, Discrete) and law.fixed):
        return 256 * law.mean
    return min(max(500 * law.moment(2) / law.mean, 500 * law.mean), 20_000 * law.mean)


def snap(ticks: Array) -> Array:
    """Make whole what is whole but for rounding."""
    whole = np.rint(ticks)
    return np.where(np.abs(ticks - whole) <= 2e-14 * ticks, whole, ticks)
