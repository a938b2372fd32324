"""One dense QBD, a sweep of many, and accuracy at the edge of stability."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from line_solver.lib.thirdparty.smc import qbd_cr
from most_queue.theory.matrix.qbd import QBDSolver
from numpy.typing import NDArray

import vacq
from benchmarks.timing import Row, race, versus

Blocks = dict[str, NDArray[np.float64]]


def dense_blocks(phases: int, load: float, even_rows: bool = False) -> Blocks:
    """Random blocks with no zero. With ``even_rows`` the level is exactly an M/M/1 queue."""
    down, moves, up = np.random.default_rng(phases).random((3, phases, phases)) / phases
    np.fill_diagonal(moves, 0)
    if even_rows:
        down, up = down / down.sum(axis=1)[:, None], load * up / up.sum(axis=1)[:, None]
    for _ in range(0 if even_rows else 20):
        total = down + moves + up
        generator = total - np.diag(total.sum(axis=1))
        share = np.linalg.solve(generator.T + 1, np.ones(phases))
        up *= load * (share @ down).sum() / (share @ up).sum()
    local0 = moves - np.diag((moves + up).sum(axis=1))
    return {"down": down, "local": local0 - np.diag(down.sum(axis=1)), "up": up, "local0": local0}


def by_vacq(b: Blocks) -> float:
    return vacq.QBD(**b).solve().L


def by_most_queue(b: Blocks) -> float:
    up0, down0 = b.get("up0", b["up"]), b.get("down0", b["down"])
    solver = QBDSolver(b["up"], b["local"], b["down"], b["local0"], up0, down0)
    solver.solve()
    tail = np.linalg.inv(np.eye(len(solver.r)) - solver.r)
    return float(solver.pi1 @ tail @ tail.sum(axis=1))


def by_line(b: Blocks) -> float:
    """LINE's R, then the fewest steps to L. Its own ``qbd_pi`` lists the levels one by one."""
    found = qbd_cr(b["down"], b["local"], b["up"])
    R = found["R"]
    entry = b["up0"] @ np.linalg.inv(-found["U"]) if "up0" in b else R
    tail = np.linalg.inv(np.eye(len(R)) - R)
    beyond = tail.sum(axis=1)
    system = b["local0"] + entry @ b.get("down0", b["down"])
    system[:, 0] = 1 + entry @ beyond
    level0 = np.linalg.solve(system.T, np.eye(1, len(system))[0])
    return float(level0 @ entry @ tail @ beyond)


ROUTES = {"vacq": by_vacq, "most-queue": by_most_queue, "LINE": by_line}


def single() -> Iterator[Row]:
    for phases, calls, target in (10, 300, 1.0), (100, 10, 1.2), (500, 1, 1.2):
        for load in 0.9, 0.999:
            blocks = dense_blocks(phases, load)
            routes = {name: partial(route, blocks) for name, route in ROUTES.items()}
            times = race(routes, exact=by_line(blocks), rel=1e-6, rounds=7, calls=calls)
            best = min("most-queue", "LINE", key=times.__getitem__)
            yield versus(f"one QBD, {phases} phases, load {load}", times, best, target)


def edge() -> Iterator[Row]:
    load = 1 - 1e-8
    blocks = dense_blocks(10, load, even_rows=True)
    exact = float(Fraction(load) / (1 - Fraction(load)))
    errors = {name: abs(route(blocks) / exact - 1) for name, route in ROUTES.items()}
    measured = ", ".join(f"{name} {error:.1e}" for name, error in errors.items())
    work = "relative error in L, 10 phases, load 1 − 1e-8"
    yield Row(work, measured, "below 1e-7", errors["vacq"] < 1e-7)


def sweep(points: int = 10_000) -> Iterator[Row]:
    """Nine servers with stand-bys: ten phases, above a boundary of nine levels.

    The peers get each point's blocks ready made, and vacq starts from the model. The loop over
    vacq's own solve is timed on every twentieth point.
    """
    queue = vacq.StandbyQueue(lam=1, mu=1.5, nu=0.8, alpha=0.3, beta=0.9, servers=9)
    yield from _sweep("9 stand-by servers", queue, queue.stability_limit(), points)

    def modulated(state: tuple[int, int], lam: float = 1.0) -> Iterator[tuple[tuple, float]]:
        n, speed = state
        yield (n + 1, speed), lam
        yield (n, (speed + 1) % 10), 0.5
        if n:
            yield (n - 1, speed), 1 + speed / 10

    own = vacq.Queue(rule=modulated, start=(0, 0), repeats_from=1)
    yield from _sweep("a rule with 10 speeds", own, 1.45, points)


def _sweep(
    name: str, queue: vacq.Queue | vacq.StandbyQueue, limit: float, points: int
) -> Iterator[Row]:
    lams = np.linspace(0.05, 0.95, points) * limit

    def at(lam: float) -> vacq.Queue | vacq.StandbyQueue:
        if isinstance(queue, vacq.Queue):
            return replace(queue, rule=partial(queue.rule, lam=lam))
        return replace(queue, lam=lam)

    one, two = at(1.0).blocks(), at(2.0).blocks()
    names = ["down", "local", "up", "local0"] + ["up0", "down0"] * (len(one.boundary) > 10)
    ready = [
        {k: getattr(one, k) + (lam - 1) * (getattr(two, k) - getattr(one, k)) for k in names}
        for lam in lams
    ]
    # The peers give the mean QBD level, which counts the whole boundary as level 0.
    times = race(
        {peer: partial(_total, ROUTES[peer], ready) for peer in ("most-queue", "LINE")},
        exact=_total(by_vacq, ready),
        rel=1e-8,
        rounds=2,
    )
    best = min(times, key=times.__getitem__)
    swept = vacq.sweep(queue, lam=lams).L
    ours = {"vacq": lambda: float(vacq.sweep(queue, lam=lams).L.sum())}
    times |= race(ours, exact=swept.sum(), rel=1e-10, rounds=5)
    loop = {"a loop over solve": lambda: sum(at(lam).solve().L for lam in lams[::20])}
    times |= {
        k: 20 * t for k, t in race(loop, exact=swept[::20].sum(), rel=1e-10, rounds=1).items()
    }
    work = f"sweep of {points:,} points, {name}"
    yield versus(work, times, best, 5)
    yield versus(work, times, "a loop over solve", 8)


def _total(route: Callable[[Blocks], float], ready: list[Blocks]) -> float:
    return sum(map(route, ready))
