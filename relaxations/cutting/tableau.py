"""A dense dual simplex method, for programs so small that a call to HiGHS costs more than the pivots.

Every variable that starts non-basic must have two finite bounds. Any basis is then dual feasible once
each such variable sits at its cheaper end, so the last tableau warm-starts any box. Rounding errors pile
up in a tableau: prove claims from its multipliers, and start afresh now and then.

Loops first list what they will work on, without branching: a wrong guess costs as much as a short row.
Unsigned indices spare the test for negative ones.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel

SOLVED, UNFINISHED = 0, -1
"""What `dual_simplex` returns, unless it returns a row that cannot be met."""

_FEASIBLE = 1e-8
_ZERO_COST = 1e-10
_LEAST_PIVOT = 1e-6
_LINE = 8  # Numbers in a cache line.


class Tableau(NamedTuple):
    """Basic variables in terms of the non-basic ones. The basic variable of row 0 is the objective.

    Attributes:
        table: How far `basic[row]` moves per unit of `nonbasic[column]`. Zeros pad each row to whole lines.
        value, lower, upper: Of every variable.
    """

    table: Floats
    basic: Ints
    nonbasic: Ints
    value: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def blank(cls, rows: int, columns: int, variables: int) -> "Tableau":
        width = -(-columns // _LINE) * _LINE
        buffer = np.zeros(rows * width + _LINE)
        start = -buffer.ctypes.data // buffer.itemsize % _LINE
        table = buffer[start : start + rows * width].reshape(rows, width)
        indices = np.zeros(rows, dtype=np.int64), np.zeros(columns, dtype=np.int64)
        return cls(table, *indices, *(np.zeros(variables) for _ in range(3)))


def pivots_per_call(entries: int) -> int:
    """How many pivots a tableau of this size may take between two looks at the deadline."""
    return max(50, 200_000_000 // max(entries, 1))


@kernel(fast=True, no_cpython_wrapper=True)
def dual_simplex(tableau: Tableau, height: int, cutoff: float, most_pivots: int) -> tuple[int, int]:
    """Minimise over the first `height` rows, after any change of bounds or any new rows.

    Returns `SOLVED` (also once the objective passes `cutoff`), `UNFINISHED` or a row that cannot be met,
    and the number of pivots.
    """
    table, basic, nonbasic, value, lower, upper = tableau
    heading, pull = np.zeros(table.shape[1]), np.empty(table.shape[1])
    listed = np.empty(max(height, pull.size) + 1, dtype=np.uint64)
    for column in range(nonbasic.size):  # Put each at its cheaper bound, and note which way it can move.
        variable, cost = nonbasic[column], table[0, column]
        stays_high = cost < _ZERO_COST and value[variable] > upper[variable] - _FEASIBLE
        high = upper[variable] < math.inf and (cost < -_ZERO_COST or stays_high)
        heading[column] = 0.0 if lower[variable] == upper[variable] else -1.0 if high else 1.0
        step = (upper[variable] if high else lower[variable]) - value[variable]
        if step != 0.0:
            _move(tableau, height, column, step)

    for pivots in range(most_pivots):
        row = _steepest_row(tableau, height, heading, listed)
        if row == 0 or value[basic[0]] > cutoff:
            return SOLVED, pivots
        leaving, count = basic[row], int64(0)
        rises = 1.0 if value[leaving] < lower[leaving] else -1.0
        target = lower[leaving] if rises > 0.0 else upper[leaving]
        for column in range(nonbasic.size):
            pull[count], listed[count] = rises * heading[column] * table[row, column], column
            count += pull[count] > _LEAST_PIVOT
        while True:  # A column whose whole range is too short crosses it and stays non-basic.
            if count == 0:
                return row, pivots
            place = _cheapest(table, listed, pull, count)
            column = int64(listed[place])
            span = upper[nonbasic[column]] - lower[nonbasic[column]]
            if span * pull[place] >= abs(target - value[leaving]) - _FEASIBLE:
                break
            _move(tableau, height, column, heading[column] * span)
            count -= 1
            heading[column], listed[place], pull[place] = -heading[column], listed[count], pull[count]
        _move(tableau, height, column, (target - value[leaving]) / table[row, column])
        _exchange(table, height, row, column, pull, listed)
        basic[row], nonbasic[column], value[leaving] = nonbasic[column], leaving, target
        heading[column] = rises if lower[leaving] < upper[leaving] else 0.0
    return UNFINISHED, most_pivots


@kernel(fast=True, allocates=False, no_cpython_wrapper=True)
def _move(tableau: Tableau, height: int, column: int, step: float) -> None:
    table, basic, nonbasic, value, _, _ = tableau
    value[nonbasic[column]] += step
    for row in range(height):
        value[uint64(basic[row])] += step * table[row, uint64(column)]


@kernel(fast=True, allocates=False, no_cpython_wrapper=True)
def _steepest_row(tableau: Tableau, height: int, heading: Floats, listed: Any) -> int:
    """The row whose bound is farthest away in the space of the movable columns; 0 if all are met."""
    table, basic, _, value, lower, upper = tableau
    count, chosen, farthest = 0, 0, 0.0
    for row in range(1, height):
        variable, listed[uint64(count)] = uint64(basic[uint64(row)]), row
        count += max(lower[variable] - value[variable], value[variable] - upper[variable]) > _FEASIBLE
    for place in range(count):
        unmet, length = listed[place], 1e-12
        for column in range(heading.size):
            entry = table[unmet, column] * heading[column]
            length += entry * entry
        variable = uint64(basic[unmet])
        distance = max(lower[variable] - value[variable], value[variable] - upper[variable]) ** 2 / length
        chosen, farthest = int64(unmet) if distance > farthest else chosen, max(distance, farthest)
    return chosen


@kernel(fast=True, allocates=False, no_cpython_wrapper=True)
def _cheapest(table: Floats, columns: Any, pull: Floats, count: int) -> int:
    """Harris's ratio test: of the columns with nearly the least cost per pull, the place of the strongest."""
    least = math.inf
    for place in range(count):
        least = min(least, (abs(table[0, columns[place]]) + _ZERO_COST) / pull[place])
    chosen, strongest = 0, 0.0
    for place in range(count):
        if abs(table[0, columns[place]]) <= least * (1 + 1e-14) * pull[place] and pull[place] > strongest:
            chosen, strongest = place, pull[place]
    return chosen


@kernel(fast=True, allocates=False, no_cpython_wrapper=True)
def _exchange(table: Floats, height: int, row: int, column: int, solved: Floats, listed: Any) -> None:
    """Solve `row` for the variable of `column`, and substitute it in the other rows."""
    inverse, count = 1.0 / table[row, column], 0
    for other in range(solved.size):
        solved[other] = -inverse * table[row, other]
    solved[column], table[row, column] = inverse - 1.0, 0.0
    for target in range(height):
        listed[uint64(count)] = target
        count += abs(table[target, uint64(column)]) > 1e-13
    for place in range(count):
        changed = listed[place]
        weight = table[changed, uint64(column)]
        for other in range(solved.size):
            table[changed, other] += weight * solved[other]
    for other in range(solved.size):
        table[row, other] = solved[other]
    table[row, column] = inverse
