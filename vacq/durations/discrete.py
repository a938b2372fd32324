"""Durations that take separate values: a fixed time, a table, or a law on the integers."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from vacq.durations.base import Array, Duration, poisson, poisson_reach
from vacq.errors import ParameterError

SAME_TIME = 1e-14  # the relative gap below which two times are one, as 0.1 + 0.2 and 0.3 are
MOST_VALUES = 2**22


class Discrete(Duration):
    """Takes each of ``values`` with the matching probability."""

    def __init__(self, values: Any, probabilities: Any) -> None:
        x, p = np.ravel(values).astype(float), np.ravel(probabilities).astype(float)
        distinct, index = np.unique(x[p > 0], return_inverse=True)
        self._table = distinct, np.bincount(index, p[p > 0])
        self.low, self.high, self.mean = float(distinct[0]), float(distinct[-1]), self.moment(1)
        self.steps = distinct  # every value is a sum of these

    @property
    def atoms(self) -> tuple[Array, Array]:
        """The values in rising order, and their probabilities."""
        return self._table

    @property
    def fixed(self) -> bool:
        """Whether there is only one value."""
        return len(self.steps) == 1

    def plus(self, other: "Discrete") -> "Discrete":
        """The sum of the two, taken as independent."""
        (x, p), (y, q) = self.atoms, other.atoms
        if min(len(x), len(y)) > 1 and len(x) * len(y) > MOST_VALUES:
            raise ParameterError(
                f"Discrete durations with {len(x):,} and {len(y):,} values have too many sums to "
                "list. Use a continuous distribution for one, or simulate(keep=True)."
            )
        chances = np.outer(p, q)
        return Discrete(np.add.outer(x, y), np.where(chances > 1e-22, chances, 0))

    def moment(self, order: int) -> float:
        x, p = self.atoms
        return float(p @ x**order)

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        x, p = self.atoms
        return np.full(size, self.low) if self.fixed else rng.choice(x, size, p=p / p.sum())

    @cached_property
    def _beyond(self) -> Array:
        return np.append(np.cumsum(self.atoms[1][::-1])[::-1], 0)

    def sf(self, t: Array) -> Array:
        return self._beyond[np.searchsorted(self.atoms[0], t * (1 + SAME_TIME), side="right")]

    def tail_transform(self, s: Array) -> Array:
        x, p = self.atoms
        near = int(np.count_nonzero(x * s.real.min() < 45))  # exp(-sx) is nothing beyond
        total = np.full(s.shape, self._beyond[near], dtype=s.dtype)
        for part in _slices(near):
            total -= np.expm1(-np.outer(s, x[part])) @ p[part]
        return total / s

    def more_arrivals(self, lam: float, count: int) -> Array:
        x, p = self.atoms
        near = int(np.searchsorted(lam * x, poisson_reach(count)))
        total = np.full(count, self._beyond[near])
        for part in _slices(near):
            rows = min(count, int(2 * poisson_reach(lam * x[part][-1])))
            total[:rows] += special.pdtrc(np.arange(rows)[:, None], lam * x[part]) @ p[part]
        return total

    def arrivals_transform(self, lam: float, count: int, s: Array) -> Array:
        x, p = self.atoms
        rows = np.zeros((count, len(s)), dtype=s.dtype)
        for part in _slices(int(np.searchsorted(lam * x, poisson_reach(count)))):
            chances = poisson(np.arange(count), lam * x[part]) * p[part]
            rows += chances @ np.exp(-np.outer(x[part], s))
        rows[0] = -(s + lam) * self.tail_transform(s + lam)
        return rows


class Lattice(Discrete):
    """A SciPy law on the integers, moved by ``shift``. Its table is listed only on demand."""

    def __init__(self, law: Any, shift: float) -> None:
        self._law, self._shift = law, shift
        self.low, self.high = (float(end) + shift for end in law.support())
        self.mean = float(law.mean()) + shift
        self.steps = np.array([1.0, self.low])

    def moment(self, order: int) -> float:
        raw = [1.0] + [self._law.moment(k) for k in range(1, order + 1)]
        if not all(0 <= m < math.inf for m in raw):
            return math.inf
        return float(
            sum(math.comb(order, k) * m * self._shift ** (order - k) for k, m in enumerate(raw))
        )

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self._law.sample(rng, size) + self._shift

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        low, high = self._law.support()
        centre, reach = round(self.mean - self._shift), 32
        while True:
            k = np.arange(max(low, centre - reach), min(high, centre + reach) + 1)
            p = self._law.pmf(k)
            found = abs(1 - p.sum()) < 1e-9
            rim = p[np.abs(k - centre) > reach / 2].sum()
            if found and (rim < 1e-16 or 2 * reach > MOST_VALUES):
                return k[p > 1e-40] + self._shift, p[p > 1e-40] / p.sum()
            if 2 * reach > MOST_VALUES:
                raise ParameterError(
                    f"A discrete duration with mean {self.mean:g} has more than {MOST_VALUES:,} "
                    "likely values. Use a continuous distribution, or simulate()."
                )
            reach *= 2


def _slices(count: int) -> list[slice]:
    return [slice(i, min(i + 128, count)) for i in range(0, count, 128)]
