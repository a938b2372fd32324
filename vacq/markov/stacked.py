"""Many chains with the same arrows and different rates, solved together."""

import numpy as np

from vacq.markov import reduction
from vacq.markov.classes import closed_classes, reachable, visit_pattern
from vacq.markov.drift import phase_shares, unit_projector
from vacq.markov.elimination import eliminate
from vacq.markov.levels import Levels
from vacq.markov.long_run import LongRun
from vacq.markov.repeating import LONGEST_TAIL, accuracy, from_censored, with_diagonal
from vacq.markov.rules import Array, State
from vacq.markov.stationary import WIDEST_SPREAD
from vacq.validation import is_stable


def same_arrows(levels: Levels, points: int) -> tuple[Array, Array]:
    """Masks of the points at which no rate is zero, and at which no rate is tiny."""
    slowest, fastest = np.full(points, np.inf), np.zeros(points)
    for moves in levels.graph.values():
        for rate in moves.values():
            np.minimum(slowest, rate, out=slowest)
            np.maximum(fastest, rate, out=fastest)
    return slowest > 0, (slowest * WIDEST_SPREAD >= fastest) | (not levels.block)


def stable_points(levels: Levels, points: int) -> Array:
    """The drift test at each point."""
    stable = np.ones(points, dtype=bool)
    if levels.block:
        down, moves, up = (levels.dense(name, (points,)) for name in ("down", "local", "up"))
        for share in phase_shares(down + moves + up):
            rising, falling = (
                sum(p * f for p, f in zip(share.T, levels.flow(levels.block, way), strict=True))
                for way in (1, -1)
            )
            stable &= is_stable(rising, falling)
    return stable


def solve_stacked(levels: Levels, seeds: list[State], points: int) -> tuple[LongRun, Array] | None:
    """The long run at stable points, and a mask of those whose answer can be trusted.

    None if the seeds lead to several closed classes.
    """
    rates = levels.dense("local0", (points,))
    entry, R = np.zeros((*rates.shape[:2], 0)), np.zeros((points, 0, 0))
    tail, trusted = R, np.ones(points, dtype=bool)
    if levels.block:
        down, moves, up, down0, up0 = (
            levels.dense(name, (points,)) for name in ("down", "local", "up", "down0", "up0")
        )
        phases = down + moves + up
        shift = unit_projector(phases, phase_shares(phases))
        route = reduction.cyclic(down, with_diagonal(down, moves, up), up, shift)
        pattern = visit_pattern(down[0], moves[0], up[0])
        found = from_censored(down, up, *reduction.converge(route, 100), pattern)
        length, error = accuracy(found)
        trusted = (length < LONGEST_TAIL) & (error < 1e-9)
        entry, R, tail = up0 @ found.visits, found.R, found.tail
        rates += entry @ down0
    arrows = rates.any(axis=0)
    seen = reachable(arrows, np.array([levels.boundary.index(seed) for seed in seeds]))
    classes = [members for members in closed_classes(arrows) if seen[members[0]]]
    if len(classes) > 1:
        return None
    chances = np.zeros(rates.shape[:2])
    chances[:, classes[0]] = eliminate(rates.transpose(1, 2, 0)[np.ix_(*classes * 2)]).T
    block = (chances[:, None] @ entry)[:, 0]
    total = (1 + (block[:, None] @ tail).sum(axis=(1, 2)))[:, None]
    return LongRun(levels, chances / total, block / total, R, tail), trusted
