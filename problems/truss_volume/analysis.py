"""The three exact checks of a truss: stability, plastic collapse and elastic displacement."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bnb import NumericalFailure
from bnb.arrays import Floats
from bnb.clock import uncounted
from problems.mechanics.bars import Response, elongation_matrix, respond
from problems.mechanics.designs import TOLERANCE
from problems.mechanics.ground import Ground, point_name

if TYPE_CHECKING:
    from problems.truss_volume.problem import TrussVolume


def broken_limit(problem: TrussVolume, areas: Floats) -> str | None:
    """The first rule that these areas break, in words, or None if they are feasible."""
    response = respond(problem.ground, areas, problem.young, problem.forces)
    for case in np.flatnonzero(~response.carried):
        return f"the members cannot balance {problem.case_name(int(case))}"
    if response.mechanisms:
        ways = "one way" if response.mechanisms == 1 else f"{response.mechanisms} independent ways"
        return f"the truss is unstable: it can move in {ways} without stretching a member"
    return excess_displacement(problem, response) or early_collapse(problem, areas, response)


def excess_displacement(problem: TrussVolume, response: Response) -> str | None:
    """Which node moves too far, if any does."""
    ground, sizes = problem.ground, abs(response.displacements)
    case, dof = np.unravel_index(sizes.argmax(), sizes.shape)
    if sizes[case, dof] <= problem.displacement_limit * (1 + TOLERANCE):
        return None
    node, axis = np.argwhere(ground.dofs == dof)[0]
    return (
        f"under {problem.case_name(int(case))} the node at {point_name(ground.nodes[node])} moves "
        f"{sizes[case, dof]:.7g} m in {ground.axes[axis]}, "
        f"but displacement_limit = {problem.displacement_limit:g}"
    )


def early_collapse(problem: TrussVolume, areas: Floats, response: Response) -> str | None:
    """Which load case the truss cannot bear with its load factor, if any."""
    needed = problem.load_factor * (1 - TOLERANCE)
    for case in np.flatnonzero(yield_factors(problem, areas, response) < needed).tolist():
        factor = collapse_factor(problem, areas, response, case)
        if factor < needed:
            return (
                f"the truss collapses at {factor:.7g} times {problem.case_name(case)}, "
                f"but load_factor = {problem.load_factor:g}"
            )
    return None


def yield_factors(problem: TrussVolume, areas: Floats, response: Response) -> Floats:
    """The multiple of each load case at which the first member yields. Collapse comes no sooner."""
    present = areas > 0
    return problem.stress_limit / abs(response.axial_forces[:, present] / areas[present]).max(axis=1)


def collapse_factor(problem: TrussVolume, areas: Floats, response: Response, case: int) -> float:
    """The largest multiple of a carried load case that any forces within the members' strengths balance."""
    first_yield = float(yield_factors(problem, areas, response)[case])
    ground, present = problem.ground, areas > 0
    rank = np.count_nonzero(np.unique(ground.member_dofs[present]) >= 0) - response.mechanisms
    if np.count_nonzero((ground.member_dofs[present] >= 0).any(axis=1)) == rank:
        return first_yield  # Statically determinate: no other forces balance the load.
    reserve = _plastic_factor(ground, problem.stress_limit * areas, first_yield * problem.forces[case])
    return first_yield * max(reserve, 1.0)


def _plastic_factor(ground: Ground, strengths: Floats, load: Floats) -> float:
    """The static theorem of limit analysis, as a linear program in the forces and the factor."""
    with uncounted():
        from relaxations.linear import LinearProgram

    bars, unit = np.flatnonzero(strengths), abs(load).max()
    balance = np.column_stack([elongation_matrix(ground, bars).T, -load / unit])
    program = LinearProgram(np.append(np.zeros(bars.size), -1.0), balance, 0.0, 0.0)
    limits = strengths[bars] / unit
    solution = program.solve(np.append(-limits, 0.0), np.append(limits, 2 * limits.sum()))
    if solution.status != "optimal":
        raise NumericalFailure("the collapse analysis failed")
    return float(solution.point[-1])
