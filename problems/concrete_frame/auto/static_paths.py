"""Shortest paths through the tables of `statics`. A state is a bin and the steps that a column takes."""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats
from bnb.compiled import kernel
from problems.concrete_frame.auto.statics import FAILS, FOOT, HEAD, LEVELS, LEVELS_PER_STEP, STEPS, Statics
from problems.concrete_frame.catalogue import Catalogue
from problems.mechanics.parts import inlined


class StaticPaths(NamedTuple):
    """The least costs of paths that use a [storey, size], and of their parts.

    Attributes:
        through: The whole path.
        up_to: For a column, the path from the ground to its head. For a beam, its own cost.
        onward: For a column, the path from its foot to the roof.
        bins: The whole path, by [storey, bin].
    """

    through: Floats
    up_to: Floats
    onward: Floats
    bins: Floats


def static_paths(statics: Statics, catalogue: Catalogue, rents: Floats, open_bins: Bools) -> StaticPaths:
    """`rents[storey, size]` are infinite for the sizes that are ruled out."""
    storeys, bins = open_bins.shape
    beams = np.full((storeys, LEVELS), math.inf)
    _cheapest_beams(statics.beams, rents, catalogue.columns, beams)
    # [from the ground or from the roof, storey, bin, step], without the storey's own column and with it.
    without, with_column = np.full((2, 2, storeys + 1, bins, STEPS), math.inf)
    without[FOOT, 0] = with_column[HEAD, storeys, 0, 0] = 0.0
    for end in FOOT, HEAD:
        _spread(statics, catalogue, rents, open_bins, beams, end, without[end], with_column[end])
    through, up_to, onward = np.full((3, *rents.shape), math.inf)
    paths = StaticPaths(through, up_to, onward, np.full(open_bins.shape, math.inf))
    _join_columns(statics, catalogue, rents, open_bins, without, paths)
    _join_beams(statics, catalogue.columns, rents, with_column, np.full((storeys, LEVELS), math.inf), paths)
    return paths


@kernel(allocates=False)
def _cheapest_beams(costs: Floats, rents: Floats, columns: int, beams: Floats) -> None:
    for storey in range(len(rents)):
        for size in range(columns, len(costs)):
            rent = rents[storey, size]
            for level in range(LEVELS if rent < math.inf else 0):
                beams[storey, level] = min(beams[storey, level], costs[size, level] + rent)


@inlined
def _level(statics: Statics, storey: int, lower: int, upper: int, steps: int) -> int:
    """The beam's level between two bins, if the columns take `steps` together. The last is unlimited."""
    helped = statics.unhelped[storey, lower, upper] - LEVELS_PER_STEP * steps if steps < STEPS - 1 else 0
    return min(LEVELS - 1, max(statics.balanced[storey, lower, upper], helped))


@kernel(allocates=False)
def _spread(
    statics: Statics,
    catalogue: Catalogue,
    rents: Floats,
    open_bins: Bools,
    beams: Floats,
    near: int,
    without: Floats,
    with_column: Floats,
) -> None:
    """Walk the frame, meeting each column at its `near` end."""
    storeys, bins = open_bins.shape
    for storey in range(storeys) if near == FOOT else range(storeys - 1, -1, -1):
        last = storey - 1 if near == FOOT else storey + 1
        joint = min(storey, last)
        for other in range(bins if last >= 0 else 0):
            least = math.inf
            for taken in range(STEPS - 1, -1, -1):
                if with_column[last, other, taken] >= least:  # A state that takes more is no dearer.
                    continue
                least = with_column[last, other, taken]
                for bin_ in range(bins):
                    lower, upper = (other, bin_) if near == FOOT else (bin_, other)
                    for step in range(STEPS if open_bins[storey, bin_] else 0):
                        cost = least + beams[joint, _level(statics, joint, lower, upper, taken + step)]
                        without[storey, bin_, step] = min(without[storey, bin_, step], cost)
        for bin_ in range(bins):
            for size in range(catalogue.columns if open_bins[storey, bin_] else 0):
                for option in range(catalogue.first[size], catalogue.first[size + 1]):
                    step, far = (
                        statics.takes[storey, bin_, option, near],
                        statics.takes[storey, bin_, option, 1 - near],
                    )
                    if step != FAILS:
                        cost = without[storey, bin_, step] + _column_cost(
                            statics, catalogue, storey, bin_, option
                        )
                        with_column[storey, bin_, far] = min(
                            with_column[storey, bin_, far], cost + rents[storey, size]
                        )


@inlined
def _column_cost(statics: Statics, catalogue: Catalogue, storey: int, bin_: int, option: int) -> float:
    return catalogue.cost[option] - (statics.refunds[bin_, option] if storey == 0 else 0.0)


@kernel(allocates=False)
def _join_columns(
    statics: Statics,
    catalogue: Catalogue,
    rents: Floats,
    open_bins: Bools,
    without: Floats,
    paths: StaticPaths,
) -> None:
    for storey in range(len(rents)):
        for bin_ in range(open_bins.shape[1]):
            for size in range(catalogue.columns if open_bins[storey, bin_] else 0):
                for option in range(catalogue.first[size], catalogue.first[size + 1]):
                    foot, head = (
                        statics.takes[storey, bin_, option, FOOT],
                        statics.takes[storey, bin_, option, HEAD],
                    )
                    if foot == FAILS:
                        continue
                    own = _column_cost(statics, catalogue, storey, bin_, option) + rents[storey, size]
                    below, above = without[FOOT, storey, bin_, foot], without[HEAD, storey, bin_, head]
                    paths.through[storey, size] = min(paths.through[storey, size], below + own + above)
                    paths.up_to[storey, size] = min(paths.up_to[storey, size], below + own)
                    paths.onward[storey, size] = min(paths.onward[storey, size], own + above)
                    paths.bins[storey, bin_] = min(paths.bins[storey, bin_], below + own + above)


@kernel(allocates=False)
def _join_beams(
    statics: Statics, columns: int, rents: Floats, with_column: Floats, rest: Floats, paths: StaticPaths
) -> None:
    """`rest[storey, level]` becomes the least cost of a path without that beam, if it asks for that level."""
    bins = with_column.shape[2]
    for storey in range(len(rents)):
        for lower in range(bins):
            least = math.inf
            for taken in range(STEPS - 1, -1, -1):
                if with_column[FOOT, storey, lower, taken] >= least:
                    continue
                least = with_column[FOOT, storey, lower, taken]
                for upper in range(bins):
                    for step in range(STEPS):
                        cost = least + with_column[HEAD, storey + 1, upper, step]
                        if cost < math.inf:
                            level = _level(statics, storey, lower, upper, taken + step)
                            rest[storey, level] = min(rest[storey, level], cost)
        lowest = 0
        while lowest < LEVELS - 1 and rest[storey, lowest] == math.inf:
            lowest += 1
        for size in range(columns, rents.shape[1]):
            least = math.inf
            for level in range(lowest, LEVELS if rents[storey, size] < math.inf else 0):
                least = min(least, rest[storey, level] + statics.beams[size, level])
            paths.through[storey, size] = least + rents[storey, size]
            paths.up_to[storey, size] = statics.beams[size, lowest] + rents[storey, size]
