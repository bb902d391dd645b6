"""A dense dual simplex method, for programs so small that a call to HiGHS costs more than the pivots.

Every variable that starts non-basic must have two finite bounds. Any basis is then dual feasible once
each such variable sits at its cheaper end, so the last tableau warm-starts any box. Rounding errors pile
up in a tableau: prove claims from its multipliers, and start afresh now and then.
"""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel

SOLVED, UNFINISHED = 0, -1
"""What `dual_simplex` returns, unless it returns a row that cannot be met."""

_FEASIBLE = 1e-8
_ZERO_COST = 1e-10
_LEAST_PIVOT = 1e-6


class Tableau(NamedTuple):
    """Basic variables in terms of the non-basic ones. The basic variable of row 0 is the objective.

    Attributes:
        table: How far `basic[row]` moves per unit of `nonbasic[column]`.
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
        indices = np.zeros(rows, dtype=np.int64), np.zeros(columns, dtype=np.int64)
        return cls(np.zeros((rows, columns)), *indices, *(np.zeros(variables) for _ in range(3)))


def pivots_per_call(entries: int) -> int:
    """How many pivots a tableau of this size may take between two looks at the deadline."""
    return max(50, 200_000_000 // max(entries, 1))


@kernel(fast=True)
def dual_simplex(tableau: Tableau, height: int, cutoff: float, most_pivots: int) -> tuple[int, int]:
    """Minimise over the first `height` rows, after any change of bounds or any new rows.

    Returns `SOLVED` (also once the objective passes `cutoff`), `UNFINISHED` or a row that cannot be met,
    and the number of pivots.
    """
    table, basic, nonbasic, value, lower, upper = tableau
    heading = _to_cheaper_ends(tableau, height)
    pull = np.empty(nonbasic.size)
    for pivots in range(most_pivots):
        row = _steepest_row(tableau, height, heading)
        if row == 0 or value[basic[0]] > cutoff:
            return SOLVED, pivots
        leaving = basic[row]
        rises = 1.0 if value[leaving] < lower[leaving] else -1.0
        target = lower[leaving] if rises > 0.0 else upper[leaving]
        for column in range(pull.size):
            pull[column] = rises * heading[column] * table[row, column]
        while True:  # A column whose whole range is too short crosses it and stays non-basic.
            column = _cheapest_column(table[0], pull)
            if column < 0:
                return row, pivots
            span = upper[nonbasic[column]] - lower[nonbasic[column]]
            if span * pull[column] >= abs(target - value[leaving]) - _FEASIBLE:
                break
            _move(tableau, height, column, heading[column] * span)
            heading[column], pull[column] = -heading[column], 0.0
        _move(tableau, height, column, (target - value[leaving]) / table[row, column])
        _exchange(table, height, row, column, pull)
        basic[row], nonbasic[column], value[leaving] = nonbasic[column], leaving, target
        heading[column] = rises if lower[leaving] < upper[leaving] else 0.0
    return UNFINISHED, most_pivots


@kernel(fast=True)
def _to_cheaper_ends(tableau: Tableau, height: int) -> Floats:
    """Put each non-basic variable at its cheaper bound. Returns the way that each can move: 1, −1 or 0."""
    table, _, nonbasic, value, lower, upper = tableau
    heading = np.empty(nonbasic.size)
    for column in range(nonbasic.size):
        variable, cost = nonbasic[column], table[0, column]
        stays_high = cost < _ZERO_COST and value[variable] > upper[variable] - _FEASIBLE
        high = upper[variable] < math.inf and (cost < -_ZERO_COST or stays_high)
        heading[column] = 0.0 if lower[variable] == upper[variable] else -1.0 if high else 1.0
        step = (upper[variable] if high else lower[variable]) - value[variable]
        if step != 0.0:
            _move(tableau, height, column, step)
    return heading


@kernel(fast=True)
def _move(tableau: Tableau, height: int, column: int, step: float) -> None:
    tableau.value[tableau.nonbasic[column]] += step
    for row in range(height):
        tableau.value[tableau.basic[row]] += step * tableau.table[row, column]


@kernel(fast=True)
def _steepest_row(tableau: Tableau, height: int, heading: Floats) -> int:
    """The row whose bound is farthest away in the space of the movable columns; 0 if all are met."""
    table, basic, _, value, lower, upper = tableau
    chosen, farthest = 0, 0.0
    for row in range(1, height):
        variable = basic[row]
        miss = max(lower[variable] - value[variable], value[variable] - upper[variable])
        if miss > _FEASIBLE:
            length = 1e-12
            for column in range(heading.size):
                entry = table[row, column] * heading[column]
                length += entry * entry
            if miss * miss > farthest * length:
                chosen, farthest = row, miss * miss / length
    return chosen


@kernel(fast=True)
def _cheapest_column(costs: Floats, pull: Floats) -> int:
    """Harris's ratio test: of the columns with nearly the least cost per pull, the one that pulls most."""
    least = math.inf
    for column in range(pull.size):
        padded = abs(costs[column]) + _ZERO_COST
        if (pull[column] > _LEAST_PIVOT) & (padded < least * pull[column]):
            least = padded / pull[column]
    chosen, strongest = -1, _LEAST_PIVOT
    for column in range(pull.size):
        if (pull[column] > strongest) & (abs(costs[column]) <= least * (1 + 1e-14) * pull[column]):
            chosen, strongest = column, pull[column]
    return chosen


@kernel(fast=True)
def _exchange(table: Floats, height: int, row: int, column: int, solved: Floats) -> None:
    """Solve `row` for the variable of `column`, and substitute it in the other rows."""
    inverse = 1.0 / table[row, column]
    for other in range(solved.size):
        solved[other] = -inverse * table[row, other]
    solved[column] = inverse - 1.0
    for target in range(height):
        weight = table[target, column]
        if target != row and abs(weight) > 1e-13:
            for other in range(solved.size):
                table[target, other] += weight * solved[other]
    for other in range(solved.size):
        table[row, other] = solved[other]
    table[row, column] = inverse
