"""The method `auto`: local search, and branch and bound on the secant relaxation."""

import math
from collections.abc import Callable

from bnb import Formulation
from bnb.arrays import Design, Floats
from relaxations.polynomial.branching import share_of_gap
from relaxations.polynomial.exchange import Exchange
from relaxations.polynomial.model import Designs, Model
from relaxations.polynomial.neighbours import Move, Neighbours
from relaxations.polynomial.sdp.solver import Solver
from relaxations.polynomial.secant import SecantRelaxation


def tree_formulation(model: Model, designs: Designs, solver: str, move: Move | None = None) -> Formulation:
    """The box holds the variables, or their positions in the catalogue. `move` serves continuous ones."""
    relaxation = SecantRelaxation(model, designs, Solver(solver, model.pencil.order))
    evaluate = minimised(model, designs)
    if model.is_discrete:
        exchange = Exchange(model, designs, relaxation.solver)
        return Formulation(
            model.catalogue.searchsorted(model.lower),
            model.catalogue.searchsorted(model.upper),
            relaxation,
            evaluate,
            decode=lambda position: designs.write(model.sizes(position)),
            negated=model.maximises,
            openers=[exchange.open],
            heuristics=[exchange],
            gain=share_of_gap,
        )
    return Formulation(
        model.lower,
        root_upper(model),
        relaxation,
        evaluate,
        integer=False,
        decode=designs.write,
        negated=model.maximises,
        branching="most-violated",
        openers=[relaxation.local.open],
        heuristics=[Neighbours(relaxation.local, move)],
        gain=share_of_gap,
    )


def minimised(model: Model, designs: Designs) -> Callable[[Design], float]:
    """The problem's analysis, in the engine's sense."""
    return (lambda design: -designs.evaluate(design)) if model.maximises else designs.evaluate


def root_upper(model: Model) -> Floats:
    """The most of each continuous variable within the budget, or within the cost of a known design."""
    if model.budget is not None:
        return model.reach(model.budget)
    return model.reach(model.guess if model.suffices(model.start) else math.inf)
