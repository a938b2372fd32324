"""A long run, measured as it streams past."""

import inspect
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vacq import validation
from vacq.durations.base import Array
from vacq.errors import LimitError, ParameterError
from vacq.progress import Progress
from vacq.simulation.estimates import SLICES, Estimate, ShortRunWarning, doubt, ratio_estimate
from vacq.simulation.streams import Seed, Streams
from vacq.simulation.system import Block, System
from vacq.tables import MEANINGS, ShownAsTable

FEWEST_CUSTOMERS = 2000


@dataclass(frozen=True, repr=False, eq=False)
class Run(ShownAsTable):
    """Estimates with 95% intervals. ``doubt`` repeats the warning, if the run gave one.

    W and Wq average over customers. L, Lq and the throughput average over time, from the first
    measured arrival to the arrival after the last.
    """

    L: Estimate
    W: Estimate
    throughput: Estimate
    customers: int
    warmup: int
    doubt: str | None
    _queueing: tuple[Estimate, Estimate] | None
    _kept: Array | None

    @property
    def Lq(self) -> Estimate:
        """The mean number waiting."""
        return self._known()[0]

    @property
    def Wq(self) -> Estimate:
        """The mean time waiting."""
        return self._known()[1]

    @property
    def arrival(self) -> Array:
        """When each measured customer came. This and the next four need ``keep=True``."""
        return self._times(0)

    @property
    def start(self) -> Array:
        """When each one's service began."""
        self._known()
        return self._times(1)

    @property
    def departure(self) -> Array:
        """When each one left."""
        return self._times(2)

    @property
    def waits(self) -> Array:
        """How long each one waited."""
        return self.start - self.arrival

    @property
    def sojourns(self) -> Array:
        """How long each one was in the system."""
        return self.departure - self.arrival

    def _known(self) -> tuple[Estimate, Estimate]:
        if self._queueing is None:
            raise ParameterError(
                "The rule does not say who is waiting and who is being served. For Lq, Wq and "
                "the waits, give the Queue in_service=..., a function of the state."
            )
        return self._queueing

    def _times(self, row: int) -> Array:
        if self._kept is None:
            raise ParameterError("This run kept no customers' times. Use simulate(keep=True).")
        return self._kept[row]

    def _rows(self) -> list[tuple[str, str, str]]:
        unknown = () if self._queueing else ("Lq", "Wq")
        rows = [
            (name, "unknown" if name in unknown else repr(getattr(self, name)), text)
            for name, text in MEANINGS.items()
        ]
        trust = f"intervals in doubt: {self.doubt}" if self.doubt else "intervals are at 95%"
        note = f"after a warm-up of {self.warmup:,}; {trust}"
        return [*rows, ("customers", f"{self.customers:,}", note)]


def simulate(
    system: System,
    *,
    customers: int = 100_000,
    rng: Seed = None,
    warmup: int | None = None,
    keep: bool = False,
    max_kept: int = 20_000_000,
) -> Run:
    """Measure ``customers`` customers, after ``warmup`` others (by default a tenth as many).

    Memory does not grow with the run, unless ``keep`` asks for every customer's times.

    >>> from vacq.simulation import ServerPool
    >>> 2 in simulate(ServerPool(lam=0.5, mu=1), customers=100_000, rng=1).W
    True
    """
    customers = validation.count("customers", customers)
    warmup = customers // 10 if warmup is None else validation.count("warmup", warmup, least=0)
    if validation.flag("keep", keep) and customers > validation.count("max_kept", max_kept):
        raise LimitError(
            f"Keeping {customers:,} customers takes {24e-9 * customers:.2g} GB. "
            f"Keep at most {max_kept:,}, or raise max_kept."
        )
    slices = min(SLICES, customers)
    cuts = [warmup + customers * i // slices for i in range(slices + 1)]
    kept = np.empty((3, customers)) if keep else None
    table = _measure(system.blocks(Streams(rng)), cuts, kept)
    clock, sojourns, waits, present, stay_left, wait_left = table.T
    sojourns, waits, counts, elapsed = sojourns[1:], waits[1:], np.diff(cuts), np.diff(clock)
    if math.ulp(clock[-1]) > 0.01 * sojourns.sum() / customers > 0 or (
        clock[-1] > 0 and not sojourns.any() and customers >= FEWEST_CUSTOMERS
    ):
        raise ParameterError(
            f"By time {clock[-1]:.3g} the clock is too coarse to measure such short stays: the "
            "load is too light to simulate. Use fewer customers, or solve()."
        )
    # The area under the number present: the stays that began in a slice, plus what earlier
    # customers had left at its start, less what anybody has left at its end.
    ratios = {
        "L": (sojourns - np.diff(stay_left), elapsed),
        "Lq": (waits - np.diff(wait_left), elapsed),
        "W": (sojourns, counts),
        "Wq": (waits, counts),
        "throughput": (counts - np.diff(present), elapsed),
    }
    reason = system.doubt()
    advice = "No run is long enough; percentiles from keep=True are still sound."
    if reason is None:
        advice = f"Try customers={max(10 * customers, 10 * FEWEST_CUSTOMERS):_}."
        few = f"it has fewer than {FEWEST_CUSTOMERS:,} customers"
        reason = few if customers < FEWEST_CUSTOMERS else None
        reason = reason or doubt(*ratios["W"]) or doubt(*ratios["Wq"])
    if reason:
        _warn(f"The intervals of this run may be too narrow: {reason}. {advice}")
    L, Lq, W, Wq, throughput = (ratio_estimate(*pair) for pair in ratios.values())
    queueing = None if np.isnan(waits).any() else (Lq, Wq)
    return Run(L, W, throughput, customers, warmup, reason, queueing, kept)


def _measure(blocks: Iterator[Block], cuts: list[int], kept: Array | None) -> Array:
    """A row for the arrival of each customer numbered in ``cuts``.

    It holds the time; the total stay and wait of those who came since the last row; how many
    are present; and the total stay and wait that they still have before them.
    """
    rows: list[tuple[float, ...]] = []
    starts = departures = np.empty(0)  # those still to come, of customers already counted
    seen, stay, wait = 0, 0.0, 0.0
    with Progress("simulating", cuts[-1], "customers") as progress:
        while True:
            arrival, start, departure = block = next(blocks)
            size, first = len(arrival), 0
            if kept is not None:
                low, high = np.clip([cuts[0] - seen, cuts[-1] - seen], 0, size)
                offset = seen - cuts[0]
                kept[:, offset + low : offset + high] = [times[low:high] for times in block]
            stays, waits = departure - arrival, start - arrival
            while True:
                last = min(cuts[len(rows)] - seen, size)
                now = arrival[min(last, size - 1)]
                stay, wait = stay + stays[first:last].sum(), wait + waits[first:last].sum()
                starts = _after(now, starts, start[first:last])
                departures = _after(now, departures, departure[first:last])
                if last == size:
                    break
                ahead = (departures - now).sum(), (starts - now).sum()
                rows.append((now, stay, wait, len(departures), *ahead))
                if len(rows) == len(cuts):
                    return np.array(rows)
                first, stay, wait = last, 0.0, 0.0
            seen += size
            progress.advance(size)


def _after(now: float, old: Array, new: Array) -> Array:
    return np.concatenate([old[old > now], new[new > now]])


def _warn(message: str) -> None:
    """Warn at the caller's own line, however many of our frames lie between."""
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ShortRunWarning, stacklevel=level)
