"""The memory in which a box is solved. It is allocated once, and carries nothing from box to box."""

from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel
from problems.truss_compliance.fast.model import SLOTS, Model
from relaxations.lanes import LANES
from relaxations.quasi_definite import System, new_system

part = kernel(fast=True, _nrt=False, no_cpython_wrapper=True)
"""Decorates a kernel that allocates nothing and that only other kernels call. It compiles much sooner."""
inlined = kernel(fast=True, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _record(floats: str, integers: str = "", *others: Any) -> np.dtype:
    fields = [*((name, "f8") for name in floats.split()), *((name, "i8") for name in integers.split())]
    return np.dtype([*fields, *others], align=True)


STATE = _record(
    "bound best work spend gap cut",
    "iteration live ranged dofs size_rows pairs slots weights_at price_at sizes_at order",
)
"""`bound` is this iterate's, `work / spend`, and `best` the highest so far. Of the `live` bars, which may be
present, the first `ranged` have a range of areas. The unknowns are the displacements of the `dofs` that they
touch, case by case; then the cases' weights, the price of volume, the sizes and the worst compliance."""
BAR = _record(
    "share step reduced low high low_slope high_slope give with_low with_high drift bend toll",
    "member",
    ("low_size", "u8"),
    ("high_size", "u8"),
    ("cosines", "f8", SLOTS),
    ("dofs", "u4", SLOTS),
)
"""A live bar. Its share lies from `low × size[low_size]` to `high × size[high_size]`; the slopes are those
factors where the size can move, and else 0. `reduced` is the price of volume less the bar's energy density.
A Newton step moves the share by `drift − give × Δreduced + with_low × Δsize + with_high × Δsize`."""
SIZE = _record("low high cost moves held")
"""A size's range, its cost in the bound, 1 if it can move, and the weight of the bars that are tied to it."""
SIZE_ROW = _record("sign offset below", "size")
"""The inequality `sign × y[size] − below × y[size − 1] + offset ≥ 0`."""
PAIR = _record("slack multiplier slack_step multiplier_step ratio target inverse")
"""An inequality's slack and multiplier. A step takes the multiplier to `target − ratio × slack_step`.
There are two for each ranged bar, then one for each size row and each load case, and one for the volume."""
JOINT = _record("thinnest", "degree", ("tolls", "f8", 4), ("lines", "i8", 4))
LINE = _record("cheapest second", "bar second_bar count")


class Iterate(NamedTuple):
    """The interior-point method's state. `unknowns`, `step`, `residual` and `loads` share one numbering."""

    state: Records
    bars: Records
    sizes: Records
    size_rows: Records
    pairs: Records
    strains: Floats
    unknowns: Floats
    step: Floats
    residual: Floats
    loads: Floats
    system: System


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


def new_workspace(model: Model, slots: int) -> tuple[Iterate, Scratch]:
    members, (cases, dofs) = len(model.members), model.forces.shape
    sizes = int(model.levels["size"].max()) + 1
    order = cases * dofs + cases + sizes + 2
    iterate = Iterate(
        np.zeros(1, STATE),
        np.zeros(members, BAR),
        np.zeros(sizes, SIZE),
        np.zeros(3 * sizes, SIZE_ROW),
        np.zeros(2 * members + 3 * sizes + cases + 1, PAIR),
        np.zeros((cases, members)),
        *np.zeros((4, order + LANES)),
        new_system(order),
    )
    iterate.state["slots"] = slots
    scratch = Scratch(
        np.zeros(members, np.int64),
        np.zeros(dofs, np.int64),
        np.zeros(model.crossed.shape[1], np.uint64),
        np.zeros(int(model.members["joints"].max()) + 1, JOINT),
        np.zeros(2 * members, LINE),
    )
    return iterate, scratch
