"""The SQP's step: a quadratic program, reduced and made convex, then solved by DAQP."""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints
from bnb.clock import uncounted
from bnb.compiled import kernel
from bnb.errors import import_extra
from relaxations.nonlinear.elimination import (
    Factors,
    equality_multipliers,
    factor_equalities,
    null_space,
    pin_multipliers,
    pin_variables,
)
from relaxations.nonlinear.program import Limits, NonlinearProgram, Slopes
from relaxations.nonlinear.reduced import (
    ReducedRows,
    batch_qp,
    batches,
    convexified,
    reduced_objective,
    reduced_rows,
)
from relaxations.nonlinear.sparse import add_row, product


class Step(NamedTuple):
    """A QP's solution, its largest entry, the rows' multipliers and the predicted fall of the objective."""

    direction: Floats
    length: float
    multipliers: Floats
    fall: float


class ReducedQp:
    """Minimises gradient·d + ½ d·hessian·d within `Limits`, with the reduced Hessian made convex."""

    def __init__(self, program: NonlinearProgram, variables: int) -> None:
        with uncounted():
            self._daqp = import_extra("daqp", "nlp").solve
        # Rounding can close a narrow range, so every row with two sides may come as an equality.
        two_sided = np.isfinite(program.row_lower) & np.isfinite(program.row_upper)
        self._factors = Factors.room_for(int(two_sided.sum()), variables)

    def solve(self, slopes: Slopes, limits: Limits, radius: float) -> Step | None:
        """The step, or None if the limits cannot be met. Variables that a row pins get fixed in `limits`."""
        jacobian, factors = slopes.jacobian, self._factors
        pins = pin_variables(jacobian, limits)
        rank = factor_equalities(jacobian, limits, factors)
        if rank < 0:
            return None
        basis, free = null_space(factors, rank, limits)
        rows, count = reduced_rows(jacobian, limits, factors, rank, basis, free)
        if count < 0:
            return None
        hessian, gradient = reduced_objective(slopes, basis)
        floor = _least_curvature(slopes.gradient, hessian, gradient, radius)
        if not floor > 0.0:
            return None
        convex, blocks = convexified(hessian, floor)
        variable_batch, row_batch, total = batches(blocks, rows, count)
        solution, duals = np.empty(free.size), np.empty(count)
        for batch in range(total):
            columns, chosen, qp = batch_qp(
                convex, gradient, rows, limits, free, variable_batch, row_batch, batch
            )
            found, _, flag, details = self._daqp(*qp, primal_tol=1e-9, sing_tol=1e-13)
            if flag <= 0:
                return None
            solution[columns], duals[chosen] = found, details["lam"][columns.size :]
        direction, length = _expanded(basis, solution)
        multipliers = _multipliers(slopes, limits, factors, rank, pins, rows, duals, direction)
        return Step(direction, length, multipliers, _fall(slopes, direction, hessian, convex, solution))


@kernel
def _least_curvature(gradient: Floats, hessian: Floats, reduced_gradient: Floats, radius: float) -> float:
    """The floor under the eigenvalues; NaN if the reduction overflowed.

    It is so low that a flat direction still runs to the edge of the trust region, whatever the units.
    """
    steepest = total = 0.0
    for slope in gradient:
        steepest = max(steepest, abs(slope))
    for row in range(hessian.shape[0]):
        total += reduced_gradient[row]
        for column in range(hessian.shape[0]):
            total += hessian[row, column]
    floor = max(1e-3 * min(steepest, 1.0), 1e-6 * steepest, 1e-8) / max(radius, 10.0)
    return floor if np.isfinite(total) else np.nan


@kernel(fast=True)
def _expanded(basis: Floats, solution: Floats) -> tuple[Floats, float]:
    """The step in all variables, and its largest entry."""
    direction, length = np.empty(basis.shape[0]), 0.0
    for variable in range(direction.size):
        total = basis[variable, solution.size]
        for column in range(solution.size):
            total += basis[variable, column] * solution[column]
        direction[variable], length = total, max(length, abs(total))
    return direction, length


@kernel
def _multipliers(
    slopes: Slopes,
    limits: Limits,
    factors: Factors,
    rank: int,
    pins: Ints,
    rows: ReducedRows,
    duals: Floats,
    direction: Floats,
) -> Floats:
    """The multipliers of all rows, from those of the reduced ones. They are positive at an upper side."""
    multipliers, residual = np.zeros(pins.size), product(slopes.hessian, direction)
    for variable in range(residual.size):
        residual[variable] += slopes.gradient[variable]
    for index in range(duals.size):
        source, dual = rows.source[index], duals[index] / rows.scale[index]
        if source < 0:
            residual[-1 - source] += dual
        elif dual != 0.0:
            multipliers[source] = dual
            add_row(slopes.jacobian, source, dual, residual)
    equality_multipliers(factors, rank, residual, multipliers)
    for step in range(rank):
        row = factors.pivots[step].row
        add_row(slopes.jacobian, row, multipliers[row], residual)
    pin_multipliers(slopes.jacobian, pins, limits, residual, multipliers)
    return multipliers


@kernel(fast=True)
def _fall(slopes: Slopes, direction: Floats, hessian: Floats, convex: Floats, solution: Floats) -> float:
    """How far the convex model says that the objective falls along the step."""
    curvature, rise = product(slopes.hessian, direction), 0.0
    for variable in range(direction.size):
        rise += direction[variable] * (slopes.gradient[variable] + 0.5 * curvature[variable])
    for row in range(solution.size):
        for column in range(solution.size):
            rise += 0.5 * solution[row] * (convex[row, column] - hessian[row, column]) * solution[column]
    return -rise
