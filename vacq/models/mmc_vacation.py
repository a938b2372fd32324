"""Several servers, who leave one by one or all together."""

from dataclasses import asdict, dataclass
from typing import Any

from vacq import validation
from vacq.markov.rules import Moves, State
from vacq.models.base import MarkovModel, require_below


@dataclass(frozen=True, kw_only=True)
class MMcVacation(MarkovModel):
    """M/M/c with multiple vacations. The state is ``(n, x)``.

    Args:
        lam: The arrival rate.
        mu: The service rate of one server.
        theta: The rate at which a vacation ends.
        servers: The number of servers.
        vacation: ``"server"``: each leaves on finding nobody waiting, and x is the number at
            work. ``"station"``: all leave when the system empties, and x is 0 (away) or 1.

    >>> round(MMcVacation(lam=2, mu=1, theta=0.5, servers=3).solve().L, 7)
    4.9625314
    """

    lam: float
    mu: float
    theta: float
    servers: int
    vacation: str = "server"

    start = (0, 0)

    def __post_init__(self) -> None:
        self._check(validation.rate, "lam", "mu", "theta")
        self._check(validation.count, "servers")
        self._check(validation.choice, "vacation", options=("server", "station"))

    def rule(self, state: State) -> Moves:
        """The moves out of a state, as ``(target, rate)``."""
        n, x = state
        yield (n + 1, x), self.lam
        if self.vacation == "server":
            yield (n - 1, x if n > x else x - 1), x * self.mu
            if n > x:
                yield (n, x + 1), (self.servers - x) * self.theta
        elif x == 1:
            yield (n - 1, 1 if n > 1 else 0), min(n, self.servers) * self.mu
        elif n > 0:
            yield (n, 1), self.theta

    def in_service(self, state: State) -> int:
        """The number of customers in service."""
        n, x = state
        return x if self.vacation == "server" else x * min(n, self.servers)

    @property
    def repeats_from(self) -> int:
        """The level from which the moves look alike."""
        return self.servers + 1 if self.vacation == "server" else max(self.servers, 2)

    @property
    def phase_names(self) -> dict[int, str]:  # type: ignore[override]
        """What each phase means."""
        if self.vacation == "station":
            return {0: "away", 1: "present"}
        return {x: f"{x} at work" for x in range(self.servers + 1)}

    def _fewest_states(self) -> int:
        return self.servers**2 // 2 if self.vacation == "server" else self.servers

    def _is_state(self, state: State) -> bool:
        return state[1] in self.phase_names and state[1] <= state[0]

    def _require_stable(self) -> None:
        require_below(self.lam, self.servers * self.mu, "servers * mu")

    def _system(self) -> Any:
        from vacq.simulation import ServerPool

        return ServerPool(**asdict(self))
