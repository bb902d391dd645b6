"""The graph whose paths, from the ground to the roof, stand for frames.

A *cell* is a storey's column in some state: a size, and ranges of the movements at its two ends and of the
weight that it carries. An *arc* is a joint: a cell, a size of beam and a cell above. Every feasible frame
that matters has a path of its sizes whose ranges hold its true state. Each operation keeps that so.
"""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats, Ints, Records
from problems.concrete_frame.auto.intervals import INTERVAL
from problems.concrete_frame.auto.joint import MOVEMENTS
from problems.concrete_frame.auto.pricing import Model

STATE = np.dtype([("foot", MOVEMENTS), ("head", MOVEMENTS), ("weight", INTERVAL)])
FOOT, HEAD, WEIGHT = slice(0, 3), slice(3, 6), 6
"""Where the parts of a `STATE` lie among its intervals."""

ARC = np.dtype(
    [("lower", "i4"), ("upper", "i4"), ("give", "f4")]
    + [(name, "i2") for name in ("beam", "head", "bars", "foot")]
)
"""Two cells; about how much the joint rotates; a size of beam; and how many of the cheapest options are known
to fail here: at the head of the lower column, in the beam, and at the foot of the upper column."""

_MARGIN = 1e-6


class Graph(NamedTuple):
    """Cells and arcs are in order of storey. The last cell is the roof.

    Attributes:
        storey, size: Of each cell.
        ranges: Its `STATE`, as [cell, range, low or high].
        starts: Where each storey's arcs begin, and last their number.
    """

    storey: Ints
    size: Ints
    ranges: Floats
    arcs: Records
    starts: Ints

    def cell_starts(self) -> Ints:
        """Where each storey's cells begin, then the roof, and last their number."""
        return np.searchsorted(self.storey, np.arange(len(self.starts) + 1))

    def keeping(self, kept: Bools) -> "Graph":
        """A graph of only these arcs, which shares no ranges or arcs with this one."""
        counts = [np.count_nonzero(part) for part in np.split(kept, self.starts[1:-1])]
        return Graph(
            self.storey, self.size, self.ranges.copy(), self.arcs.compress(kept), np.cumsum([0, *counts])
        )

    def within(self, allowed: Bools) -> "Graph":
        """The same for the arcs whose sizes are `allowed[storey, size]`."""
        cells = np.append(allowed[self.storey[:-1], self.size[:-1]], True)
        layers = zip(allowed, np.split(self.arcs["beam"], self.starts[1:-1]), strict=True)
        beams = np.concatenate([sizes[beams] for sizes, beams in layers])
        return self.keeping(beams & cells[self.arcs["lower"]] & cells[self.arcs["upper"]])


def as_states(ranges: Floats) -> Records:
    """The same memory as a table of `STATE`s."""
    return ranges.reshape(-1).view(STATE)


def widest_ranges(model: Model, sizes: Records, allowed: Bools) -> Floats:
    """For each storey and the roof, the ranges of a `STATE` that holds in every feasible frame.

    A joint turns and moves inward no more than its beam can bear. Its tilt is a weighted mean of its
    neighbours' and of the one that its beam would have alone, so none lies beyond those and the ground's.
    """
    loading, columns = model.loading, model.catalogue.columns
    ranges, beams = np.zeros((len(allowed) + 1, WEIGHT + 1, 2)), sizes[columns:-1]

    def hull(low: Floats, high: Floats) -> Floats:
        where = allowed[:, columns:]
        return np.column_stack(
            [np.where(where, low, np.inf).min(axis=1), np.where(where, high, -np.inf).max(axis=1)]
        )

    fixed_end, bending = beams["load"] * loading.span / 12, beams["bending"]
    turn = hull((fixed_end - beams["peak"]) / bending, (beams["peak"] - fixed_end / 2) / bending)
    inward = hull(beams["least"] / beams["axial"], beams["most"] / beams["axial"]) * loading.height
    held = np.outer(loading.floors["overturning"], sizes["rigidity"][:columns])
    least, most = held[:-1].min(axis=1) - held[1:].max(axis=1), held[:-1].max(axis=1) - held[1:].min(axis=1)
    alone = hull(np.outer(least, beams["sway"]), np.outer(most, beams["sway"]))
    tilt = np.broadcast_to([min(0.0, alone.min()), max(0.0, alone.max())], turn.shape)
    ranges[:-1, HEAD] = np.stack([turn, inward, tilt], axis=1)
    ranges[:-1, WEIGHT] = np.cumsum(hull(beams["load"], beams["load"])[::-1] / 2, axis=0)[::-1]
    ranges[1:, FOOT] = ranges[:-1, HEAD]
    return ranges + _MARGIN * np.abs(ranges).max(axis=2, keepdims=True) * [-1, 1]
