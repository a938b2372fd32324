"""A reader's own model, played out move by move from its transition rule."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, islice
from typing import Any

from vacq import validation
from vacq.errors import LimitError, ParameterError
from vacq.simulation.streams import Streams, exponentials, uniforms
from vacq.simulation.system import Customer, Log, System

MOST_MOVES_BETWEEN_DEPARTURES = 2_000_000


@dataclass(frozen=True, kw_only=True)
class RuleSystem(System):
    """A rise in a state's first entry is an arrival, and a fall is a departure.

    A rule does not say who leaves, so the oldest customer does, and the oldest
    ``in_service(state)`` are being served. The means do not depend on that choice.
    Without ``in_service`` nobody knows when a service starts, and every start is NaN.
    """

    rule: Callable[[Any], Iterable[tuple[Any, float]]]
    start: Any
    in_service: Callable[[Any], float] | None

    def customers(self, streams: Streams, log: Log | None = None) -> Iterator[Customer]:
        holds, coins = exponentials(streams.arrivals), uniforms(streams.choices)
        moves = lru_cache(maxsize=2**16)(self._moves)
        state, now, since_departure = self.start, 0.0, 0
        queue = deque([0.0, 0.0] for _ in range(_level(state)))  # arrival, time in service
        while True:
            targets, totals, busy = moves(state)
            if not targets and not log:
                raise ParameterError(
                    f"The rule has no move out of state {state}, so the run cannot go on. "
                    "Add one, or look at sample_path() or transient()."
                )
            hold = next(holds) / totals[-1] if targets else math.inf
            last = log is not None and now + hold > log.horizon
            if log:
                hold = min(hold, log.horizon - now)
                log.add("serving" if busy else "vacation" if queue else "idle", now, now + hold)
            for place, customer in enumerate(islice(queue, math.ceil(busy))):
                customer[1] += hold * min(1, busy - place)
            now += hold
            if last:
                break
            state = targets[bisect_right(totals, next(coins) * totals[-1], hi=len(totals) - 1)]
            level, since_departure = _level(state), since_departure + 1
            while len(queue) < level:
                queue.append([now, 0.0])
            while len(queue) > level:
                (arrival, served), since_departure = queue.popleft(), 0
                yield arrival, self._start(arrival, served, now), now
            if since_departure > MOST_MOVES_BETWEEN_DEPARTURES and not log:
                raise LimitError(
                    f"Nobody has left in {since_departure:,} moves, now at state {state}. Check "
                    "that the rule lets customers come and go, or use solve()."
                )
        for arrival, served in queue:
            yield arrival, self._start(arrival, served, now if served else math.inf), math.inf

    def _start(self, arrival: float, served: float, now: float) -> float:
        return max(arrival, now - served) if self.in_service else math.nan

    def _moves(self, state: Any) -> tuple[list[Any], list[float], float]:
        """Where the state leads, the running total of the rates, and how many are in service."""
        targets, rates = [], []
        for target, rate in self.rule(state) or ():
            if validation.rate(f"The rate from {state} to {target}", rate, zero=True):
                if _level(target) < 0:
                    raise ParameterError(
                        f"The rule leads from {state} to {target}, with fewer than 0 customers. "
                        "Allow departures only when somebody is present."
                    )
                targets.append(target)
                rates.append(float(rate))
        can_leave = any(_level(target) < _level(state) for target in targets)
        busy = self.in_service(state) if self.in_service else can_leave
        return targets, list(accumulate(rates)), busy


def _level(state: Any) -> int:
    return int(state[0] if isinstance(state, tuple) else state)
