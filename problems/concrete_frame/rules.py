"""The design rules: detailing, which needs no analysis, then strength."""

from __future__ import annotations

import math
from enum import Enum
from typing import TYPE_CHECKING

import numpy as np

from bnb import Rejected
from bnb.arrays import Bools, Floats, Records
from problems.concrete_frame import strength
from problems.concrete_frame.analysis import LEFT, RIGHT, SPAN, analyse
from problems.concrete_frame.members import BEAM, COLUMN, KINDS, MOST_ASPECT, TOLERANCE

if TYPE_CHECKING:
    from problems.concrete_frame.problem import ConcreteFrame, Materials

LEAST_COLUMN_STEEL, MOST_COLUMN_STEEL = 0.01, 0.08


class Fault(Enum):
    """A broken rule, in the words that a user sees."""

    PROPORTIONS = f"the depth must be from one to {MOST_ASPECT} times the width"
    UNEQUAL_FACES = "a column needs as many compression bars as tension bars"
    CROWDED = "the bars do not fit in one row"
    LITTLE_STEEL = "it has less than the least ratio of steel"
    MUCH_STEEL = "it has more than the greatest ratio of steel"
    SHALLOW_AXIS = "the neutral axis lies within the cover"
    CRUSHED = "the axial force is more than it can carry"
    BRITTLE = "it is not ductile: the tension steel strains by less than 0.004"
    OVERBENT = "the moment is more than it can carry"


_AXIAL_FAULTS = {
    strength.SHALLOW_AXIS: Fault.SHALLOW_AXIS,
    strength.CRUSHED: Fault.CRUSHED,
    strength.BRITTLE: Fault.BRITTLE,
}


def least_beam_steel(materials: Materials) -> float:
    """The least ratio of a beam's tension steel to width × effective depth."""
    return max(250 * math.sqrt(materials.concrete_strength), 1.4e6) / materials.steel_yield


def bar_gap(kind: int | Records, diameter: float | Floats) -> Floats:
    """The least clear space between two bars."""
    return np.where(kind == COLUMN, np.maximum(1.5 * diameter, 0.04), np.maximum(diameter, 0.025))


def detailing_faults(materials: Materials, table: Records) -> dict[Fault, Bools]:
    """For each rule of detailing, which sections of the table break it."""
    is_column, width, depth = table["kind"] == COLUMN, table["width"], table["depth"]
    count, diameter = table["tension_bars"], table["diameter"]
    row = 2 * materials.side_cover + count * diameter + (count - 1) * bar_gap(table["kind"], diameter)
    column_ratio = (table["compression_area"] + table["tension_area"]) / (width * depth)
    beam_ratio = table["tension_area"] / (width * (depth - materials.cover))
    shortfall = np.where(
        is_column, LEAST_COLUMN_STEEL - column_ratio, least_beam_steel(materials) - beam_ratio
    )
    return {
        Fault.PROPORTIONS: (width > depth + TOLERANCE) | (depth > MOST_ASPECT * width + TOLERANCE),
        Fault.UNEQUAL_FACES: is_column & (table["compression_bars"] != count),
        Fault.CROWDED: row > width + TOLERANCE,
        Fault.LITTLE_STEEL: shortfall > TOLERANCE,
        Fault.MUCH_STEEL: is_column & (column_ratio > MOST_COLUMN_STEEL + TOLERANCE),
    }


def capacities(problem: ConcreteFrame, frame: Records, forces: Records) -> Records:
    """The `moment` that each column and beam carries at its axial force, and the `verdict` on that force."""
    rows = [
        [strength.capacity(problem.law, *pair) for pair in zip(members, axial, strict=True)]
        for members, axial in zip(frame[:, [COLUMN, COLUMN, BEAM]], forces["axial"].tolist(), strict=True)
    ]
    return np.array(rows, [("moment", "f8"), ("verdict", "i8")])


def faults(problem: ConcreteFrame, frame: Records) -> dict[Fault, Bools]:
    """For each rule, which members [storey, kind] break it."""
    forces = analyse(problem, frame)
    carried = capacities(problem, frame, forces)
    broken = {fault: carried["verdict"] == verdict for verdict, fault in _AXIAL_FAULTS.items()}
    holds = forces["moment"] <= carried["moment"] * strength.MOMENT_ALLOWANCE
    broken[Fault.OVERBENT] = (carried["verdict"] == strength.SOUND) & ~holds
    return detailing_faults(problem.materials, frame) | {
        fault: np.column_stack([where[:, LEFT] | where[:, RIGHT], where[:, SPAN]])
        for fault, where in broken.items()
    }


def check_frame(problem: ConcreteFrame, frame: Records) -> None:
    """Raise `Rejected` with a member and the rule that it breaks, if there is one."""
    if problem.formwork == "fixed":
        differs = (frame["width"] != frame["width"][0]) | (frame["depth"] != frame["depth"][0])
        _reject_any(differs, "fixed formwork allows one size for all storeys")
    for fault, where in faults(problem, frame).items():
        _reject_any(where, fault.value)


def _reject_any(where: Bools, reason: str) -> None:
    if where.any():
        storey, kind = np.argwhere(where)[0]
        raise Rejected(f"{KINDS[kind]} {storey + 1}: {reason}")
