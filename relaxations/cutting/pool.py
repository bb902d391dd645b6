"""A store of globally valid cuts on variables in [0, 1]. The one unused for longest makes room."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel

Row = dict[int, float]
"""Coefficients by variable, of a sum that is at least 0."""

BATCH = 12
"""The number of cuts that join a program at once."""
SIZE, CLOCK = 0, 1

_FOR_EVER = 2**62


class Pool(NamedTuple):
    """Cuts `cut[:-1]·x ≥ cut[-1]`, scaled to a length of at most 1.

    Attributes:
        cuts: A row for each slot.
        scan: Their transpose in single precision, which is quicker to search.
        used: When each slot was last in a program.
        counts: The `SIZE`, which is the number of slots filled, and the `CLOCK`.
    """

    cuts: Floats
    scan: Any
    used: Ints
    counts: Ints

    @classmethod
    def holding(cls, permanent: Sequence[Row], variables: int, room: int) -> "Pool":
        """A pool of some rows that never leave it, with room for cuts."""
        count = len(permanent)
        cuts, used = np.zeros((count + room, variables + 1)), np.zeros(count + room, dtype=np.int64)
        scan = np.zeros(cuts.shape[::-1], dtype=np.float32)
        values, (slots, columns) = entries(permanent)
        values /= np.sqrt(np.bincount(slots, values**2))[slots]
        cuts[slots, columns], scan[columns, slots], used[:count] = values, values, _FOR_EVER
        return cls(cuts, scan, used, np.array([count, 0], dtype=np.int64))


def entries(rows: Sequence[Row]) -> tuple[Floats, tuple[Ints, Ints]]:
    """The coefficients of all rows, with the row and the column of each."""
    values = np.array([value for row in rows for value in row.values()], dtype=float)
    columns = np.array([column for row in rows for column in row], dtype=np.int64)
    return values, (np.repeat(np.arange(len(rows)), [len(row) for row in rows]), columns)


@kernel(allocates=False)
def is_whole(point: Floats) -> bool:
    whole = True
    for index in range(point.size):
        whole &= min(point[index], 1.0 - point[index]) < 1e-6
    return whole


@kernel(allocates=False, no_cpython_wrapper=True)
def least_depth(point: Floats) -> float:
    """How far beyond the point a cut must lie to be worth its pivots."""
    return 1e-4 if is_whole(point) else min(0.03, 0.3 / math.sqrt(point.size))


@kernel(fast=True, allocates=False)
def add_cut(pool: Pool, cut: Floats) -> None:
    cuts, scan, used, counts = pool
    slot = counts[SIZE]
    if slot < used.size:
        counts[SIZE] += 1
    else:
        oldest = _FOR_EVER
        for other in range(used.size):
            if used[other] < oldest:
                slot, oldest = other, used[other]
    squares = 0.0
    for index in range(cut.size - 1):
        squares += cut[index] * cut[index]
    scale = 1.0 / math.sqrt(max(squares, 1.0))
    for index in range(cut.size):
        scan[index, slot] = cuts[slot, index] = scale * cut[index]
    used[slot] = counts[CLOCK]


@kernel(fast=True)
def most_violated(pool: Pool, point: Floats, slots: Ints) -> int:
    """Fill `slots` with the cuts that `point` breaks most, worst first. Returns how many there are."""
    _, scan, used, counts = pool
    miss = np.empty(counts[SIZE], dtype=np.float32)
    for slot in range(miss.size):
        miss[slot] = scan[point.size, slot]
    for index in range(point.size):
        if point[index] > 1e-9:
            value = np.float32(point[index])
            for slot in range(miss.size):
                miss[slot] -= value * scan[index, slot]
    found, least = 0, np.float32(0.8 * least_depth(point))  # So that a new cut is sure to be seen.
    for slot in range(miss.size):
        if miss[slot] > least:
            place = min(found, slots.size - 1)
            while place > 0 and miss[slots[place - 1]] < miss[slot]:
                slots[place] = slots[place - 1]
                place -= 1
            slots[place], found = slot, min(found + 1, slots.size)
            if found == slots.size:
                least = miss[slots[found - 1]]
    counts[CLOCK] += 1
    for place in range(found):
        used[slots[place]] = max(used[slots[place]], counts[CLOCK])
    return found
