"""The small dense QP that is left in the null space of the equalities, and its independent parts."""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from relaxations.nonlinear.elimination import CONSISTENT, Factors
from relaxations.nonlinear.program import Limits, Slopes
from relaxations.nonlinear.sparse import SparseRows, add_scaled, combine_rows

BATCH = 24
"""Independent parts are solved together until they have this many variables, to save calls."""


class ReducedRows(NamedTuple):
    """The inequalities on v that can bind, each divided by `scale`.

    `source` is the row of the program that each came from, or −1 − j for the bounds of variable j.
    """

    matrix: Floats
    lower: Floats
    upper: Floats
    scale: Floats
    source: Ints


@kernel
def reduced_rows(
    jacobian: SparseRows, limits: Limits, factors: Factors, rank: int, basis: Floats, free: Ints
) -> tuple[ReducedRows, int]:
    """The inequalities and the eliminated variables' bounds, and their count: −1 if one can never hold."""
    row_count, size = limits.row_lower.size, free.size
    room = row_count + 1
    rows = ReducedRows(
        np.empty((room, size + 1)), np.empty(room), np.empty(room), np.empty(room), np.empty(room, np.int64)
    )
    lower, upper = np.empty(size), np.empty(size)
    for column in range(size):
        lower[column], upper[column] = limits.lower[free[column]], limits.upper[free[column]]
    count = 0
    for index in range(row_count + rank):
        if index >= row_count:
            variable = factors.pivots[index - row_count].variable
            for column in range(size + 1):
                rows.matrix[count, column] = basis[variable, column]
            source, low, high = -1 - variable, limits.lower[variable], limits.upper[variable]
        elif limits.row_lower[index] < limits.row_upper[index]:
            combine_rows(jacobian, index, basis, rows.matrix[count])
            source, low, high = index, limits.row_lower[index], limits.row_upper[index]
        else:
            continue
        low, high = low - rows.matrix[count, size], high - rows.matrix[count, size]
        least, most = _span(rows.matrix[count], lower, upper)
        if least > high + CONSISTENT or most < low - CONSISTENT:
            return rows, -1
        if most - least > CONSISTENT and (least < low - 1e-10 or most > high + 1e-10):
            scale = _normalise(rows.matrix[count], size)
            rows.lower[count], rows.upper[count] = max(low / scale, -1e30), min(high / scale, 1e30)
            rows.scale[count], rows.source[count] = scale, source
            count += 1
    return rows, count


@kernel(fast=True)
def _span(row: Floats, lower: Floats, upper: Floats) -> tuple[float, float]:
    """The least and the greatest value of row·v over a finite box."""
    least = most = 0.0
    for column in range(lower.size):
        least += row[column] * (lower[column] if row[column] > 0.0 else upper[column])
        most += row[column] * (upper[column] if row[column] > 0.0 else lower[column])
    return least, most


@kernel
def _normalise(row: Floats, size: int) -> float:
    """Scale a small row up to a largest entry of 1, since DAQP takes it for a zero row otherwise."""
    largest = 0.0
    for column in range(size):
        largest = max(largest, abs(row[column]))
    if largest >= 1.0:
        return 1.0
    for column in range(size):
        row[column] /= largest
    return largest


@kernel
def reduced_objective(slopes: Slopes, basis: Floats) -> tuple[Floats, Floats]:
    """The Hessian and the gradient with respect to v. Each has a last row or column to be ignored."""
    size = basis.shape[1] - 1
    hessian, gradient, curvature = np.zeros((size, size + 1)), np.zeros(size + 1), np.empty(size + 1)
    for variable in range(basis.shape[0]):
        if slopes.gradient[variable] != 0.0:
            add_scaled(basis[variable], slopes.gradient[variable], gradient)
        if slopes.hessian.starts[variable] < slopes.hessian.starts[variable + 1]:
            combine_rows(slopes.hessian, variable, basis, curvature)
            for column in range(size):
                if basis[variable, column] != 0.0:
                    add_scaled(curvature, basis[variable, column], hessian[column])
    for column in range(size):
        gradient[column] += hessian[column, size]
    return hessian, gradient


@kernel
def _leader(leaders: Ints, variable: int) -> int:
    while leaders[variable] != variable:
        leaders[variable] = leaders[leaders[variable]]
        variable = leaders[variable]
    return variable


@kernel
def _join(leaders: Ints, row: Floats, first: int) -> int:
    """Put the variables of a row in one part, with `first` unless that is −1. Returns one of them."""
    for column in range(leaders.size):
        if row[column] != 0.0:
            first = column if first < 0 else first
            leaders[_leader(leaders, column)] = _leader(leaders, first)
    return first


@kernel
def _members(labels: Ints, label: int) -> Ints:
    members, count = np.empty(labels.size, np.int64), 0
    for index in range(labels.size):
        if labels[index] == label:
            members[count] = index
            count += 1
    return members[:count]


@kernel
def _submatrix(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    part = np.empty((rows.size, columns.size))
    for row in range(rows.size):
        for column in range(columns.size):
            part[row, column] = matrix[rows[row], columns[column]]
    return part


@kernel
def convexified(hessian: Floats, floor: float) -> tuple[Floats, Ints]:
    """The Hessian with each eigenvalue e replaced by max(|e|, floor), and each variable's diagonal block."""
    size = hessian.shape[0]
    convex, leaders = np.zeros((size, size)), np.empty(size, np.int64)
    for variable in range(size):
        leaders[variable] = variable
    for variable in range(size):
        _join(leaders, hessian[variable], variable)
    for variable in range(size):
        leaders[variable] = _leader(leaders, variable)
    for leader in range(size):
        if leaders[leader] == leader:
            block = _members(leaders, leader)
            mirrored = _mirrored(_submatrix(hessian, block, block), floor)
            for row in range(block.size):
                for column in range(block.size):
                    convex[block[row], block[column]] = mirrored[row, column]
    return convex, leaders


@kernel
def _mirrored(block: Floats, floor: float) -> Floats:
    if block.shape[0] == 1:
        block[0, 0] = max(abs(block[0, 0]), floor)
        return block
    values, vectors = np.linalg.eigh(block)
    floor = max(floor, 1e-12 * max(-values[0], values[-1]))
    for column in range(values.size):
        weight = np.sqrt(max(abs(values[column]), floor))
        for row in range(values.size):
            block[row, column] = weight * vectors[row, column]
    return np.dot(block, block.T)


@kernel
def batches(leaders: Ints, rows: ReducedRows, count: int) -> tuple[Ints, Ints, int]:
    """Share out the variables and the rows among QPs that are independent of each other.

    `leaders` has the Hessian's blocks. Returns the batch of each variable and of each row, and their number.
    """
    size = leaders.size
    row_batch, variable_batch = np.empty(count, np.int64), np.empty(size, np.int64)
    for row in range(count):
        row_batch[row] = _join(leaders, rows.matrix[row], np.int64(-1))  # type: ignore[arg-type]
    part_size = np.zeros(size, np.int64)
    for variable in range(size):
        leaders[variable] = _leader(leaders, variable)
        part_size[leaders[variable]] += 1
    total, filled = 0, BATCH
    for variable in range(size):
        if leaders[variable] == variable:
            if filled >= BATCH:
                total, filled = total + 1, 0
            variable_batch[variable] = total - 1
            filled += part_size[variable]
    for variable in range(size):
        variable_batch[variable] = variable_batch[leaders[variable]]
    for row in range(count):
        row_batch[row] = variable_batch[row_batch[row]]
    return variable_batch, row_batch, total


@kernel
def batch_qp(
    hessian: Floats,
    gradient: Floats,
    rows: ReducedRows,
    limits: Limits,
    free: Ints,
    variable_batch: Ints,
    row_batch: Ints,
    batch: int,
) -> tuple[Ints, Ints, tuple[Floats, Floats, Floats, Floats, Floats]]:
    """A batch's variables and rows, and its QP as DAQP takes it, with the variables' bounds first."""
    columns, chosen = _members(variable_batch, batch), _members(row_batch, batch)
    size = columns.size
    cost, lower, upper = np.empty(size), np.empty(size + chosen.size), np.empty(size + chosen.size)
    for place, column in enumerate(columns):
        cost[place] = gradient[column]
        lower[place], upper[place] = limits.lower[free[column]], limits.upper[free[column]]
    for place, row in enumerate(chosen):
        lower[size + place], upper[size + place] = rows.lower[row], rows.upper[row]
    matrix = _submatrix(rows.matrix, chosen, columns)
    return columns, chosen, (_submatrix(hessian, columns, columns), cost, matrix, upper, lower)
