"""One bar's strain, force and stiffness. Vectors are read from `start` on, where a load case begins."""

from typing import Any

from numba import uint64

from bnb.arrays import Floats
from problems.mechanics.parts import inlined
from problems.truss_compliance.fast.model import SLOTS
from relaxations.lanes import load, zeros

_PLANE = 4
# Loops of constant length unroll, so each function has one for the plane and one for the rest.


@inlined
def strain_of(bar: Any, slots: int, displacements: Floats, start: int) -> float:
    strain = 0.0
    for slot in range(_PLANE):
        strain += bar.cosines[slot] * displacements[uint64(start + bar.dofs[slot])]
    if slots > _PLANE:
        for slot in range(_PLANE, SLOTS):
            strain += bar.cosines[slot] * displacements[uint64(start + bar.dofs[slot])]
    return strain


@inlined
def strains_of(bar: Any, slots: int, displacements: Floats, column: int) -> Any:
    """The lanes of strains under the columns of `displacements` from `column` on."""
    strains = zeros()
    for slot in range(_PLANE):
        strains += bar.cosines[slot] * load(displacements[bar.dofs[slot]], column)
    if slots > _PLANE:
        for slot in range(_PLANE, SLOTS):
            strains += bar.cosines[slot] * load(displacements[bar.dofs[slot]], column)
    return strains


@inlined
def add_force(bar: Any, slots: int, force: float, forces: Floats, start: int) -> None:
    for slot in range(_PLANE):
        forces[uint64(start + bar.dofs[slot])] += force * bar.cosines[slot]
    if slots > _PLANE:
        for slot in range(_PLANE, SLOTS):
            forces[uint64(start + bar.dofs[slot])] += force * bar.cosines[slot]


@inlined
def add_stiffness(bar: Any, slots: int, stiffness: float, matrix: Floats, top: int, left: int) -> None:
    for slot in range(slots):
        add_force(bar, slots, stiffness * bar.cosines[slot], matrix[uint64(top + bar.dofs[slot])], left)
