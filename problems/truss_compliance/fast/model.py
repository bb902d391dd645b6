"""A problem as the kernels read it: flat arrays, in units where the volume limit and the modulus are 1.

The box has a level for each member, where 0 is absence, and then the sizes that the levels refer to. A bar's
`share` is its part of the volume limit, so that the stiffness matrix is Σ share × (strain row)ᵀ(strain row).
"""

from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints, Records
from problems.mechanics.bars import BALANCE_TOLERANCE, bar_cosines
from problems.mechanics.designs import TOLERANCE
from problems.truss_compliance.crossings import crossings
from problems.truss_compliance.problem import TrussCompliance

SLOTS = 6
"""A bar touches six degrees of freedom in space, and uses only the first four slots in the plane."""
CONSTANT, ORDERED, MULTIPLES, LISTED = range(4)
"""What the sizes are: one constant 1 that is not in the box; ascending areas; one unit area; or strictly
ascending catalogue entries, for which the box holds their indices."""
ANCHORED = -1
"""In place of a line, at a joint where a support may balance any bar."""

MEMBER = np.dtype(
    [
        ("weight", "f8"),  # The share for each square metre of area.
        ("cosines", "f8", SLOTS),  # The strain for each unit of displacement.
        ("dofs", "u4", SLOTS),
        ("joints", "u4", 2),
        ("lines", "i4", 2),  # Members that are collinear at a joint have the same number there.
    ],
    align=True,
)
LEVEL = np.dtype([("least", "f8"), ("most", "f8"), ("size", "u8")])
"""The area is from `least` to `most` times that size. The two differ only for continuous areas."""
RULES = np.dtype(
    [
        ("sizing", "i8"),
        ("min_area", "f8"),
        ("max_area", "f8"),
        ("max_degree", "i8"),
        ("dominance", "i8"),
        ("weight", "f8"),
    ]
)


class Model(NamedTuple):
    """What never changes during a search.

    Attributes:
        rules: One `RULES` record. A `max_degree` of 0 is no limit, and `weight` is the members' mean.
        forces: A row per load case, over the free degrees of freedom.
        load_lines: For each joint, the line of its largest load, or `ANCHORED` for none.
        crossed: For each member a bit set of those that it crosses; no rows if crossing is allowed.
    """

    rules: Records
    members: Records
    levels: Records
    catalogue: Floats
    forces: Floats
    load_lines: Ints
    crossed: Any


def build_model(problem: TrussCompliance, dominance: bool) -> tuple[Model, Floats, float]:
    """The model, the root box, and the joules in one unit of the model's compliance."""
    ground = problem.ground
    # A design that the analysis accepts must not be cut off by its last digits.
    volume = problem.max_volume * (1 + (TOLERANCE if problem.sections.catalogue else 1e-10))
    length, force = float(ground.lengths.mean()), float(np.abs(problem.forces).max())
    members = np.zeros(ground.member_count, MEMBER)
    members["weight"], members["joints"] = ground.lengths / volume, ground.ends
    members["lines"], load_lines = _lines(problem)
    slots = 2 * ground.dimension
    members["cosines"][:, :slots] = bar_cosines(ground) * (length / ground.lengths[:, None])
    members["dofs"][:, :slots] = np.maximum(ground.member_dofs, 0)

    sizing, levels, sizes = _sections(problem)
    # With no rule on presence a bar of no area is as good as none, and the root is all the tree.
    is_convex = not (sizes or problem.sections.catalogue or problem.min_area)
    is_convex &= not (problem.no_crossing or problem.max_degree)
    dominance &= not is_convex
    rules = (
        sizing,
        problem.min_area,
        problem.largest_area,
        problem.max_degree or 0,
        dominance,
        length / volume,
    )
    is_noise = np.abs(problem.forces) <= BALANCE_TOLERANCE * np.abs(problem.forces).max(axis=1, keepdims=True)
    model = Model(
        np.array([rules], RULES),
        members,
        np.array([(0.0, 0.0, 0), *levels], LEVEL),
        problem.usable_catalogue,
        np.where(is_noise, 0.0, problem.forces / force),
        load_lines,
        _crossing_sets(problem),
    )
    root = np.zeros((2, len(members) + len(sizes)))
    root[1, : len(members)] = len(levels) * members["cosines"].any(axis=1)
    root[0] = root[1] * is_convex
    root[:, len(members) :] = np.transpose(sizes).reshape(2, -1)
    return model, root, (force * length) ** 2 / (problem.young * volume)


def _sections(
    problem: TrussCompliance,
) -> tuple[int, list[tuple[float, float, int]], list[tuple[float, float]]]:
    """What the sizes are, the levels above absence, and the range of each size in the box."""
    sections, listed = problem.sections, problem.usable_catalogue
    least, most, count = problem.min_area, problem.largest_area, sections.distinct or 0
    ordered = [(1.0, 1.0, size) for size in range(count)]
    if sections.catalogue and 0 < count < len(listed):
        return LISTED, ordered, [(size, len(listed) - count + size) for size in range(count)]
    if sections.catalogue or least > most:
        return CONSTANT, [(area, area, 0) for area in listed], []
    if sections.multiples:
        steps = range(1, sections.multiples + 1)
        return MULTIPLES, [(step, step, 0) for step in steps], [(least / sections.multiples, most)]
    if 0 < count < problem.ground.member_count:
        return ORDERED, ordered, [(least, most)] * count
    return CONSTANT, [(least, most, 0)], []


def _lines(problem: TrussCompliance) -> tuple[Ints, Ints]:
    """The number of the line through its joint, for each end of each member and for each joint's load."""
    ground, joints = problem.ground, problem.ground.ends.ravel()
    loads = problem.nodal_loads / np.abs(problem.forces).max(axis=1)[:, None, None]
    lines, load_lines = np.full(len(joints), ANCHORED), np.full(len(ground.nodes), ANCHORED)
    for joint in np.flatnonzero(ground.free.all(axis=1)):
        (ends,) = np.nonzero(joints == joint)
        load = loads[np.abs(loads[:, joint]).max(axis=1).argmax(), joint]
        size = np.linalg.norm(load)
        directions = np.vstack([ground.directions[ends // 2], load / (size or 1.0)])
        collinear = np.abs(directions @ directions.T) > 1 - 1e-12
        collinear[-1, -1] = True
        first = collinear.argmax(axis=1)
        # Claim nothing where a load is slight, or where directions are too close to form clear lines.
        if not 0 < size < 1e-2 and (collinear == (first == first[:, None])).all():
            numbers = np.append(ends, len(joints) + joint)[first]
            lines[ends], load_lines[joint] = numbers[:-1], numbers[-1] if size else ANCHORED
    return lines.reshape(-1, 2), load_lines


def _crossing_sets(problem: TrussCompliance) -> Any:
    count = problem.ground.member_count
    sets = np.zeros((count * problem.no_crossing, (count + 63) // 64 * 8), np.uint8)
    if problem.no_crossing:
        bits = np.packbits(crossings(problem.ground, np.arange(count)), axis=1, bitorder="little")
        sets[:, : bits.shape[1]] = bits
    return sets.view("<u8")
