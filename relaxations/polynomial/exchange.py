"""Good designs from a catalogue: round a relaxed point, then change one or two sizes at a time."""

import math
from collections.abc import Iterator
from zlib import crc32

import numpy as np

from bnb import Context, Node
from bnb.arrays import Floats
from relaxations.polynomial.model import Designs, Model
from relaxations.polynomial.pencil import MASS, STIFFNESS, usable_variables
from relaxations.polynomial.sdp.solver import Solver
from relaxations.polynomial.spectrum import least_eigenvalue, lowest_modes, reaches

_FIRST_PAUSE, _LONGEST_PAUSE = 2e6, 6e7
"""The work of the tree between two runs. A small tree ends before the first."""
_MODES = 3
_SHORTLIST = 60
"""How many single changes of each direction are paired, and how many exchanges are tried."""


class Exchange:
    """A heuristic. It runs less often the longer it has found nothing."""

    def __init__(self, model: Model, designs: Designs, solver: Solver) -> None:
        self.model, self.designs, self.solver = model, designs, solver
        self._due = self._pause = _FIRST_PAUSE
        self._visited: set[int] = set()

    def open(self, context: Context) -> None:
        """Offer the uniform design, so that even a search that stops at once has one."""
        point = self._scaled(self.model.start)
        if point is not None:
            context.offer(self.designs.write(point))

    def __call__(self, node: Node, context: Context) -> None:
        if node.point is None or self.solver.work < self._due:
            return
        model, before = self.model, context.incumbent
        relaxed = np.interp(node.point, np.arange(len(model.catalogue)), model.catalogue)
        smallest = model.catalogue[model.catalogue > 0][0]
        supports = {
            kept.tobytes(): kept for kept in (relaxed > share * smallest for share in (0.5, 0.1, 0.01))
        }
        for kept in supports.values():
            point = self._scaled(np.where(kept, relaxed, model.lower))
            if point is not None and not context.expired():
                self._descend(point, context)
        self._pause = _FIRST_PAUSE if context.incumbent < before else min(2 * self._pause, _LONGEST_PAUSE)
        self._due = self.solver.work + self._pause

    def _scaled(self, point: Floats) -> Floats | None:
        """The best rounded multiple of `point` that meets the limit. Nothing is rounded to zero."""
        model, demand = self.model, self.model.demand(math.inf)
        floor = np.where(point > 0, model.catalogue[model.catalogue > 0][0], 0.0)
        best, (low, high) = None, (-3.0, 3.0)
        for _ in range(10):
            middle = (low + high) / 2
            rounded = model.nearest(np.clip(np.maximum(point * 4.0**middle, floor), model.lower, model.upper))
            fits = (
                model.cost @ rounded <= demand.budget
                if model.maximises
                else reaches(model.pencil, rounded, demand.level)
            )
            best = rounded if fits else best
            low, high = (middle, high) if fits == model.maximises else (low, middle)
        return best

    def _descend(self, point: Floats, context: Context) -> None:
        """Take the first exchange that improves, until none does."""
        model = self.model
        better: Floats | None = point
        while better is not None and not context.expired():
            point = better
            if (key := crc32(point.tobytes())) in self._visited:
                return
            self._visited.add(key)
            value = -least_eigenvalue(model.pencil, point) if model.maximises else float(model.cost @ point)
            if value < context.incumbent:
                context.offer(self.designs.write(point))
            if value == 0:
                return
            trials = (trial for trial in self._exchanges(point, value) if not context.expired())
            better = next(
                (trial for trial in trials if model.may_beat(trial, value - 1e-6 * abs(value))), None
            )

    def _exchanges(self, point: Floats, value: float) -> Iterator[Floats]:
        """The points with one variable up a size, one down, or both, most promising first.

        Each of the lowest modes u must keep uᵀ(K − level M)u ≥ 0, which rules out most without an analysis.
        """
        model, pencil, demand = self.model, self.model.pencil, self.model.demand(value)
        eigenvalues, shapes = lowest_modes(pencil, point, _MODES)
        local = np.pad(shapes, ((0, 0), (0, 1)))[:, pencil.coordinates]
        energies = np.einsum("uva,mvpab,uvb->muvp", local, pencil.blocks, local)
        weights = energies[STIFFNESS] - demand.level * energies[MASS]
        powers, position = point[:, None] ** pencil.powers, model.catalogue.searchsorted(point)
        surplus = 1 - demand.level / eigenvalues  # Each mode has uᵀK u = 1.

        changes = []
        for direction in 1, -1:
            sizes = model.catalogue[np.clip(position + direction, 0, len(model.catalogue) - 1)]
            allowed = (sizes != point) & (sizes >= model.lower) & (sizes <= model.upper)
            gains = (weights * (sizes[:, None] ** pencil.powers - powers)).sum(axis=2)
            spent = model.cost * (sizes - point)
            variables = np.flatnonzero(allowed & usable_variables(pencil, point))
            efficiency = gains[:1, variables].sum(axis=0) / np.abs(spent[variables])
            chosen = variables[np.argsort(-efficiency, kind="stable")[:_SHORTLIST]]
            changes.append(
                (chosen, sizes, np.pad(gains[:, chosen], ((0, 0), (0, 1))), np.append(spent[chosen], 0.0))
            )
        (ups, larger, up_gains, up_costs), (downs, smaller, down_gains, down_costs) = changes

        margins = (surplus[:, None, None] + up_gains[:, :, None] + down_gains[:, None, :]).min(
            axis=0, initial=1.0
        )
        costs = model.cost @ point + up_costs[:, None] + down_costs
        pairs = np.argwhere((margins > 1e-6 * model.maximises) & (costs < demand.budget))
        merit = (-margins if model.maximises else costs)[tuple(pairs.T)]
        for up, down in pairs[np.argsort(merit, kind="stable")[:_SHORTLIST]]:
            trial = point.copy()
            trial[ups[up : up + 1]] = larger[ups[up : up + 1]]
            trial[downs[down : down + 1]] = smaller[downs[down : down + 1]]
            yield trial
