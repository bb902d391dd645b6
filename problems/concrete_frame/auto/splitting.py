"""Splitting cells, so that a column on a stiff joint no longer shares its ranges with one on a soft joint.

A cell's ranges cover all its arcs, and a path takes whichever movement in them suits it. So the arcs at one
end of a cell are dealt out between two copies by their `give`. Each copy keeps all the arcs at the other end,
so every path remains, and each then narrows to its own arcs.
"""

import math

import numpy as np

from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.auto.graph import ARC, Graph

_AT_FOOT, _AT_HEAD, _NOWHERE = range(3)


def split_cells(graph: Graph, sizes: Records, heat: Floats, growth: float) -> Graph:
    """Split where it promises most, for about `growth` new arcs to each old one. Idle cells are dropped.

    Each arc's `heat`, from 0 to 1, says how near it is to the shortest path.
    """
    arcs, cells = graph.arcs, np.arange(len(graph.size))
    counts, heats = np.zeros((2, 2, len(cells)))
    least, most = np.full(counts.shape, math.inf), np.full(counts.shape, -math.inf)
    _tally(arcs, heat, counts, heats, least, most)
    # The doubt about one end is a moment. The arcs at the other end suffer from it, and would be doubled.
    doubt = np.maximum(0.0, most - least) * sizes["bending"][graph.size]
    worth = doubt * heats[::-1] / np.maximum(counts[::-1], 1)
    ends = worth.argmax(axis=0)
    order = np.argsort(-worth[ends, cells], kind="stable")
    added = counts[1 - ends, cells][order]
    chosen = order[(np.cumsum(added) - added < growth * len(arcs)) & (worth[ends, cells][order] > 0)]

    split_at, cuts = np.full(len(cells), _NOWHERE), np.zeros(len(cells))
    split_at[chosen], cuts[chosen] = (
        ends[chosen],
        (least[ends[chosen], chosen] + most[ends[chosen], chosen]) / 2,
    )
    copies = np.where(split_at == _NOWHERE, counts.any(axis=0), 2)
    repeats = (1 + (split_at == _AT_FOOT))[arcs["lower"]] * (1 + (split_at == _AT_HEAD))[arcs["upper"]]
    starts = np.concatenate([[0], np.cumsum(repeats)])[graph.starts]
    new = np.empty(starts[-1], ARC)
    _deal_arcs(arcs, np.cumsum(copies) - copies, split_at, cuts, new)
    origin = np.repeat(cells, copies)
    return Graph(graph.storey[origin], graph.size[origin], graph.ranges[origin], new, starts)


@kernel(allocates=False)
def _tally(arcs: Records, heat: Floats, counts: Floats, heats: Floats, least: Floats, most: Floats) -> None:
    """For each [end, cell]: its arcs' number, total heat, and least and most give."""
    for row in range(len(arcs)):
        arc = arcs[row]
        for end, cell in (_AT_FOOT, arc.upper), (_AT_HEAD, arc.lower):
            counts[end, cell] += 1
            heats[end, cell] += heat[row]
            least[end, cell], most[end, cell] = (
                min(least[end, cell], arc.give),
                max(most[end, cell], arc.give),
            )


@kernel(allocates=False)
def _deal_arcs(arcs: Records, first: Ints, split_at: Ints, cuts: Floats, new: Records) -> None:
    count = 0
    for row in range(len(arcs)):
        arc = arcs[row]
        below, above = split_at[arc.lower], split_at[arc.upper]
        lower = first[arc.lower] + (below == _AT_HEAD and arc.give > cuts[arc.lower])
        upper = first[arc.upper] + (above == _AT_FOOT and arc.give > cuts[arc.upper])
        for lower_copy in range(2 if below == _AT_FOOT else 1):
            for upper_copy in range(2 if above == _AT_HEAD else 1):
                new[count] = arc
                new[count].lower, new[count].upper = lower + lower_copy, upper + upper_copy
                count += 1
