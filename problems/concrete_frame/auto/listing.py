"""From the static bound to the first graph: list the joints that the static paths do not rule out."""

from collections.abc import Callable

import numpy as np

from bnb.arrays import Bools, Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.auto.graph import ARC, Graph, widest_ranges
from problems.concrete_frame.auto.pricing import Model
from problems.concrete_frame.auto.static_paths import StaticPaths


def first_graph(
    model: Model,
    sizes: Records,
    allowed: Bools,
    paths: StaticPaths,
    unpaid: Floats,
    level: float,
    most_arcs: int,
    expired: Callable[[], bool],
) -> Graph | None:
    """The frames that may cost less than `level`. None if they need more than `most_arcs`, or time is up."""
    storeys, columns, roof = len(allowed), model.catalogue.columns, len(sizes) - 1
    storey, size = np.nonzero(allowed[:, :columns])
    storey, size = np.append(storey, storeys), np.append(size, roof)
    unpaid, onward = np.append(unpaid, 0.0), np.pad(paths.onward, (0, 1))
    arcs, starts = np.zeros(most_arcs, ARC), [0]
    for joint in range(storeys):
        cells = np.flatnonzero(storey == joint), np.flatnonzero(storey == joint + 1)
        beams = columns + np.flatnonzero(allowed[joint, columns:])
        lengths = paths.up_to[joint], paths.through[joint], onward[joint + 1]
        count = _list_arcs(*cells, size, beams, *lengths, unpaid, level, arcs[starts[-1] :])
        if count < 0 or expired():
            return None
        starts.append(starts[-1] + count)
    ranges = widest_ranges(model, sizes, allowed)[storey]
    return Graph(storey, size, ranges, arcs[: starts[-1]], np.array(starts))


@kernel(allocates=False)
def _list_arcs(
    lowers: Ints,
    uppers: Ints,
    size: Ints,
    beams: Ints,
    up_to: Floats,
    through: Floats,
    onward: Floats,
    unpaid: Floats,
    level: float,
    arcs: Records,
) -> int:
    """Fill `arcs` for one joint, and return their number, or −1 if they do not fit.

    An arc costs at least the paths on its two sides with the beam's own cost, and at least the whole path
    through its beam. To either comes what is unpaid of its sizes' charges.
    """
    count = 0
    for lower in lowers:
        for upper in uppers:
            below, above = size[lower], size[upper]
            sides, forms = (
                up_to[below] + onward[above],
                unpaid[below] + (unpaid[above] if above != below else 0.0),
            )
            for beam in beams:
                if max(sides + up_to[beam], through[beam]) + forms + unpaid[beam] < level:
                    if count == len(arcs):
                        return -1
                    arcs[count].lower, arcs[count].upper, arcs[count].beam = lower, upper, beam
                    count += 1
    return count
