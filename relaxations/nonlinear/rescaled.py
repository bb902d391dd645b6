"""The fallback for a model with large variables: the SQP on each variable as a multiple of its size."""

from collections.abc import Callable

import numpy as np

from bnb.arrays import Floats
from relaxations.nonlinear.program import NonlinearProgram, Slopes
from relaxations.nonlinear.sqp import FilterSqp, Solution

LARGE = 16.0
"""A variable below this keeps its unit."""


def units_at(x: Floats) -> Floats:
    """Powers of two, so that bounds and whole numbers come back exactly."""
    return np.where(np.abs(x) < LARGE, 1.0, 2.0 ** (np.frexp(x)[1] - 1))


def solve_rescaled(
    sqp: FilterSqp, x: Floats, lower: Floats, upper: Floats, expired: Callable[[], bool]
) -> Solution:
    """Solve from x in `units_at(x)`. The trust region is a cube, which suits variables of one size only."""
    program, units = sqp.program, units_at(x)

    def derivatives(scaled: Floats, multipliers: Floats) -> Slopes:
        gradient, jacobian, hessian = program.finite_slopes(scaled * units, multipliers)
        both = np.repeat(units, np.diff(hessian.starts)) * units[hessian.columns]
        return Slopes(
            gradient * units,
            jacobian._replace(values=jacobian.values * units[jacobian.columns]),
            hessian._replace(values=hessian.values * both),
        )

    rows = program.row_lower, program.row_upper, program.linear
    scaled = NonlinearProgram(lambda scaled: program.values(scaled * units), derivatives, *rows)
    twin = FilterSqp(scaled, x.size, iterations=sqp.iterations, stall=sqp.stall)
    solution = twin.solve(x / units, lower / units, upper / units, 0.0, expired)
    sqp.counts.update(twin.counts)
    return solution._replace(x=solution.x * units)
