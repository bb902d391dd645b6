"""The enumerative search of Júdice et al., for a complementary point below the cutoff."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from bnb import Box, Context, Outcome
from bnb.arrays import Floats
from relaxations.complementarity.branching import Warm
from relaxations.complementarity.pieces import Pieces, note_rigour, splits_at
from relaxations.complementarity.program import ZERO
from relaxations.conic.propagation import propagate
from relaxations.conic.system import System
from relaxations.linear import LinearProgram, LinearSolution

_DESCENT_STEPS = 10
_POSITIVE = 1e-5


class Enumeration:
    """At each box, seeks a stationary point of the sum of the pairs' products, with the objective capped.

    That sum bounds nothing: it only orders the nodes, through `estimate`. A box closes when it is empty.
    The program has no integers. `settle(piece, context)` is called on the piece of each complementary point;
    it offers designs, and says whether it has proved the problem unbounded.
    """

    def __init__(self, pieces: Pieces, settle: Callable[[Floats, Context], bool]) -> None:
        self._pieces, self._program, self._settle = pieces, pieces.program, settle
        linear = self._program.linear
        self._unit, self._cap = float(abs(linear.cost).max(initial=0.0)) or 1.0, math.inf
        rows = sparse.vstack([linear.rows, sparse.csr_array(linear.cost[None] / self._unit)])
        sides = np.append(linear.row_lower, -math.inf), np.append(linear.row_upper, math.inf)
        self._system = System(linear, units=1.0)
        self._lp = LinearProgram(np.zeros(linear.cost.size), rows, *sides)

    def __call__(self, box: Box, context: Context) -> Outcome:
        if (box.lower == box.upper).all():
            return self._decide(box.lower, context)
        if not self._hold_forced_sides(box, context.cutoff):
            context.details.setdefault("bound_kind", "safe")
            return Outcome(math.inf, level=context.cutoff)
        if context.cutoff != self._cap:
            self._cap = context.cutoff
            self._lp.set_row_bounds(-1, -math.inf, (self._cap - self._program.linear.offset) / self._unit)
        bounds = self._program.column_bounds(box.lower, box.upper)
        start = box.warm or Warm(None, np.zeros(bounds[0].size))
        solution = self._vertex(self._gradient(start.x), bounds, context, basis=start.basis)
        if solution.status == "infeasible":
            note_rigour(solution, context)
            return Outcome.infeasible(self._cap)
        if solution.status != "optimal":
            return (
                Outcome(level=self._cap) if context.expired() else Outcome.failed("the simplex method failed")
            )

        x = self._descend(solution.point, bounds, context)
        point, splits = splits_at(self._program, x, box)
        if not len(splits) and self._settle(
            self._program.nearest_piece(x).clip(box.lower, box.upper), context
        ):
            return Outcome(status="unbounded")
        products = splits["violation"].sum()
        estimate = len(splits) + products / (1.0 + products)  # The fewest broken pairs, then the least sum.
        return Outcome(-math.inf, point, splits, Warm(self._lp.basis(), x), self._cap, estimate)

    def save_state(self) -> Any:
        return self._cap, self._lp.save_state(), self._pieces.lp.save_state()

    def load_state(self, state: Any, /) -> None:
        self._cap = state[0]
        self._lp.load_state(state[1])
        self._pieces.lp.load_state(state[2])

    def _hold_forced_sides(self, box: Box, cutoff: float) -> bool:
        """Hold the partner of each side that the rows keep positive. False if the box turns out empty."""
        program = self._program
        bounds = program.column_bounds(box.lower, box.upper)
        while domain := propagate(self._system, *bounds, cutoff):
            first, second = ((domain.lower[program.pairs] > _POSITIVE) & (box.lower < box.upper)[:, None]).T
            if not (first.any() or second.any()):
                return True
            box.lower[first], box.upper[second & ~first] = 1.0, 0.0
            bounds = domain.lower, np.minimum(domain.upper, program.column_bounds(box.lower, box.upper)[1])
        return False

    def _decide(self, piece: Floats, context: Context) -> Outcome:
        """A piece cannot be split, so it needs its true bound."""
        solution = self._pieces.solve(piece, piece, context)
        if solution.status == "failed":
            return Outcome.failed("the simplex method failed")
        note_rigour(solution, context)
        bound = solution.bound + self._program.linear.offset
        if bound < context.cutoff and self._settle(piece, context):
            return Outcome(status="unbounded")
        return Outcome(bound, level=math.inf)

    def _descend(self, x: Floats, bounds: tuple[Floats, Floats], context: Context) -> Floats:
        """Conditional gradient: move towards the vertex that the gradient prefers, as far as it pays."""
        for _ in range(_DESCENT_STEPS):
            if self._program.sides(x).min(axis=1).max() <= ZERO or context.expired():
                break
            gradient = self._gradient(x)
            vertex = self._vertex(gradient, bounds, context, primal=True)
            if vertex.status != "optimal":
                break
            step = vertex.point - x
            slope, curvature = gradient @ step, step[self._program.pairs].prod(axis=1).sum()
            if slope > -1e-9:
                break
            x = x + step * (min(1.0, -slope / (2.0 * curvature)) if curvature > 0 else 1.0)
        return x

    def _gradient(self, x: Floats) -> Floats:
        gradient, partners = np.zeros(x.size), self._program.sides(x)[:, ::-1]
        np.add.at(gradient, self._program.pairs, np.where(partners > 1e-11, partners, 0.0))
        return gradient

    def _vertex(
        self, cost: Floats, bounds: tuple[Floats, Floats], context: Context, **options: Any
    ) -> LinearSolution:
        before = self._lp.iterations
        self._lp.set_cost(cost)
        solution = self._lp.solve(*bounds, expired=context.expired, **options)
        context.statistics["pivots"] += self._lp.iterations - before
        return solution
