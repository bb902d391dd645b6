"""The method `milp`: the linear model for catalogues that the paper recalls.

A big-M limits the elongation between the ends of every member, present or absent. No value is known that
keeps every design, so the method proves nothing and ends `local`.
"""

import math

import numpy as np

from bnb import Formulation, InputError
from problems.general.conic_method import conic_formulation
from problems.mechanics.bars import respond
from problems.mechanics.designs import design_of
from problems.truss_compliance.paper.rules import (
    area_unit,
    check_size,
    elongations,
    limit_layout,
    limit_volume,
)
from problems.truss_compliance.problem import TrussCompliance
from relaxations.conic import ConicModel


def formulate(problem: TrussCompliance, *, big_m: float | None = None) -> Formulation:
    """`big_m` is in metres. By default it is guessed from the truss that spreads the volume evenly."""
    ground, listed = problem.ground, problem.usable_catalogue
    if not len(listed):
        raise InputError("sections.catalogue: the method milp needs one, with an area within the limits")
    if big_m is not None and not (isinstance(big_m, int | float) and 0 < big_m < math.inf):
        raise InputError(f"big_m: must be a positive number of metres, not {big_m!r}")
    check_size(ground.member_count * len(listed) * len(problem.forces))
    big_m = big_m or _guess_big_m(problem)

    model, shape = ConicModel(), (ground.member_count, len(listed))
    takes = model.binary("takes_entry", shape)
    model.add(takes.sum(axis=1) <= 1)
    limit_volume(model, problem, takes @ listed / area_unit(problem))
    limit_layout(model, problem, takes.sum(axis=1))
    if problem.sections.distinct:
        is_used = model.binary("is_used", len(listed))
        model.add(takes <= is_used, is_used.sum() <= problem.sections.distinct)

    # Lengths are in units of the big-M, and forces in units of the largest load.
    largest, rows = float(np.abs(problem.forces).max()), elongations(problem)
    stiffnesses = problem.young * listed / ground.lengths[:, None] * big_m / largest
    worst, reach = model.variable("worst", lower=0), 10 * len(ground.nodes)
    for case, load in enumerate(problem.forces / largest):
        moves = model.variable(f"displacement_{case}", ground.dof_count, lower=-reach, upper=reach)
        stretch = model.variable(f"elongation_{case}", shape, lower=-1, upper=1)
        misfit = stretch - (rows @ moves).reshape(-1, 1)
        model.add(stretch <= takes, -stretch <= takes, misfit <= 1 - takes, -misfit <= 1 - takes)
        model.add(rows.T @ (stretch * stiffnesses).sum(axis=1) == load, load @ moves <= worst)
    model.minimise(largest * big_m * worst)
    return conic_formulation(
        model,
        problem.evaluate,
        lambda x: design_of(ground, takes.value(x) @ listed),
        integers_decide=True,
        proves=False,
    )


def _guess_big_m(problem: TrussCompliance) -> float:
    """Ten times √(compliance / stiffness), which no bar exceeds in a truss as stiff as the even one."""
    ground, listed = problem.ground, problem.usable_catalogue
    even = np.full(ground.member_count, min(problem.max_volume / ground.lengths.sum(), listed[-1]))
    compliance = respond(ground, even, problem.young, problem.forces).compliances.max()
    return 10 * math.sqrt(compliance * ground.lengths.max() / (problem.young * listed[0]))
