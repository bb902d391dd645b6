"""Method `auto`: the layered graph."""

from bnb import Formulation
from problems.damper_placement.graph.relaxation import GraphRelaxation
from problems.damper_placement.problem import DamperPlacement
from problems.damper_placement.search import search_with


def formulate(problem: DamperPlacement) -> Formulation:
    """Bisect the highest open storey, and bound each box on its graph."""
    return search_with(problem, GraphRelaxation(problem), branching="priority")
