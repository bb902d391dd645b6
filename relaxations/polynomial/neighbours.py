"""The heuristic over continuous variables: polish relaxed points, and random neighbours of the incumbent."""

from collections.abc import Callable

import numpy as np

from bnb import Context, Node
from bnb.arrays import Floats
from relaxations.polynomial.local import LocalSearch
from relaxations.polynomial.pencil import usable_variables
from relaxations.polynomial.secant import PROBING_PERIOD

Move = Callable[[Floats, float, np.random.Generator], Floats]
"""From a design's point and eigenvalue to a start for polishing, which lies in another basin."""

_MOST_IN_VAIN = 1e8
"""Moves go on without a break until this much work, a few seconds, or enough tries have found nothing."""
_SHARE = 0.15
"""After that they may take this share of the other work."""


class Neighbours:
    """Counts work rather than time, so that the same seed gives the same search."""

    def __init__(self, local: LocalSearch, move: Move | None) -> None:
        self.local, self.move = local, move
        self._polished: set[bytes] = set()
        self._due = self._in_vain = 0.0
        self._failures = 0

    def __call__(self, node: Node, context: Context) -> None:
        if node.point is not None and (node.depth % PROBING_PERIOD == 0 or context.design is None):
            self._polish_relaxed(node.point, node.bound, context)
        if self.move is not None and context.design is not None and context.incumbent != 0:
            self._wander(self.move, node.bound, context)

    def _polish_relaxed(self, point: Floats, bound: float, context: Context) -> None:
        """Polishing depends on little but the coordinates in use, so each set of them gets one try."""
        local = self.local
        point = local.without_thin(point, 1e-4)
        key = usable_variables(local.model.pencil, point).tobytes()
        if key not in self._polished or context.design is None:
            self._polished.add(key)
            guess = (
                context.incumbent
                if context.design is not None
                else bound
                if bound > -np.inf
                else local.model.guess
            )
            local.offer(local.polish(point, guess, context, context.incumbent), context)

    def _wander(self, move: Move, bound: float, context: Context) -> None:
        local, solver = self.local, self.local.solver
        patience = len(local.model.cost) ** 2 / 100
        point = local.designs.read(context.design)
        while bound < context.cutoff and not context.expired():
            is_dry = self._failures >= patience or self._in_vain >= _MOST_IN_VAIN
            if is_dry and solver.work < self._due:
                return
            before, value = solver.work, context.incumbent
            start = move(point, local.model.demand(value).level, context.rng)
            found = local.polish(start, value, context, value)
            spent = solver.work - before
            self._failures, self._in_vain = self._failures + 1, self._in_vain + spent
            self._due = (self._due if is_dry else before) + spent * (1 + 1 / _SHARE)
            if local.offer(found, context):
                point, self._failures, self._in_vain = found.point, 0, 0.0
