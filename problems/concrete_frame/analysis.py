"""The frame's linear analysis, in time proportional to its height.

The frame is symmetric, so its load splits in two. Under the symmetric part each floor's joints *turn* and
move *inward* (measured in storey heights). Under the sway part the one redundant of a storey is its
*couple*: half the moment that the axial forces of its two columns resist. Each part is a tridiagonal
system. Young's modulus cancels from the forces, so it is taken as 1.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.members import COLUMN

if TYPE_CHECKING:
    from problems.concrete_frame.problem import ConcreteFrame

LEFT, RIGHT, SPAN = range(3)
"""The second index of the forces: a storey's two columns and its beam."""

FORCES = np.dtype([(name, "f8") for name in ("axial", "start", "end", "moment")])
"""Axial force, positive in compression; the bending moments at the foot or left end and at the other end,
positive with tension on the outer or upper face; and the moment to design for."""

STIFFNESS = np.dtype([(name, "f8") for name in ("bending", "axial", "sway", "rigidity", "load")])
"""What the analysis needs of a size, with I the second moment and A the area of its section.

|          | column                          | beam                                       |
| bending  | I / H                           | 2 I / L                                    |
| axial    |                                 | 2 A H² / L                                 |
| sway     | bending × rigidity, a stiffness | L / 6 I, a flexibility                     |
| rigidity | 1 / (1 + depth² / 3 L²)         |                                            |
| load     |                                 | the whole factored load on it, in newtons  |
"""

FLOOR = np.dtype([(name, "f8") for name in ("push", "racking", "overturning")])
"""The lateral loads as moments: the floor's own load × H / 2; its storey's shear × H / 4, which is the mean
sway moment at a column's ends; and half the overturning moment at mid-storey."""


class Loading(NamedTuple):
    """`floors` has a `FLOOR` for each storey and one of zeros above the roof."""

    span: float
    height: float
    floors: Records


def loading_of(problem: ConcreteFrame) -> Loading:
    floors = np.zeros(problem.storeys + 1, FLOOR)
    floors["push"][:-1] = np.array(problem.lateral_loads) * problem.storey_height / 2
    floors["racking"] = np.cumsum(floors["push"][::-1])[::-1] / 2
    floors["overturning"] = 2 * np.cumsum(floors["racking"][::-1])[::-1] - floors["racking"]
    return Loading(problem.span, problem.storey_height, floors)


def stiffnesses(problem: ConcreteFrame, sizes: Records) -> Records:
    """The `STIFFNESS` of each of a table of sections. Bars do not count."""
    span, height, materials = problem.span, problem.storey_height, problem.materials
    area = sizes["width"] * sizes["depth"]
    inertia = area * sizes["depth"] ** 2 / 12
    is_column = sizes["kind"] == COLUMN
    table = np.empty(sizes.shape, STIFFNESS)
    table["bending"] = np.where(is_column, inertia / height, 2 * inertia / span)
    table["axial"] = 2 * area * height * height / span
    table["rigidity"] = 1 / (1 + (sizes["depth"] / span) ** 2 / 3)
    table["sway"] = np.where(is_column, table["bending"] * table["rigidity"], span / (6 * inertia))
    table["load"] = span * (problem.beam_load + materials.dead_load_factor * materials.concrete_weight * area)
    return table


def analyse(problem: ConcreteFrame, frame: Records) -> Records:
    """The `FORCES` of a frame, indexed by [storey, LEFT or RIGHT or SPAN]."""
    forces = np.empty((problem.storeys, 3), FORCES)
    members = np.arange(frame.size).reshape(frame.shape)
    solve_forces(problem.loading, stiffnesses(problem, frame.ravel()), members, forces)
    return forces


@kernel
def solve_pair(
    first: float, cross: float, second: float, right1: float, right2: float
) -> tuple[float, float]:
    """Solve the symmetric system [[first, cross], [cross, second]] x = (right1, right2)."""
    scale = 1 / (first * second - cross * cross)
    return (second * right1 - cross * right2) * scale, (first * right2 - cross * right1) * scale


@kernel
def joint_matrix(below: float, bending: float, axial: float, above: float) -> tuple[float, float, float]:
    """A joint's stiffness against turning and moving inward, given the `bending` of its columns and beam."""
    return bending + 4 * (below + above), 6 * (above - below), axial + 12 * (below + above)


@kernel
def _symmetric_movements(loading: Loading, stiffness: Records, sizes: Ints) -> Floats:
    """Rows of (turn, inward, ...) for each floor. The last row is zero, and stands for the ground too."""
    storeys = len(sizes)
    rows = np.zeros((storeys + 1, 5))
    for floor in range(storeys):
        below, beam = stiffness[sizes[floor, 0]].bending, stiffness[sizes[floor, 1]]
        above = stiffness[sizes[floor + 1, 0]].bending if floor + 1 < storeys else 0.0
        first, cross, second = joint_matrix(below, beam.bending, beam.axial, above)
        moment, push = beam.load * loading.span / 12, loading.floors[floor].push
        if floor > 0:  # Eliminate the joint below, which `below` × [[2, 6], [−6, −12]] ties to this one.
            lower = rows[floor - 1, 2], rows[floor - 1, 3], rows[floor - 1, 4]
            turn1, inward1 = solve_pair(*lower, 2 * below, 6 * below)
            turn2, inward2 = solve_pair(*lower, -6 * below, -12 * below)
            first -= below * (2 * turn1 + 6 * inward1)
            cross -= below * (2 * turn2 + 6 * inward2)
            second += below * (6 * turn2 + 12 * inward2)
            moment -= turn1 * rows[floor - 1, 0] + inward1 * rows[floor - 1, 1]
            push -= turn2 * rows[floor - 1, 0] + inward2 * rows[floor - 1, 1]
        rows[floor, 0], rows[floor, 1] = moment, push
        rows[floor, 2], rows[floor, 3], rows[floor, 4] = first, cross, second
    for floor in range(storeys - 1, -1, -1):
        above = stiffness[sizes[floor + 1, 0]].bending if floor + 1 < storeys else 0.0
        turn, inward = rows[floor + 1, 0], rows[floor + 1, 1]
        moment = rows[floor, 0] - above * (2 * turn - 6 * inward)
        push = rows[floor, 1] - above * (6 * turn - 12 * inward)
        rows[floor, 0], rows[floor, 1] = solve_pair(
            rows[floor, 2], rows[floor, 3], rows[floor, 4], moment, push
        )
    return rows


@kernel
def _couples(loading: Loading, stiffness: Records, sizes: Ints) -> Floats:
    """Rows of (couple, ...) for each storey, and zero above the roof."""
    storeys = len(sizes)
    rows = np.zeros((storeys + 1, 2))
    for storey in range(storeys):
        column = stiffness[sizes[storey, 0]]
        right = loading.floors[storey].overturning / column.bending
        pivot = 1 / column.sway + stiffness[sizes[storey, 1]].sway
        if storey > 0:
            tie = stiffness[sizes[storey - 1, 1]].sway
            right += tie * rows[storey - 1, 0] / rows[storey - 1, 1]
            pivot += tie - tie * tie / rows[storey - 1, 1]
        rows[storey, 0], rows[storey, 1] = right, pivot
    for storey in range(storeys - 1, -1, -1):
        tie = stiffness[sizes[storey, 1]].sway
        rows[storey, 0] = (rows[storey, 0] + tie * rows[storey + 1, 0]) / rows[storey, 1]
    return rows


@kernel
def sagging_moment(simple: float, hogging: float, sway: float) -> float:
    """The peak of a beam's parabola, if its end moments are hogging ± sway and `simple` is w L² / 8."""
    return simple - hogging + sway * sway / (4 * simple)


@kernel
def solve_forces(loading: Loading, stiffness: Records, sizes: Ints, forces: Records) -> None:
    """Fill `forces` for the frame whose members are the rows `sizes[storey, kind]` of `stiffness`."""
    movements = _symmetric_movements(loading, stiffness, sizes)
    couples = _couples(loading, stiffness, sizes)
    weight = 0.0
    for storey in range(len(sizes) - 1, -1, -1):
        bending, beam = stiffness[sizes[storey, 0]].bending, stiffness[sizes[storey, 1]]
        turn, inward, couple = movements[storey, 0], movements[storey, 1], couples[storey, 0]

        simple, sway = beam.load * loading.span / 8, couple - couples[storey + 1, 0]
        hogging = simple * 2 / 3 - beam.bending * turn
        member = forces[storey, SPAN]
        member.axial = beam.axial * inward / loading.height
        member.start, member.end = hogging + sway, hogging - sway
        member.moment = max(abs(hogging) + abs(sway), sagging_moment(simple, hogging, sway))

        weight += beam.load / 2
        foot_turn, chord = movements[storey - 1, 0], inward - movements[storey - 1, 1]
        head = bending * (4 * turn + 2 * foot_turn - 6 * chord)
        foot = bending * (2 * turn + 4 * foot_turn - 6 * chord)
        racking, offset = loading.floors[storey].racking, loading.floors[storey].overturning - couple
        for side in range(2):
            member, sign = forces[storey, side], 1 - 2 * side
            member.axial = weight + sign * 2 * couple / loading.span
            member.start, member.end = -foot - sign * (racking + offset), head + sign * (racking - offset)
            member.moment = max(abs(member.start), abs(member.end))
