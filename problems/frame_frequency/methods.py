"""A frame as a polynomial SDP in its members' areas, and the two methods for it."""

from dataclasses import replace
from functools import partial

import numpy as np

from bnb import Formulation
from problems.frame_frequency.moves import NodeMoves
from problems.frame_frequency.problem import FrameFrequency
from problems.mechanics.designs import areas_of, design_of
from relaxations.polynomial.bisection import bisection_formulation
from relaxations.polynomial.model import Designs, Model
from relaxations.polynomial.spectrum import is_always_loose
from relaxations.polynomial.tree import tree_formulation


def auto(problem: FrameFrequency, *, solver: str = "interior-point") -> Formulation:
    """The box holds each member's area in m², or its position among the allowed areas."""
    move = None if problem.sections.shape == "bar" else NodeMoves(problem)
    tree = tree_formulation(frame_model(problem), _designs(problem), solver, move)
    return replace(tree, explain=partial(_why_none, problem))


def paper(
    problem: FrameFrequency, *, solver: str = "interior-point", early_exit: bool = False
) -> Formulation:
    """The paper's constants refer to a circle's area in m², and to a rectangle's depth in m."""
    unit = problem.sections.width or 1.0
    return bisection_formulation(frame_model(problem), _designs(problem), solver, unit, early_exit)


def frame_model(problem: FrameFrequency) -> Model:
    sections, lengths = problem.sections, problem.ground.lengths
    areas = np.unique([0.0] * sections.removable + list(sections.catalogue) if sections.catalogue else [])
    lower, upper = (np.full(len(lengths), end) for end in (areas[[0, -1]] if len(areas) else (0.0, np.inf)))
    return Model(problem.pencil, lengths, lower, upper, areas, problem.max_volume, problem.min_eigenvalue)


def _why_none(problem: FrameFrequency) -> str | None:
    """The plain causes of a problem without a design."""
    model = frame_model(problem)
    if problem.max_volume is not None and (least := model.cost @ model.lower) > problem.max_volume:
        return f"with the smallest area throughout, the volume is {least:.6g} m³, which exceeds max_volume"
    if is_always_loose(model.pencil, model.lower, model.start):
        return "even with every member, a mass can move without straining any"
    return None


def _designs(problem: FrameFrequency) -> Designs:
    return Designs(partial(design_of, problem.ground), partial(areas_of, problem.ground), problem.evaluate)
