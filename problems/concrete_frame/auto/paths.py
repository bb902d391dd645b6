"""Shortest paths through the graph, under several sets of rents at once: the *lanes*.

A path pays each member's cheapest option that is not known to fail, and the rent of its size. A column must
pass at both ends, so a cell has a *slot* for each option, and an arc reads and writes the slot that it needs.
"""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.auto.graph import Graph
from problems.concrete_frame.catalogue import Catalogue

# Lengths are only added and compared, so none is NaN. Saying so lets the loops over lanes vectorise.
_lane_kernel = kernel(allocates=False, fastmath={"nnan", "nsz", "reassoc"})


class _Layout(NamedTuple):
    """A graph with each cell's first slot, and the catalogue's `first` and `cost`."""

    arcs: Records
    starts: Ints
    size: Ints
    cell_starts: Ints
    slots: Ints
    first: Ints
    cost: Floats


def shortest_through(
    graph: Graph, catalogue: Catalogue, rents: Floats, unpaid: Floats
) -> tuple[Floats, Floats]:
    """A bound on the frames that use each arc, and each [storey, size]: the best that any lane gives.

    It is the shortest path under `rents[storey, size, lane]`, plus `unpaid[size, lane]` of the arc's sizes.
    """
    first, cell_starts, lanes = catalogue.first, graph.cell_starts(), rents.shape[2]
    slots = np.concatenate([[0], np.cumsum(np.append(np.diff(first), 1)[graph.size])])
    layout = _Layout(graph.arcs, graph.starts, graph.size, cell_starts, slots, first, catalogue.cost)
    below, above = np.full((2, slots[-1], lanes), math.inf)
    below[: slots[cell_starts[1]]] = above[slots[cell_starts[-2]] :] = 0.0
    by_arc, by_size = np.empty(len(graph.arcs)), np.full(rents.shape[:2], math.inf)
    _descend(layout, rents, above)
    _ascend(layout, rents, np.vstack([unpaid, np.zeros(lanes)]), below, above, by_arc, by_size)
    return by_arc, by_size


@_lane_kernel
def _descend(layout: _Layout, rents: Floats, above: Floats) -> None:
    """Fill each slot with the least cost of its column, in that option or a dearer one, and of all above."""
    for storey in range(len(rents) - 1, -1, -1):
        for row in range(layout.starts[storey], layout.starts[storey + 1]):
            arc = layout.arcs[row]
            source, target = (
                above[layout.slots[arc.upper] + arc.foot],
                above[layout.slots[arc.lower] + arc.head],
            )
            cost, rent = layout.cost[layout.first[arc.beam] + arc.bars], rents[storey, arc.beam]
            for lane in range(len(rent)):
                target[lane] = min(target[lane], source[lane] + cost + rent[lane])
        _add_columns(layout, rents, storey, above)


@_lane_kernel
def _ascend(
    layout: _Layout,
    rents: Floats,
    unpaid: Floats,
    below: Floats,
    above: Floats,
    by_arc: Floats,
    by_size: Floats,
) -> None:
    """The same from the ground, joining the two halves at each arc. The last row of `unpaid` is zero."""
    for storey in range(len(rents)):
        _add_columns(layout, rents, storey, below)
        for row in range(layout.starts[storey], layout.starts[storey + 1]):
            arc = layout.arcs[row]
            upper_slot = layout.slots[arc.upper] + arc.foot
            source, target, rest = (
                below[layout.slots[arc.lower] + arc.head],
                below[upper_slot],
                above[upper_slot],
            )
            cost, rent = layout.cost[layout.first[arc.beam] + arc.bars], rents[storey, arc.beam]
            column, next_column = layout.size[arc.lower], layout.size[arc.upper]
            first, second = unpaid[column], unpaid[arc.beam]
            third = unpaid[-1 if next_column == column else next_column]
            length = 0.0
            for lane in range(len(rent)):
                reached = source[lane] + cost + rent[lane]
                target[lane] = min(target[lane], reached)
                length = max(length, reached + rest[lane] + first[lane] + second[lane] + third[lane])
            by_arc[row] = length
            by_size[storey, column] = min(by_size[storey, column], length)
            by_size[storey, arc.beam] = min(by_size[storey, arc.beam], length)


@_lane_kernel
def _add_columns(layout: _Layout, rents: Floats, storey: int, distances: Floats) -> None:
    """An option serves every arc that needs no more; then each slot takes the best of the dearer ones."""
    for cell in range(layout.cell_starts[storey], layout.cell_starts[storey + 1]):
        size, start, stop = layout.size[cell], layout.slots[cell], layout.slots[cell + 1]
        for lane in range(rents.shape[2]):
            least = math.inf
            for slot in range(start, stop):
                least = min(least, distances[slot, lane])
                cost = layout.cost[layout.first[size] + slot - start]
                distances[slot, lane] = least + cost + rents[storey, size, lane]
            for slot in range(stop - 2, start - 1, -1):
                distances[slot, lane] = min(distances[slot, lane], distances[slot + 1, lane])
