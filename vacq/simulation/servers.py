"""Single servers that slow down, break or sleep.

Each customer brings an exponential amount of work with mean 1, and a service rate is the speed
at which the server gets through it.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vacq.simulation.absences import Vacations
from vacq.simulation.streams import Streams, exponentials, poisson_times
from vacq.simulation.system import Customer, Log, System


@dataclass(frozen=True, kw_only=True)
class WorkingVacationServer(System):
    """Leaves when the system empties, but serves at ``mu_vacation`` while away.

    With ``interruption`` a completion that leaves customers behind ends the vacation.
    """

    lam: float
    mu: float
    mu_vacation: float
    theta: float
    interruption: bool = False

    def customers(self, streams: Streams, log: Log | None = None) -> Iterator[Customer]:
        vacations = Vacations.exponential(self.theta, streams.absences)
        works, slow = exponentials(streams.services), self.mu_vacation
        free = back = 0.0  # the last departure, and the end of the latest vacation
        for arrival in poisson_times(streams.arrivals, self.lam):
            work, start = next(works), max(arrival, free)
            if arrival > free:
                if back < arrival:
                    back = vacations.until(max(free, back), arrival)
                if not slow:
                    start = back
                if log:
                    log.add("vacation", free, start)
            elif self.interruption:
                back = min(back, free)
            if slow * (back - start) > work:
                free = full_speed = start + work / slow
            else:
                full_speed = max(start, back)
                free = full_speed + (work - slow * (full_speed - start)) / self.mu
            if log:
                log.add("working vacation", start, full_speed)
                log.add("serving", full_speed, free)
            yield arrival, start, free


@dataclass(frozen=True, kw_only=True)
class BreakdownServer(System):
    """Fails only while serving. The customer keeps the server, and resumes after the repair."""

    lam: float
    mu: float
    failure: float
    repair: float

    def customers(self, streams: Streams, log: Log | None = None) -> Iterator[Customer]:
        services = exponentials(streams.services, self.mu)
        lives = exponentials(streams.choices, self.failure)
        repairs = exponentials(streams.absences, self.repair)
        now, life = 0.0, next(lives)  # life: serving time left before the next failure
        for arrival in poisson_times(streams.arrivals, self.lam):
            now = start = max(arrival, now)
            left = next(services)
            while life < left and not (log and now > log.horizon):
                mended = now + life + next(repairs)
                if log:
                    log.add("serving", now, now + life)
                    log.add("broken", now + life, mended)
                now, left, life = mended, left - life, next(lives)
            if log:
                log.add("serving", now, now + left)
            now, life = now + left, life - left
            yield arrival, start, now


@dataclass(frozen=True, kw_only=True)
class SleepingServer(System):
    """Tires with every arrival and departure, through ``rates``, and then sleeps.

    Two arrivals end the sleep: together after a time with rate lam / 2 if ``rest`` is "jump",
    and one after the other if it is "erlang". ``start`` is (customers, phase), phases from 1.
    """

    lam: float
    rates: Sequence[float]
    rest: str = "jump"
    start: tuple[int, int] = (0, 1)

    def customers(self, streams: Streams, log: Log | None = None) -> Iterator[Customer]:
        gaps, works = exponentials(streams.arrivals, self.lam), exponentials(streams.services)
        awake, jump = len(self.rates), self.rest == "jump"
        phases = awake + (1 if jump else 2)
        queue, phase = deque([0.0] * self.start[0]), self.start[1] - 1
        now, gap = 0.0, next(gaps)  # gap: time to the next arrival, at the waking rate
        work, served = next(works), 0.0  # of the customer at the head of the queue
        while True:
            asleep = phase >= awake
            speed = self.rates[phase] if queue and not asleep else 0.0
            finishes = work < speed * gap
            pair = asleep and jump
            step = work / speed if finishes else 2 * gap if pair else gap
            last = log is not None and now + step > log.horizon
            if log:
                step = min(step, log.horizon - now)
                log.add("asleep" if asleep else "serving" if queue else "idle", now, now + step)
            now, phase = now + step, (phase + 1) % phases
            if queue and not asleep:
                work, served = work - speed * step, served + step
            if last:
                break
            if finishes:
                arrival = queue.popleft()
                yield arrival, max(arrival, now - served), now
                work, served, gap = next(works), 0.0, gap - step
            else:
                queue.extend([now, now] if pair else [now])
                gap = next(gaps)
        for arrival in queue:
            yield arrival, max(arrival, now - served) if served else math.inf, math.inf
            served = 0.0
