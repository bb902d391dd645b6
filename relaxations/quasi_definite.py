"""Uᵀ D⁻¹ U without pivoting, for the Newton systems of interior-point methods inside other kernels.

The matrix is symmetric, and only its upper triangle is read. Each pivot is to have the sign of its diagonal
entry, with zero taken as negative. A pivot that cancels is replaced by a tiny one, so that nothing fails.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from relaxations.lanes import LANES, load, padded_zeros, store, total, zeros

_PANEL = 4
"""Rows that are eliminated together, so that each lane loaded from above is used four times."""
_LEAST_PIVOT = 1e-13


class System(NamedTuple):
    """Room for systems up to some order. Each function works on the leading `order` rows and columns.

    Attributes:
        matrix: The matrix, and after `factorise` the part of U above the diagonal.
        inverses: The reciprocals of the pivots.
        skyline: For each tile of `LANES` columns, the first row that is not zero in it.
    """

    matrix: Floats
    inverses: Floats
    skyline: Ints


def new_system(order: int) -> System:
    return System(padded_zeros(order, order), np.zeros(order + LANES), np.zeros(order // LANES + 1, np.int64))


@kernel(allocates=False)
def clear(matrix: Floats, rows: int, columns: int) -> None:
    """Zero a leading block and the padding that `factorise` reads."""
    for row in range(rows + _PANEL):
        for column in range(0, columns, LANES):
            store(matrix[row], column, zeros())


@kernel(fast=True, allocates=False)
def factorise(system: System, order: int) -> None:
    matrix, inverses, skyline = system
    for start in range(0, order, LANES):
        row = 0
        while row < start and total(load(matrix[row], start) * load(matrix[row], start)) == 0.0:
            row += 1
        skyline[start // LANES] = row
    for row in range(order):
        inverses[row] = matrix[row, row]

    for top in range(0, order, _PANEL):
        start, end = top - top % LANES, min(top + _PANEL, order)
        for column in range(start, order, LANES):
            _subtract_rows_above(system, top, column)
        for row in range(top, end):
            diagonal = inverses[row]
            sign = 1.0 if diagonal > 0.0 else -1.0
            inverses[row] = sign / max(sign * matrix[row, row], _LEAST_PIVOT * sign * diagonal + 1e-100)
            for below in range(row + 1, end):
                weight = matrix[row, below] * inverses[row]
                for column in range(start, order, LANES):
                    rest = load(matrix[below], column) - weight * load(matrix[row], column)
                    store(matrix[below], column, rest)
        for row in range(top, end):  # Substitution reads whole tiles.
            for lane in range(LANES):
                if start + lane <= row:
                    matrix[row, start + lane] = 0.0


@kernel(fast=True, allocates=False, inline="always")
def _subtract_rows_above(system: System, top: int, column: int) -> None:
    """Update one tile of the panel that begins at row `top`, keeping it in registers."""
    matrix, inverses, skyline = system
    first, second = load(matrix[top], column), load(matrix[top + 1], column)
    third, fourth = load(matrix[top + 2], column), load(matrix[top + 3], column)
    for row in range(uint64(max(skyline[top // LANES], skyline[column // LANES])), uint64(top)):
        above = inverses[row] * load(matrix[row], column)
        first -= matrix[row, uint64(top)] * above
        second -= matrix[row, uint64(top + 1)] * above
        third -= matrix[row, uint64(top + 2)] * above
        fourth -= matrix[row, uint64(top + 3)] * above
    store(matrix[top], column, first)
    store(matrix[top + 1], column, second)
    store(matrix[top + 2], column, third)
    store(matrix[top + 3], column, fourth)


@kernel(fast=True, allocates=False)
def substitute(system: System, order: int, vector: Floats) -> None:
    """Replace `vector` by the solution of the factorised system. It needs `LANES` spare entries."""
    matrix, inverses, _ = system
    store(vector, order, zeros())
    for row in range(order):
        weight = vector[row] * inverses[row]
        for column in range(row - row % LANES, order, LANES):
            store(vector, column, load(vector, column) - weight * load(matrix[row], column))
    last = (order - 1) // LANES * LANES
    for row in range(order - 1, -1, -1):
        known = zeros()
        for column in range(last, row - LANES, -LANES):
            known += load(matrix[row], column) * load(vector, column)
        vector[row] = (vector[row] - total(known)) * inverses[row]


@kernel(fast=True, allocates=False)
def substitute_columns(system: System, order: int, block: Floats, columns: int) -> None:
    """Like `substitute`, for each of the leading `columns` of a padded `block`."""
    matrix, inverses, _ = system
    for column in range(0, columns, LANES):
        for row in range(order):
            known = inverses[row] * load(block[row], column)
            for below in range(uint64(row + 1), uint64(order)):
                store(block[below], column, load(block[below], column) - matrix[row, below] * known)
        for row in range(order - 1, -1, -1):
            known = inverses[row] * load(block[row], column)
            store(block[row], column, known)
            for above in range(uint64(0), uint64(row)):
                store(block[above], column, load(block[above], column) - matrix[above, uint64(row)] * known)
