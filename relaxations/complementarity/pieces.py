"""Solving a paired program on a box, and turning the solution of a piece into a design."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bnb import CANDIDATE, Box, Context
from bnb.arrays import Design, Floats, Records
from relaxations.complementarity.program import ZERO, PairedProgram
from relaxations.linear import LinearProgram, LinearSolution


class Pieces:
    """The program without its pairs, but for the sides that a box holds at zero.

    `design_of` makes a design of the columns' values.
    """

    def __init__(self, program: PairedProgram, design_of: Callable[[Floats], Design]) -> None:
        self.program, self._design_of, linear = program, design_of, program.linear
        self.lp = LinearProgram(linear.cost, linear.rows, linear.row_lower, linear.row_upper)

    def solve(self, lower: Floats, upper: Floats, context: Context, **options: Any) -> LinearSolution:
        """Solve on a box, with the options of `LinearProgram.solve`. No value includes the offset."""
        before = self.lp.iterations
        solution = self.lp.solve(
            *self.program.column_bounds(lower, upper), expired=context.expired, **options
        )
        context.statistics["pivots"] += self.lp.iterations - before
        return solution

    def offer(self, piece: Floats, solution: LinearSolution, context: Context) -> bool:
        """Offer the solution of a piece. True if it proves the problem unbounded.

        That takes a ray and a design that the analysis accepts, so the point goes along the ray until it is
        the best so far.
        """
        if solution.status not in ("optimal", "unbounded"):
            return False
        linear, x = self.program.linear, solution.point
        if solution.status == "unbounded":
            behind = max(linear.objective(x) - context.incumbent, 0.0)
            x = x + (1.0 + 2.0 * behind / -(linear.cost @ solution.ray)) * solution.ray
        x = np.clip(x, *self.program.column_bounds(piece, piece))
        kept = linear.objective(x) < context.incumbent and context.offer(self._design_of(x))
        return kept and solution.status == "unbounded"


def note_rigour(solution: LinearSolution, context: Context) -> None:
    """Say in the result if a bound has rested on a reduced cost that is zero only up to rounding."""
    if not solution.rigorous:
        context.details["bound_kind"] = "residual-checked"
    context.details.setdefault("bound_kind", "safe")


def splits_at(program: PairedProgram, x: Floats, box: Box) -> tuple[Floats, Records]:
    """The columns' values as a point of the box, and a candidate for each broken pair or fractional integer.

    A pair's value is the first side's share of both, its violation is their product, and its priority
    is that times its weight.
    """
    sides, values = program.sides(x), x[program.integers]
    point = np.append(sides[:, 0] / np.maximum(sides.sum(axis=1), 1e-300), values)
    fractions = values - np.floor(values)
    down, up = np.append(sides[:, 0], fractions), np.append(sides[:, 1], 1.0 - fractions)
    broken = np.flatnonzero((np.minimum(down, up) > ZERO) & (box.lower < box.upper))
    table = np.zeros(broken.size, CANDIDATE)
    table["variable"], table["split"], table["violation"] = broken, point[broken], (down * up)[broken]
    table["down"], table["up"] = down[broken], up[broken]
    table["priority"] = table["violation"] * np.append(program.weights, np.ones(values.size))[broken]
    return np.clip(point, box.lower, box.upper), table
