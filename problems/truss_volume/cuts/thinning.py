"""A heuristic for trees too large to reach a leaf soon: start from the heaviest truss and take away."""

from typing import Any

import numpy as np

from bnb import Context, Node
from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from problems.truss_volume.cuts.elastic import displacements, elongation, factorise
from problems.truss_volume.cuts.model import Bars, Model

_LARGE = 300  # With fewer variables, the first dive finds a design in milliseconds.
_FIRST_RUN, _PASSES = 500, 3


class Thinning:
    """Drops nodes and sections, the least wanted first, for as long as the truss stays elastic and stiff."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._first_run = 1 if model.cost.size > _LARGE else _FIRST_RUN

    def open(self, context: Context) -> None:
        """Before the root of a large problem, go by the forces in the heaviest truss."""
        model = self._model
        if model.cost.size > _LARGE:
            demand = np.zeros(len(model.members))
            for load in model.factored_loads:
                _holds(model.bars, np.full(demand.size, model.sections), load, load, demand)
            wanted, at_nodes = demand / max(demand.max(), 1e-300), np.zeros(len(model.nodes) + 1)
            np.maximum.at(at_nodes, model.ends, wanted[:, None])
            self._thin(np.append(wanted * model.sections, at_nodes[:-1]), context)

    def __call__(self, node: Node, context: Context) -> None:
        """At ever longer intervals, go by the relaxation's point."""
        if (
            node.number >= self._first_run * 1.5 ** context.statistics.get("thinnings", 0)
            and node.point is not None
        ):
            context.statistics["thinnings"] += 1
            self._thin(node.point, context)

    def _thin(self, wanted: Floats, context: Context) -> None:
        model, count = self._model, len(self._model.members)
        sections, reserve = np.full(count, model.sections), context.remaining() / 2
        if not self._is_feasible(sections):
            return
        moves: list[
            tuple[float, Any, int]
        ] = [  # How much it would be missed, which members it changes, and their new section.
            (wanted[count + node] - 1e-6, np.flatnonzero((model.ends == node).any(axis=1)), 0)
            for node in np.flatnonzero(~model.loaded)
        ]
        moves += [(wanted[member] - k, [member], k) for member in range(count) for k in range(model.sections)]
        moves.sort(key=lambda move: move[0])
        for _, members, section in moves * _PASSES:
            if context.expired() or context.remaining() < reserve:
                break
            if (sections[members] > section).any():
                thinner = sections.copy()
                thinner[members] = section
                sections = thinner if self._is_feasible(thinner) else sections
        if model.volume(sections) < context.incumbent * (1 - 1e-9):
            context.offer(model.design(sections))

    def _is_feasible(self, sections: Ints) -> bool:
        model, demand = self._model, np.zeros(sections.size)
        cases = zip(model.loads, model.factored_loads, strict=True)
        return all(_holds(model.bars, sections, load, factored, demand) for load, factored in cases)


@kernel(fast=True)
def _holds(bars: Bars, sections: Ints, load: Floats, factored: Floats, demand: Floats) -> bool:
    """Whether the truss is stable, stiff, and elastic under the factored load.

    Each member's `demand` rises to its force.
    """
    areas, factor = np.empty(sections.size), np.empty((load.size, load.size))
    untouched = load.copy()
    for member in range(sections.size):
        areas[member] = bars.areas[sections[member]]
        for entry in range(bars.dofs.shape[1] if sections[member] else 0):
            untouched[bars.dofs[member, entry]] = 0.0
    if not factorise(bars, areas, -1e-12, factor):  # Negative springs expose a mechanism.
        return False
    movement, holds = displacements(bars, factor, load), True
    for dof in range(load.size):
        holds &= abs(movement[dof]) <= 1.0 and untouched[dof] == 0.0
    movement = displacements(bars, factor, factored)
    for member in range(sections.size):
        force = abs(bars.stiffness[member] * areas[member] * elongation(bars, member, movement))
        holds &= force <= areas[member]
        demand[member] = max(demand[member], force)
    return holds
