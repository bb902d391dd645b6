"""Which bars of a plane ground structure cross."""

import numpy as np

from bnb.arrays import Bools, Ints
from problems.mechanics.ground import NODE_TOLERANCE, Ground


def crossings(ground: Ground, bars: Ints) -> Bools:
    """A symmetric matrix over `bars`: True where two share a point inside both, across or along each other."""
    starts, ends = ground.ends[bars].T
    directions, origins = ground.directions[bars], ground.nodes[starts]
    offsets = ground.nodes - origins[:, None]
    across = offsets[..., 0] * directions[:, 1:] - offsets[..., 1] * directions[:, :1]
    # By node and bar: the side of the bar's line that the node is on; 0 on the line.
    sides = np.ascontiguousarray((np.sign(across) * (np.abs(across) > NODE_TOLERANCE)).T, dtype=np.int8)
    start_sides, end_sides = sides[starts], sides[ends]
    other, bar = np.nonzero((start_sides | end_sides) == 0)
    straddles = start_sides * end_sides < 0
    crossed = straddles & straddles.T

    along = np.einsum("pek,pk->pe", offsets[bar[:, None], ground.ends[bars[other]]], directions[bar])
    shared = np.minimum(along.max(axis=1), ground.lengths[bars[bar]]) - np.maximum(along.min(axis=1), 0.0)
    overlap = (shared > NODE_TOLERANCE) & (bar != other)
    crossed[bar[overlap], other[overlap]] = crossed[other[overlap], bar[overlap]] = True
    return crossed
