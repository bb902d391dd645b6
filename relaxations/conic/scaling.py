"""Units for the variables and scales for the rows, so that a solver sees numbers near one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from bnb.arrays import Floats
from relaxations.conic.cones import LOGARITHM, TAIL, Roles

if TYPE_CHECKING:
    from relaxations.conic.system import System

_NOISE = 1e-14  # A coefficient below this share of its row's largest says nothing about units.
_SWEEPS = 60


def typical_sizes(system: System) -> Floats:
    """Guess each variable's size, by making all coefficients, sides and bounds as near to one as can be.

    It is the least-squares fit of the logarithms, after Curtis and Reid. The fit undoes any change of the
    units of rows and columns. Sides and bounds form a column of their own, whose size is one.
    """
    program, rows = system.program, system.rows
    size, count = program.cost.size, system.origin.size
    lower, upper = rows.lower.copy(), rows.upper.copy()
    lower[system.constraints :] = np.where(program.integer, 1.0, program.lower)
    upper[system.constraints :] = np.where(program.integer, 0.0, program.upper)
    sides = abs(np.concatenate([lower, upper, system.origin]))
    given = np.flatnonzero((sides > 0) & (sides < np.inf))

    row = np.append(np.arange(count).repeat(np.diff(rows.starts)), given % count)
    column = np.append(rows.columns, np.full(given.size, size))
    magnitude = np.append(abs(rows.values), sides[given])
    largest = np.zeros(count)
    np.maximum.at(largest, row, magnitude)
    telling = magnitude > _NOISE * largest[row]
    row, column = row[telling], column[telling]

    first, second, weight = system.roles.first.copy(), system.roles.second.copy(), system.roles.weight[row]
    logarithms = np.flatnonzero(system.roles.role == LOGARITHM)
    first[logarithms + 2] = second[logarithms + 2] = logarithms + 1  # Expect exp(x / y) to be near one.
    unknowns = np.column_stack([column, size + 1 + first[row], size + 1 + second[row]])
    shares = np.column_stack([np.ones(row.size), weight, 1 - weight])
    fit = sparse.csr_array(
        (shares.ravel(), unknowns.ravel(), 3 * np.arange(row.size + 1)), (row.size, size + 1 + count)
    )
    logs = _least_squares(fit, -np.log2(magnitude[telling]))
    units = np.exp2(np.clip(np.rint(logs[:size] - logs[size]), -200, 200))
    return np.where(program.integer, np.maximum(units, 1.0), units)


def _least_squares(matrix: sparse.csr_array, target: Floats) -> Floats:
    """Conjugate gradients on the normal equations, with their diagonal as the preconditioner."""
    normal = (matrix.T @ matrix).tocsr()
    diagonal = np.maximum(normal.diagonal(), 1e-3)
    residual = matrix.T @ target
    solution, direction, last = np.zeros(residual.size), np.zeros(residual.size), 1.0
    for _ in range(_SWEEPS):
        scaled = residual / diagonal
        energy = scaled @ residual
        if energy < 1e-3:
            break
        direction = scaled + energy / last * direction
        image = normal @ direction
        step, last = energy / (direction @ image), energy
        solution, residual = solution + step * direction, residual - step * image
    return solution


def row_scales(sizes: Floats, roles: Roles) -> Floats:
    """Factors that bring the cones' entries of these sizes near to one, and map each cone onto itself.

    Every head may have a factor of its own, if each tail takes the weighted geometric mean of its heads'.
    """
    sizes = sizes.copy()
    under_one_head = np.flatnonzero((roles.role == TAIL) & (roles.first == roles.second))
    np.maximum.at(sizes, roles.first[under_one_head], sizes[under_one_head])
    logs = np.log(np.where(sizes > 0, sizes, 1.0))
    return np.exp(-logs[roles.second] - roles.weight * (logs[roles.first] - logs[roles.second]))
