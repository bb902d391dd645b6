"""The memory in which a box is solved. It is allocated once, and carries nothing from box to box."""

from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints, Records
from problems.truss_compliance.fast.model import SLOTS, Model
from relaxations.lanes import LANES, padded_zeros
from relaxations.quasi_definite import System, new_system

MOST_CUTS = 24


def _record(floats: str, integers: str = "", *others: Any) -> np.dtype:
    fields = [*((name, "f8") for name in floats.split()), *((name, "i8") for name in integers.split())]
    return np.dtype([*fields, *others], align=True)


STATE = _record(
    "bound best work spend gap effort",
    "rounds iterations live ranged dofs slots size_rows cuts terms prices pairs by_bars "
    "weights_at price_at sizes_at order",
)
"""`bound` is this iterate's, `work / spend`, and `best` the highest so far. Of the `live` bars, which may be
present, the first `ranged` have a range of areas. The unknowns are the displacements of the `dofs` that they
touch, case by case; then the `prices`, which are the cases' weights, the price of volume and one for each of
the `cuts`; then the sizes and the worst compliance. The other integers count the records in use."""
BAR = _record(
    "share step reduced low high low_slope high_slope give with_low with_high drift push bend toll",
    "member",
    ("low_size", "u8"),
    ("high_size", "u8"),
    ("cosines", "f8", SLOTS),
    ("dofs", "u4", SLOTS),
)
"""A live bar. Its share lies from `low × size[low_size]` to `high × size[high_size]`; the slopes are those
factors where the size can move, and else 0. `reduced` is the price of volume less the bar's energy density.
A Newton step moves the share by `drift + push + with_low × Δsize + with_high × Δsize`, where `push` is
`−give × Δreduced`; `bend` is the square of its change of strain. For `toll` see `dual_bound.tighten`."""
SIZE = _record("low high cost moves held")
"""A size's range, its cost in the bound, 1 if it can move, and the weight of the bars that are tied to it."""
SIZE_ROW = _record("sign offset below", "size")
"""The inequality `sign × y[size] − below × y[size − 1] + offset ≥ 0`."""
PAIR = _record("slack multiplier slack_step multiplier_step ratio target inverse")
"""An inequality's slack and multiplier. A step takes the multiplier to `target − ratio × slack_step`.
There are two for each ranged bar, then one for each size row and each price."""
TERM = _record("coefficient", "bar cut")
"""A bar's term in a cut; see `joint_cuts`."""
JOINT = _record("thinnest supplied", "degree lacking cut", ("tolls", "f8", 4), ("lines", "i8", 4))
"""Tallies at a joint, for cuts, idle bars and candidates; `tolls` are those of its cheapest `lines`."""
LINE = _record("cheapest second", "bar second_bar count")
"""The least two tolls on a line through a joint, their members, and a tally of its bars."""


class Iterate(NamedTuple):
    """The interior-point method's state. `unknowns`, `step`, `residual` and `loads` share one numbering."""

    state: Records
    bars: Records
    sizes: Records
    size_rows: Records
    terms: Records
    pairs: Records
    strains: Floats
    unknowns: Floats
    step: Floats
    residual: Floats
    loads: Floats
    system: System


class Reduction(NamedTuple):
    """Room to eliminate the displacements; see `by_bars`. It is empty under a single load case.

    Attributes:
        stiffness: K and its factors.
        flexibility: K⁻¹ times each bar's strain row, a column per bar.
        sized: For each size, the rows of −H summed as the bars follow that size.
        forces, strains: By degree of freedom and by bar, a column per load case.
    """

    stiffness: System
    flexibility: Floats
    sized: Floats
    forces: Floats
    strains: Floats
    vectors: Floats


class Scratch(NamedTuple):
    """Room for the logic around it.

    Attributes:
        alive: The members that may be present.
        places: For each degree of freedom its number among the unknowns of a load case, or −1.
        banned: A bit set of members.
    """

    alive: Ints
    places: Ints
    banned: Any
    joints: Records
    lines: Records


def new_workspace(model: Model, slots: int) -> tuple[Iterate, Reduction, Scratch]:
    members, (cases, dofs) = len(model.members), model.forces.shape
    sizes = int(model.levels["size"].max()) + 1
    order = cases * dofs + cases + MOST_CUTS + sizes + 2
    # The bound borrows two places of `step` for each size.
    unknowns, step, residual, loads = np.zeros((4, order + sizes + LANES))
    iterate = Iterate(
        np.zeros(1, STATE),
        np.zeros(members, BAR),
        np.zeros(sizes, SIZE),
        np.zeros(3 * sizes, SIZE_ROW),
        np.zeros(2 * members, TERM),
        np.zeros(2 * members + 3 * sizes + cases + 1 + MOST_CUTS, PAIR),
        np.zeros((cases, members + LANES)),
        unknowns,
        step,
        residual,
        loads,
        new_system(order),
    )
    iterate.state["slots"] = slots
    rows, columns = (dofs, min(members, cases * dofs)) if cases > 1 else (0, 0)
    reduction = Reduction(
        new_system(rows),
        padded_zeros(rows, columns),
        padded_zeros(sizes, columns),
        padded_zeros(rows, cases),
        padded_zeros(columns, cases),
        np.zeros((2, order + LANES)),
    )
    scratch = Scratch(
        np.zeros(members, np.int64),
        np.zeros(dofs, np.int64),
        np.zeros(model.crossed.shape[1], np.uint64),
        np.zeros(len(model.load_lines), JOINT),
        np.zeros(2 * members + len(model.load_lines) + 1, LINE),
    )
    return iterate, reduction, scratch
