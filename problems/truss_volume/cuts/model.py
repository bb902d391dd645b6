"""The truss as the cuts see it: scaled arrays, and the variables of the box and of the linear program.

The box holds each member's section number, 0 if absent, and then whether each node is used.
The program's 0-1 variables say "member e's number is above k", at e × sections + k, and then come the nodes.
Members and nodes that the supports hold entirely are left out of both.
"""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Design, Floats, Ints
from problems.mechanics.bars import BALANCE_TOLERANCE, bar_cosines
from problems.mechanics.designs import TOLERANCE, design_of
from problems.truss_volume.problem import TrussVolume

_FINEST_STEP = 200  # Volume steps below this fraction of the least cost are not looked for.


class Bars(NamedTuple):
    """The members, in units in which the largest area, its strength and the displacement limit are 1.

    Attributes:
        dofs, cosines: A member's elongation is the sum of cosine × displacement over its row.
        stiffness: Of each member at unit area.
        areas: 0, then the catalogue.
        node_variable: The program's variable for the node of each degree of freedom.
        band: The half-width of the stiffness matrix.
    """

    dofs: Ints
    cosines: Floats
    stiffness: Floats
    areas: Floats
    node_variable: Ints
    band: int


class Model:
    """The limits are widened by the analysis's own tolerance, so that no cut removes what it accepts.

    Attributes:
        members, nodes: Those of the ground structure that have variables.
        ends: Each member's two nodes, as places in `nodes`; −1 for a node that is held entirely.
        directions: How many free directions each of `nodes` has.
        first_node: The program's variable for the first of them.
        loads, factored_loads: A row for each load case.
        loaded: Which of `nodes` bear a load.
        cost: Of the program's variables, in multiples of `unit` m³. No member costs less than 1.
        step: Every design's cost is a multiple of this; 0 if no such number is known.
    """

    def __init__(self, problem: TrussVolume) -> None:
        self.problem, ground, catalogue = problem, problem.ground, problem.catalogue
        self.members = np.flatnonzero((ground.member_dofs >= 0).any(axis=1))
        moves = ground.free.any(axis=1)
        self.nodes, place = np.flatnonzero(moves), np.where(moves, moves.cumsum() - 1, -1)
        self.ends = place[ground.ends[self.members]]
        self.directions: list[int] = ground.free[moves].sum(axis=1).tolist()
        self.sections = len(catalogue)
        self.first_node = len(self.members) * self.sections

        dofs, lengths = ground.member_dofs[self.members], ground.lengths[self.members]
        dofs = np.where(dofs < 0, dofs.max(axis=1, keepdims=True), dofs)  # Their cosines are 0.
        node_of_dof, areas = place[np.nonzero(ground.free)[0]], np.append(0.0, catalogue)
        reach = problem.displacement_limit * (1 + TOLERANCE)
        self.bars = Bars(
            dofs,
            bar_cosines(ground)[self.members],
            problem.young * reach / (problem.stress_limit * lengths),
            areas / areas[-1],
            self.first_node + node_of_dof,
            int(np.ptp(dofs, axis=1).max(initial=0)),
        )
        felt = abs(problem.forces) > BALANCE_TOLERANCE * abs(problem.forces).max(axis=1, keepdims=True)
        self.loads = felt * problem.forces / (problem.stress_limit * areas[-1])
        self.factored_loads = problem.load_factor * (1 - TOLERANCE) * self.loads
        self.loaded = np.bincount(node_of_dof, self.loads.any(axis=0)) > 0

        self.unit = float(ground.lengths.min() * catalogue[0])
        self.cost = np.append(np.outer(lengths, np.diff(areas)) / self.unit, np.zeros(len(self.nodes)))
        self.step = _common_step(self.cost)

    def root(self) -> tuple[Floats, Floats]:
        """The box of all designs."""
        count = len(self.members)
        lower = np.append(np.zeros(count), self.loaded).astype(float)
        return lower, np.append(np.full(count, float(self.sections)), np.ones(len(self.nodes)))

    def design(self, sections: Floats | Ints) -> Design:
        """The design with these section numbers."""
        areas = np.zeros(self.problem.ground.member_count)
        areas[self.members] = np.append(0.0, self.problem.catalogue)[sections.astype(int)]
        return design_of(self.problem.ground, areas)

    def volume(self, sections: Ints) -> float:
        """Its volume in m³."""
        areas = np.append(0.0, self.problem.catalogue)[sections]
        return float(areas @ self.problem.ground.lengths[self.members])

    def decode(self, point: Floats) -> Design:
        """The design of a point of the box. It is empty if the point's nodes are not those of its members."""
        sections, used = np.split(point, [len(self.members)])
        touched = np.isin(np.arange(used.size), self.ends[sections > 0])
        return self.design(sections * (touched == used).all())


def _common_step(cost: Floats) -> float:
    """The largest number of which all costs are multiples, but for rounding."""
    costs = np.array(sorted(set(cost[cost > 0].tolist())) or [math.inf])
    with np.errstate(invalid="ignore"):
        multiples = np.outer(np.arange(1, _FINEST_STEP), costs / costs[0])
        fits = np.flatnonzero((abs(multiples - multiples.round()) < 1e-13 * multiples).all(axis=1))
    return float(costs[0] / (fits[0] + 1)) if fits.size else 0.0
