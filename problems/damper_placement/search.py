"""The box that all methods search: the number of units in each storey."""

import numpy as np

from bnb import CANDIDATE, Box, Formulation, Relaxation
from bnb.arrays import Floats, Records
from problems.damper_placement.problem import DamperPlacement


def search_with(problem: DamperPlacement, relaxation: Relaxation, branching: str) -> Formulation:
    lower, upper = np.zeros(problem.storeys), np.full(problem.storeys, problem.rules.largest)
    return Formulation(lower, upper, relaxation, problem.evaluate, decode=problem.design, branching=branching)


def open_storeys(box: Box, split: Floats, violation: Floats) -> Records:
    """A candidate for each storey that has a choice, from arrays over all storeys."""
    (storeys,) = np.nonzero(box.lower < box.upper)
    table = np.zeros(storeys.size, CANDIDATE)
    table["variable"] = storeys
    table["split"], table["violation"] = split[storeys], violation[storeys]
    table["down"] = table["up"] = 1.0
    return table


def middles(lower: Floats, upper: Floats) -> Floats:
    """The splits that halve each range."""
    return (lower + upper) // 2 + 0.5
