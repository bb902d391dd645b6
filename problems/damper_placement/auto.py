"""Method `auto`: the layered graph."""

import numpy as np

from bnb import Formulation
from problems.damper_placement.graph.relaxation import GraphRelaxation
from problems.damper_placement.problem import DamperPlacement


def formulate(problem: DamperPlacement) -> Formulation:
    """The box holds the number of units in each storey."""
    return Formulation(
        np.zeros(problem.storeys),
        np.full(problem.storeys, problem.rules.largest),
        GraphRelaxation(problem),
        problem.evaluate,
        decode=problem.design,
        branching="priority",
    )
