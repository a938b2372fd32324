"""A hash table of markings that takes thousands at a time, with no Python object for each."""

import numpy as np
from numpy.typing import NDArray

from vacq.petri.firing import Markings

Indices = NDArray[np.intp]

EMPTY = -1


class Numbering:
    """Numbers markings in the order in which they are first seen.

    >>> Numbering(places=2).add(np.array([[1, 0], [0, 1], [1, 0]], dtype=np.int32))
    (array([0, 1, 0]), array([0, 1]))
    """

    def __init__(self, places: int) -> None:
        self._size = 0
        self._rows = np.empty((0, places), dtype=np.int32)
        self._slots = np.empty(0, dtype=np.intp)
        self._mixers = np.random.default_rng(0).integers(2**64, size=places, dtype=np.uint64) | 1

    def __len__(self) -> int:
        return self._size

    @property
    def markings(self) -> Markings:
        """Those seen so far, by number."""
        return self._rows[: self._size]

    def add(self, markings: Markings) -> tuple[Indices, Indices]:
        """The number of each marking, and the rows in which new ones first appear."""
        known, count = self._size, len(markings)
        if known + count > len(self._rows):
            self._grow(known + count)
        # Each gets a provisional number, and keeps it only if it is the first to claim a slot.
        self._rows[known : known + count] = markings
        slots, numbers = self._home(markings), np.empty(count, dtype=np.intp)
        waiting = np.arange(count)
        while len(waiting):
            tried = slots[waiting]
            free = np.flatnonzero(self._slots[tried] == EMPTY)[::-1]  # the last write stands
            self._slots[tried[free]] = known + waiting[free]
            numbers[waiting] = owners = self._slots[tried]
            differs = self._rows.take(owners, axis=0) != markings.take(waiting, axis=0)
            clashes = np.zeros(len(waiting), dtype=bool)  # any(axis=1) is slow on short rows
            clashes[np.flatnonzero(differs) // differs.shape[1]] = True
            waiting = waiting[clashes]
            slots[waiting] = (slots[waiting] + 1) % len(self._slots)
        first = np.flatnonzero(numbers == np.arange(known, known + count))
        self._size += len(first)
        self._slots[slots[first]] = np.arange(known, self._size)
        self._rows[known : self._size] = markings.take(first, axis=0)
        return self._slots[slots], first

    def _home(self, markings: Markings) -> Indices:
        mixed = np.einsum("ij,j->i", markings.view(np.uint32), self._mixers)
        mixed = (mixed ^ (mixed >> 32)) * self._mixers[0]
        return (mixed >> (65 - len(self._slots).bit_length())).astype(np.intp)

    def _grow(self, needed: int) -> None:
        old, room = self.markings, 2 ** max(needed.bit_length() + 1, 12)
        self._rows = np.empty((room, old.shape[1]), dtype=np.int32)
        self._rows[: len(old)] = old
        self._slots = np.full(2 * room, EMPTY, dtype=np.intp)
        waiting, slots = np.arange(len(old)), self._home(old)
        while len(waiting):
            free = self._slots[slots] == EMPTY
            self._slots[slots[free]] = waiting[free]
            lost = self._slots[slots] != waiting
            waiting, slots = waiting[lost], (slots[lost] + 1) % len(self._slots)
