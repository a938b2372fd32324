"""What the diagram and the balance equations both need to know about a model's states."""

from collections.abc import Iterable, Mapping
from typing import Any

from vacq.errors import ParameterError

State = tuple[Any, ...]
Graph = dict[State, dict[State, Any]]


def window(model: Any, top: int, *, symbolic: bool, start: Any) -> tuple[Graph, int]:
    """The states up to level ``top``, with all above that have a move to one of them.

    Also returns the longest jump, in levels. ``start`` is None, a state, or a list of states.
    """
    starts = start if isinstance(start, list) else [start]
    if not starts:
        raise ParameterError("start must be a state or a list of states, but the list is empty.")
    reach = 1
    while True:
        # Twice the reach, since a state may be entered only by way of higher levels.
        highest = max(top, model.repeats_from or 0) + 2 * reach + 2
        graph: Graph = {}
        for first in starts:
            graph |= model.graph(top=highest, symbolic=symbolic, start=first)
        jumps = [abs(target[0] - state[0]) for state in graph for target in graph[state]]
        if max(jumps, default=0) <= reach or model.repeats_from is None and reach > 1:
            return graph, max(reach, *jumps, 1)
        reach = max(jumps)


def phases_of(states: Iterable[State], names: Mapping[Any, str]) -> list[State]:
    """Each state less its level: numbers in order, words as ``names`` or the chain has them."""
    found = list(dict.fromkeys(state[1:] for state in states))
    words = [*names, *(part for phase in found for part in phase)]

    def order(phase: State) -> list[tuple[int, float]]:
        return [(1, words.index(p)) if isinstance(p, str) else (0, p) for p in phase]

    return sorted(found, key=order)


def known_state(state: Any, states: Iterable[State], what: str) -> State:
    """The state as a tuple, if it is one of ``states``."""
    known = list(states)
    state = tuple(state) if isinstance(state, (tuple, list)) else (state,)
    if state not in known:
        examples = ", ".join(map(str, known[:4]))
        raise ParameterError(f"{state} is not among {what}, which begin {examples}.")
    return state
