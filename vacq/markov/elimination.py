"""The steady state by removing states one at a time, with no subtraction.

This is the method of Grassmann, Taksar and Heyman. Each probability keeps its sign and its
relative accuracy, however far apart the rates lie.
"""

import numpy as np

from vacq.errors import ConvergenceError
from vacq.markov.rules import Array


def eliminate(rates: Array) -> Array:
    """The steady state of an irreducible chain. The diagonal of ``rates`` is ignored.

    A third axis holds many chains with the same arrows, all solved at once.

    >>> eliminate(np.array([[0.0, 1.0], [3.0, 0.0]]))
    array([0.75, 0.25])
    """
    rates = np.array(rates, dtype=float, order="C")
    size = len(rates)
    arrows = (rates > 0).reshape(size, size, -1).any(axis=2)
    linked = arrows | arrows.T | np.eye(size, dtype=bool)
    # Removing a state joins only its neighbours, so the work stays inside this band.
    band = np.minimum.accumulate(linked.argmax(axis=1)[::-1])[::-1].tolist()
    with np.errstate(all="ignore"):
        for k in range(size - 1, 0, -1):
            near = slice(band[k], k)
            rates[near, k] /= rates[k, near].sum(axis=0)
            rates[near, near] += rates[near, k, None] * rates[None, k, near]
        weights = np.ones(rates.shape[1:])
        for k in range(1, size):
            near = slice(band[k], k)
            weights[k] = (weights[near] * rates[near, k]).sum(axis=0)
            if weights[k].max() > 1e100:  # hundreds of servers would overflow
                weights[: k + 1] /= np.maximum(weights[k], 1.0)
    if not np.isfinite(weights).all():
        raise ConvergenceError("The rates of this chain lie too far apart for floating point.")
    return weights / weights.sum(axis=0)
