"""The method `auto`: ranges of sections, bounded by an interior-point method that starts from the parent."""

from dataclasses import replace

import numpy as np

from bnb import Formulation, Ladder
from problems.truss_compliance.fast.convex import WithConeFallback
from problems.truss_compliance.fast.favourites import Favourites
from problems.truss_compliance.fast.relaxation import LevelRelaxation
from problems.truss_compliance.problem import TrussCompliance


def formulate(problem: TrussCompliance, *, dominance: bool = True) -> Formulation:
    """With `dominance` the search skips designs in which some bar carries no force in any load case."""
    relaxation = LevelRelaxation(problem, dominance)
    lower, upper = relaxation.root
    is_convex = relaxation.is_continuous and (lower == upper).all()
    plain = Formulation(
        lower,
        upper,
        WithConeFallback(relaxation, problem) if is_convex else relaxation,
        problem.evaluate,
        integer=np.arange(len(lower)) < relaxation.whole,
        decode=None if relaxation.is_continuous else relaxation.decode,
        dominance=dominance,
        trials=Ladder(),
        gain=_gain,
        explain=lambda: _why_infeasible(problem),
    )
    return replace(plain, heuristics=[Favourites(plain, relaxation.members)])


def _gain(parent: float, child: float, cutoff: float) -> float:
    """The rise of the bound, capped so that one split near a mechanism does not swamp the pseudo-costs."""
    return min(child, cutoff, 1.06 * parent) - parent


def _why_infeasible(problem: TrussCompliance) -> str:
    """All bars together carry the loads, so only the rules that limit the choice of bars can be at fault."""
    if problem.sections.catalogue and not len(problem.usable_catalogue):
        return "no catalogue area lies within min_area and max_area and fits into max_volume"
    rules = {
        "max_volume at the least area": problem.min_area or problem.sections.catalogue,
        "max_degree": problem.max_degree,
        "no_crossing": problem.no_crossing,
    }
    return "no truss that carries the loads meets " + " and ".join(name for name in rules if rules[name])
