"""Which bars of a plane ground structure cross."""

import numpy as np

from bnb.arrays import Bools, Ints
from problems.mechanics.ground import NODE_TOLERANCE, Ground


def crossings(ground: Ground, bars: Ints) -> Bools:
    """A symmetric matrix: whether two of `bars` share a point inside both, across or along each other."""
    starts, ends = ground.ends[bars].T
    directions, origins = ground.directions[bars], ground.nodes[starts]
    offsets = ground.nodes - origins[:, None]
    across = offsets[..., 0] * directions[:, 1:] - offsets[..., 1] * directions[:, :1]
    # By node and bar: the side of the bar's line that the node is on; 0 on the line.
    sides = np.ascontiguousarray((np.sign(across) * (np.abs(across) > NODE_TOLERANCE)).T, dtype=np.int8)
    crossed, collinear = np.empty((len(bars), len(bars)), bool), []
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):  # Row by row, to save memory.
        crossed[row] = sides[start] * sides[end] < 0
        collinear += [(row, line) for line in np.flatnonzero(sides[start] | sides[end] == 0)]
    crossed &= crossed.T
    other, bar = np.array(collinear, int).reshape(-1, 2).T

    along = np.einsum("pek,pk->pe", offsets[bar[:, None], ground.ends[bars[other]]], directions[bar])
    shared = np.minimum(along.max(axis=1), ground.lengths[bars[bar]]) - np.maximum(along.min(axis=1), 0.0)
    overlap = (shared > NODE_TOLERANCE) & (bar != other)
    crossed[bar[overlap], other[overlap]] = crossed[other[overlap], bar[overlap]] = True
    return crossed
