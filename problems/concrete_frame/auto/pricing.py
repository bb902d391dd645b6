"""The cost of given sizes with their cheapest bars, and the way from sizes to a design.

`sizes[storey, kind]` are indices into the catalogue.
"""

import math
from typing import NamedTuple

import numpy as np

from bnb import Context
from bnb.arrays import Design, Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.analysis import FORCES, LEFT, RIGHT, SPAN, Loading, solve_forces
from problems.concrete_frame.auto.envelopes import Envelopes, beam_moment, column_moment, envelopes_of
from problems.concrete_frame.auto.intervals import around
from problems.concrete_frame.catalogue import Catalogue, reinforce
from problems.concrete_frame.members import BEAM, COLUMN, as_design
from problems.concrete_frame.problem import ConcreteFrame
from problems.concrete_frame.strength import Law, carries
from problems.mechanics.parts import part


class Model(NamedTuple):
    """All that kernels need to price a frame."""

    law: Law
    loading: Loading
    catalogue: Catalogue
    envelopes: Envelopes


class Pricer:
    """Prices sizes quickly, and offers those that beat the incumbent."""

    def __init__(self, problem: ConcreteFrame) -> None:
        self.problem, catalogue = problem, problem.catalogue
        self.model = Model(problem.law, problem.loading, catalogue, envelopes_of(problem.law, catalogue))
        self.forces = np.empty((problem.storeys, 3), FORCES)

    def design(self, sizes: Ints) -> Design:
        """These sizes with their cheapest passing bars. If a member has none, the analysis rejects it."""
        catalogue = self.model.catalogue
        return as_design(reinforce(self.problem, catalogue.options[catalogue.first[sizes]]))

    def offer(self, sizes: Ints, context: Context) -> bool:
        """True if these sizes became the incumbent."""
        to_beat = context.incumbent * (1 - 1e-12)
        cost = price(self.model, sizes, self.forces, to_beat, math.inf)
        return cost < to_beat and context.offer(self.design(sizes))


@kernel
def price(model: Model, sizes: Ints, forces: Records, limit: float, penalty: float) -> float:
    """The exact cost if it is below `limit`, or else infinity. A member that fails costs `penalty`.

    The envelopes go first, because they dismiss most frames at a small part of the exact check's cost.
    """
    catalogue = model.catalogue
    total = _form_charges(catalogue.charge, sizes)
    for storey in range(len(sizes)):
        for kind in range(2):
            total += catalogue.cost[catalogue.first[sizes[storey, kind]]]
    if total >= limit:
        return math.inf
    solve_forces(model.loading, catalogue.stiffness, sizes, forces)
    for exact in False, True:
        cost = total
        for storey in range(len(sizes)):
            for kind in range(2):
                size = sizes[storey, kind]
                option = _first_passing(model, size, kind, forces, storey, exact)
                cost += catalogue.cost[option] if option < catalogue.first[size + 1] else penalty
                cost -= catalogue.cost[catalogue.first[size]]
            if cost >= limit:
                return math.inf
    return cost


@part
def _form_charges(charge: Floats, sizes: Ints) -> float:
    total = 0.0
    for kind in range(2):
        for storey in range(len(sizes)):
            lower = storey - 1
            while lower >= 0 and sizes[lower, kind] != sizes[storey, kind]:
                lower -= 1
            if lower < 0:
                total += charge[sizes[storey, kind]]
    return total


@part
def _first_passing(model: Model, size: int, kind: int, forces: Records, storey: int, exact: bool) -> int:
    """The size's first option that its envelope allows and, if `exact`, the rules too; or one too far."""
    first, (limits, tables) = model.catalogue.first, model.envelopes
    sides = range(LEFT, RIGHT + 1) if kind == COLUMN else range(SPAN, SPAN + 1)
    for option in range(first[size], first[size + 1]):
        for side in sides:
            axial, moment = forces[storey, side].axial, forces[storey, side].moment
            if kind == BEAM:
                most = beam_moment(limits[option], around(axial, 0.0))
            else:
                most = column_moment(limits[option], tables, option, around(axial, 0.0))
            if not moment <= most or (
                exact and not carries(model.law, model.catalogue.options[option], axial, moment)
            ):
                break
        else:
            return option
    return first[size + 1]
