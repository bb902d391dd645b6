"""The points that meet a model's linear rows. Beyond them a function may mean nothing, as 1/x below 0."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats
from bnb.compiled import kernel
from relaxations.linear.certificates import Rows
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.expansion import Expansion, expand
from relaxations.nonlinear.program import NonlinearProgram
from relaxations.nonlinear.sparse import sparse_rows
from relaxations.nonlinear.sqp import FilterSqp

NEAR = 1e-6
"""A point this close to each row counts as inside, as the solvers' points do."""
TAME = 0.01
"""The most that a function may change over that distance, relative to its value where that is above 1."""


class Region:
    """The linear rows of a model.

    Attributes:
        rows: Each is divided by its largest coefficient, so that it is missed by a distance.
    """

    def __init__(self, model: CompiledModel, program: NonlinearProgram) -> None:
        _, constants, slopes, usable = expand(program, np.zeros(model.lower.size))
        largest = abs(slopes).max(axis=1).toarray().ravel()
        chosen = np.flatnonzero((model.structure.linear & usable & (largest > 0))[1:])
        constants, scale = constants[1:][chosen], 2.0 ** np.frexp(largest[1:][chosen])[1] / 2  # Exact.
        sides = ((side[chosen] - constants) / scale for side in (model.row_lower, model.row_upper))
        self._matrix = sparse.csr_array(slopes[chosen + 1].multiply(1 / scale[:, None]))
        self.rows = Rows.of(self._matrix, *sides)
        self._curved = model.structure.curved.copy()
        self._curved[model.pairs] = False  # Their exact zeros must not meet rounding.

    def narrow(self, lower: Floats, upper: Floats) -> None:
        """Where a row limits one nonlinear variable alone, make it a bound, which no step oversteps."""
        _narrow(self.rows, self._curved, lower, upper)

    def trusted(self, expansion: Expansion) -> Bools:
        """Which functions are at this point what they are in the region.

        Rounding can carry a point across a pole on the edge. A function is then huge, and far steeper still.
        """
        distance, doubt = _distance(self.rows, expansion.x)
        change = abs(expansion.slopes) @ doubt if doubt.any() else 0.0
        return (distance <= NEAR) & (change <= TAME * np.maximum(1.0, np.abs(expansion.values)))

    def nearest(self, x: Floats, lower: Floats, upper: Floats, expired: Callable[[], bool]) -> Floats:
        """The point of the box and the region that is nearest to x, if it can be found."""
        self._target = x = np.clip(x, lower, upper)
        is_inside = _distance(self.rows, x)[0] <= 0.01 * NEAR
        return x if is_inside else self._sqp.solve(x, lower, upper, 0.0, expired).x

    @cached_property
    def _sqp(self) -> FilterSqp:
        size = self._curved.size
        jacobian, hessian = sparse_rows(self._matrix), sparse_rows(sparse.identity(size))
        program = NonlinearProgram(
            lambda x: (np.square(x - self._target).sum() / 2, self._matrix @ x),
            lambda x, _: (x - self._target, jacobian, hessian),
            *(self.rows.lower, self.rows.upper, True),
        )
        return FilterSqp(program, size, iterations=50)


@kernel
def _distance(rows: Rows, x: Floats) -> tuple[float, Floats]:
    """How far x is surely outside a row; and for each variable, how far perhaps outside one of its rows."""
    distance, doubt = 0.0, np.zeros(x.size)
    for row in range(rows.lower.size):
        activity = noise = 0.0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            term = rows.values[entry] * x[rows.columns[entry]]
            activity, noise = activity + term, noise + 1e-15 * abs(term)
        excess = max(rows.lower[row] - activity, activity - rows.upper[row])
        distance = max(distance, excess - noise)
        for column in rows.columns[rows.starts[row] : rows.starts[row + 1]]:
            doubt[column] = max(doubt[column], excess + noise)
    return distance, doubt


@kernel
def _narrow(rows: Rows, chosen: Bools, lower: Floats, upper: Floats) -> None:
    """A limit that cancellation has blurred, or that would empty the box, is left to its row."""
    for row in range(rows.lower.size):
        movable, last, fixed_part, terms = 0, 0, 0.0, 0.0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            column = rows.columns[entry]
            if lower[column] == upper[column]:
                fixed_part += rows.values[entry] * lower[column]
                terms += abs(rows.values[entry] * lower[column])
            else:
                movable, last = movable + 1, entry
        if movable != 1 or not chosen[rows.columns[last]]:
            continue
        column, slope = rows.columns[last], rows.values[last]
        for side, sign in (rows.lower[row], 1.0), (rows.upper[row], -1.0):
            room = side - fixed_part
            limit = room / slope + 0.0
            if 0 < abs(room) < 0.01 * terms or math.isinf(limit):
                continue
            if lower[column] <= limit <= upper[column]:
                (lower if sign * slope > 0 else upper)[column] = limit
