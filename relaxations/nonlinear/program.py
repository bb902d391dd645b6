"""A nonlinear program as plain callbacks, and its points."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnb.arrays import Floats
from bnb.compiled import kernel
from bnb.errors import InputError
from relaxations.nonlinear.sparse import SparseRows, sparse_rows

SNAP = 1e-9
"""A variable this close to a bound is put on it: the QP recognises a complementarity pair by exact zeros."""


class Point(NamedTuple):
    """A point with its values. Where one is not finite, `objective` and `violation` are infinite."""

    x: Floats
    objective: float
    rows: Floats
    violation: float


class Slopes(NamedTuple):
    """The derivatives at a point. The arrays may be overwritten by the next evaluation."""

    gradient: Floats
    jacobian: SparseRows
    hessian: SparseRows


class Limits(NamedTuple):
    """What a step d must satisfy: row_lower ≤ jacobian @ d ≤ row_upper and lower ≤ d ≤ upper."""

    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats


class NonlinearProgram:
    """Minimise f(x) subject to row_lower ≤ c(x) ≤ row_upper. Bounds on x are given to each solve.

    Args:
        values: x ↦ (f(x), c(x)). Return NaN or infinity where a function is undefined.
        derivatives: (x, multipliers) ↦ (gradient of f, Jacobian of c, Hessian of f + multipliers·c).
            The matrices are dense or SciPy sparse, and the Hessian has both triangles.
        row_lower, row_upper: The sides of each row, infinite where there is none.
        linear: Which rows are linear. Once they hold, every later point satisfies them.
    """

    def __init__(
        self,
        values: Callable[[Floats], tuple[float, Any]],
        derivatives: Callable[[Floats, Floats], tuple[Any, Any, Any]],
        row_lower: ArrayLike = (),
        row_upper: ArrayLike = (),
        linear: ArrayLike = False,
    ) -> None:
        self.values, self.derivatives = values, derivatives
        self.row_lower, self.row_upper = np.array(row_lower, dtype=float), np.array(row_upper, dtype=float)
        shape = self.row_lower.shape
        if len(shape) != 1 or self.row_upper.shape != shape or np.shape(linear) not in ((), shape):
            raise InputError("row_lower, row_upper and linear must be flat and of one length")
        if not (self.row_lower <= self.row_upper).all():
            raise InputError("row_lower must be at most row_upper in every row")
        self.linear = np.full(shape, linear, dtype=bool)

    def point(self, x: Floats, lower: Floats, upper: Floats) -> Point:
        """Evaluate the point of the box that is nearest to x."""
        x = _snapped(x, lower, upper)
        objective, rows = self.values(x)
        rows = np.array(rows, dtype=float)
        if rows.shape != self.row_lower.shape:
            raise InputError(f"values gave rows of shape {rows.shape}, not {self.row_lower.shape}")
        violation = _violation(rows, self.row_lower, self.row_upper)
        if not math.isfinite(objective + violation):
            return Point(x, math.inf, rows, math.inf)
        return Point(x, float(objective), rows, violation)

    def slopes(self, x: Floats, multipliers: Floats) -> Slopes:
        """The derivatives as the callback gives them, finite or not."""
        gradient, jacobian, hessian = self.derivatives(x, multipliers)
        if not isinstance(jacobian, SparseRows):
            shapes = np.shape(gradient), np.shape(jacobian), np.shape(hessian)
            jacobian = jacobian if multipliers.size else np.zeros((0, x.size))
            wanted = (x.size,), (multipliers.size, x.size), (x.size, x.size)
            if (shapes[0], np.shape(jacobian), shapes[2]) != wanted:
                raise InputError(f"derivatives gave arrays of shapes {shapes}, not {wanted}")
        return Slopes(np.array(gradient, dtype=float), sparse_rows(jacobian), sparse_rows(hessian))

    def finite_slopes(self, x: Floats, multipliers: Floats) -> Slopes:
        """The derivatives, with stand-ins where there are none, as for √x at 0. Good for steps only."""
        slopes = self.slopes(x, multipliers)
        _make_finite(slopes.gradient, 1e6)
        _make_finite(slopes.jacobian.values, 1e6)
        _make_finite(slopes.hessian.values, 0.0)
        return slopes


@kernel
def _snapped(x: Floats, lower: Floats, upper: Floats) -> Floats:
    snapped = np.empty(x.size)
    for index in range(x.size):
        if x[index] < lower[index] + SNAP:
            snapped[index] = lower[index]
        elif x[index] > upper[index] - SNAP:
            snapped[index] = upper[index]
        else:
            snapped[index] = x[index]
    return snapped


@kernel
def _violation(rows: Floats, lower: Floats, upper: Floats) -> float:
    """The sum of the amounts by which the rows miss their sides."""
    total = 0.0
    for row in range(rows.size):
        if not math.isfinite(rows[row]):
            return math.inf
        total += max(0.0, lower[row] - rows[row], rows[row] - upper[row])
    return total


@kernel
def _make_finite(values: Floats, steep: float) -> None:
    for index in range(values.size):
        if not math.isfinite(values[index]):
            values[index] = 0.0 if math.isnan(values[index]) else math.copysign(steep, values[index])
