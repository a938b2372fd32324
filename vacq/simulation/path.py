"""One short history of a queue, in full: who came, and what each server did."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vacq import validation
from vacq.errors import LimitError
from vacq.simulation.streams import Seed, Streams
from vacq.simulation.system import Log, System
from vacq.tables import ShownAsTable


class Span(NamedTuple):
    """A stretch of one server's time: one service, one vacation, one repair.

    ``activity`` is "serving", "idle", "vacation", "setup", "broken", "asleep",
    "working vacation" (serving slowly) or "stand-by" (serving in a main server's place).
    """

    start: float
    end: float
    activity: str
    server: int = 0


@dataclass(frozen=True, repr=False, eq=False)
class SamplePath(ShownAsTable):
    """``number[i]`` customers are present from ``times[i]`` to ``times[i + 1]``.

    The times run from 0 to ``until``, and so do the ``spans`` of each server, without a gap.
    ``arrival``, ``start`` and ``departure`` hold the times of each customer who came by then;
    what had not yet happened at ``until`` is infinite.
    """

    times: NDArray[np.float64]
    number: NDArray[np.int64]
    spans: tuple[Span, ...]
    arrival: NDArray[np.float64]
    start: NDArray[np.float64]
    departure: NDArray[np.float64]
    until: float

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [
            ("until", f"{self.until:.6g}", "length of the path"),
            ("arrivals", str(len(self.arrival)), "customers who joined"),
            ("departures", str(np.isfinite(self.departure).sum()), "customers who left"),
        ]
        spent: dict[str, float] = {}
        for span in self.spans:
            spent[span.activity] = spent.get(span.activity, 0) + span.end - span.start
        total = sum(spent.values())
        return rows + [(a, f"{t / total:.1%}", "of server time") for a, t in sorted(spent.items())]


def sample_path(
    system: System, *, until: float, rng: Seed = None, max_events: int = 10**6
) -> SamplePath:
    """Follow ``system`` from time 0 to ``until``, stable or not.

    One seed gives the same arrivals and service times under every policy and discipline, and
    the same customers as ``simulate(warmup=0, keep=True)``.

    >>> from vacq.durations import fixed
    >>> from vacq.simulation import VacationServer
    >>> system = VacationServer(interarrival=fixed(4), service=fixed(1), vacation=fixed(3))
    >>> [(span.end, span.activity) for span in sample_path(system, until=7.5).spans]
    [(3.0, 'vacation'), (6.0, 'vacation'), (7.0, 'serving'), (7.5, 'vacation')]
    """
    until = validation.rate("until", until)
    log = Log(until, validation.count("max_events", max_events))
    rows = []
    for customer in system.customers(Streams(rng), log):
        if customer[0] > log.horizon:
            break
        rows.append(customer)
        if len(rows) > log.limit:
            raise LimitError(log.too_long)
    table = np.array(rows, dtype=float).reshape(-1, 3).T
    arrival, start, departure = np.where(table > log.horizon, np.inf, np.minimum(table, until))
    left = np.sort(departure[np.isfinite(departure)])
    times = np.unique(np.concatenate([[0.0, until], arrival, left]))
    number = np.searchsorted(arrival, times, "right") - np.searchsorted(left, times, "right")
    spans = tuple(Span(*span) for span in log.spans(getattr(system, "servers", 1)))
    return SamplePath(times, number, spans, arrival, start, departure, until)
