"""Why a problem has no design, as far as its heaviest truss can tell."""

import numpy as np

from problems.mechanics.bars import respond
from problems.truss_volume.analysis import early_collapse, excess_displacement
from problems.truss_volume.problem import TrussVolume


def explain(problem: TrussVolume) -> str | None:
    """Which limit the truss of all candidates at the largest section breaks. None if it is feasible."""
    areas = np.full(problem.ground.member_count, problem.catalogue[-1])
    response = respond(problem.ground, areas, problem.young, problem.forces)
    for case in np.flatnonzero(~response.carried):
        return f"no choice of members balances {problem.case_name(int(case))}: add supports or candidates"
    if reason := early_collapse(problem, areas, response):
        return f"even with every member at the largest section, {reason}"
    if response.mechanisms:
        return "even with every member present the truss is unstable: add supports or candidates"
    if reason := excess_displacement(problem, response):
        return f"even with every member at the largest section, {reason}"
    return None
