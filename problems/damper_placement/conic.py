"""Method `conic`: a cone relaxation with no big-M, whose size does not depend on the number of units.

A storey whose units x lie between l and u is a mix of the two ends: x = l + (u − l)·share. The complex
`part` stands for share·drift, which makes x·drift linear. What makes this tight is the power balance.
"""

from bnb import Formulation
from bnb.arrays import Floats
from problems.damper_placement.cones import ConeRelaxation, Response
from problems.damper_placement.problem import DamperPlacement
from problems.damper_placement.search import search_with


def formulate(problem: DamperPlacement, *, solver: str = "clarabel") -> Formulation:
    """`solver` is "clarabel" or "ecos"."""
    return search_with(problem, ConeRelaxation(problem, write_program, solver), branching="most-violated")


def write_program(problem: DamperPlacement, lower: Floats, upper: Floats, level: float) -> Response:
    """Every design of the box below `level` is a point of this program, with part = share·drift.

    The dampers absorb the power that the ground puts in: ω·Σ c·|drift|² = m·Im(displacement). At such a
    point the two rotated cones hold with share·|drift|² and (1 − share)·|drift|², which sum to x·|drift|².
    """
    response, storeys, width = Response(problem, level), problem.storeys, upper - lower
    model, drift, is_open, is_damped = response.model, response.drift, 1.0 * (width > 0), lower > 0
    share = model.variable("share", storeys, lower=0, upper=is_open)
    part = response.complex_variable("part", storeys, is_open)
    rest = drift - part
    response.add_dampers(share * width + lower, part * width + drift * lower, share * ~is_damped + is_damped)

    part_size = model.variable("part size", storeys, lower=0, upper=is_open)
    model.add_second_order(part_size, part)
    model.add_second_order(response.amplitude - part_size, rest)

    upper_power = model.variable("upper power", storeys, lower=0, upper=is_open)
    lower_power = model.variable("lower power", int(is_damped.sum()), lower=0, upper=1)
    model.add_rotated(upper_power, share, part)
    model.add_rotated(lower_power, 1 - share[is_damped], rest[is_damped])
    supply = problem.building.mass / (problem.building.frequency * problem.unit_damping * level)
    absorbed = (upper * upper_power).sum() + (lower[is_damped] * lower_power).sum()
    model.add(absorbed <= (supply * response.displacement.imag).sum())
    return response
