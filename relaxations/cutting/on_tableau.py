"""The program of a branch and cut in a dense tableau, which holds only the cuts that matter now.

The tableau's variables are the program's own, the objective, and a slack for each slot of the pool.
"""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from numba import int64, uint64

from bnb import Context
from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from relaxations.cutting.pool import BATCH, CLOCK, Pool, Row, most_violated
from relaxations.cutting.program import CutProgram
from relaxations.cutting.tableau import SOLVED, UNFINISHED, Tableau, dual_simplex, pivots_per_call

_PIVOTS_PER_TABLEAU = 20_000
_UNEVENNESS = 1e-8
_SLACK = 0.01  # A cut farther than this from the point leaves the tableau.
_RAY_LENGTH = 1e7


class TableauProgram(CutProgram):
    """Memory grows with the square of the number of variables."""

    def __init__(self, cost: Floats, rows: Sequence[Row]) -> None:
        super().__init__(cost, rows)
        width = cost.size
        height = 3 * width + BATCH + 2
        self.pool = Pool.holding(rows, width, height + 500)
        self._tableau = Tableau.blank(height, width, width + 1 + self.pool.used.size)
        self._tableau.upper[:] = math.inf
        self._pivots_per_call = pivots_per_call(width * width)
        self._restart()

    def solve(self, cutoff: float, context: Context) -> bool:
        if self._age > _PIVOTS_PER_TABLEAU:
            self._restart()
        solved = self._attempt(cutoff, context)
        if solved or self.bound > cutoff or context.expired():
            return solved
        context.statistics["tableau restarts"] += 1
        self._restart()
        return self._attempt(cutoff, context)

    def leverage(self) -> Floats:
        return _leverage(self._tableau, self._height, self.pool.cuts, self.cost)

    def save_state(self) -> Any:
        return deepcopy((self.pool, self._tableau, self._height, self._age))

    def load_state(self, state: Any, /) -> None:
        self.pool, self._tableau, self._height, self._age = deepcopy(state)

    def _restart(self) -> None:
        """An empty tableau. Slightly uneven costs break the ties on which the simplex method would stall."""
        tableau, width = self._tableau, self.cost.size
        tableau.table[0, :width] = self.cost + _UNEVENNESS * (1 + np.arange(width) * math.sqrt(2) % 1)
        tableau.nonbasic[:], tableau.basic[0], tableau.value[:] = np.arange(width), width, 0.0
        self._height, self._age = 1, 0

    def _attempt(self, cutoff: float, context: Context) -> bool:
        """False also if the tableau has stalled, or has drifted from what its multipliers prove."""
        tableau, width = self._tableau, self.cost.size
        drift, budget = 1e-7 * (abs(cutoff) + width), 100 * width + 1000
        stop_at = cutoff + drift
        while True:
            allowed = min(budget, self._pivots_per_call)
            status, self._height, pivots = _reoptimise(
                tableau, self.pool, self._height, self.lower, self.upper, stop_at, allowed, self.point
            )
            self._age, budget = self._age + pivots, budget - pivots
            if status != UNFINISHED or pivots < allowed or budget <= 0 or context.expired():
                break
        self.bound = _proved_bound(tableau, self.pool.cuts, self.cost, max(status, 0), self.reduced)
        return status == SOLVED and tableau.value.item(width) - drift <= self.bound <= cutoff


@kernel(fast=True)
def _reoptimise(
    tableau: Tableau,
    pool: Pool,
    height: int,
    lower: Floats,
    upper: Floats,
    cutoff: float,
    most_pivots: int,
    point: Floats,
) -> tuple[int, int, int]:
    """Minimise over the box and the whole pool. Returns `dual_simplex`'s status, the height, the pivots."""
    for index in range(point.size):
        tableau.lower[index], tableau.upper[index] = lower[index], upper[index]
    slots, pivots = np.empty(BATCH, dtype=np.int64), int64(0)
    while True:
        status, more = dual_simplex(tableau, height, cutoff, most_pivots - pivots)
        pivots += more
        for index in range(point.size):
            point[index] = tableau.value[index]
        if status != SOLVED or tableau.value[point.size] > cutoff:
            return status, height, pivots
        found = most_violated(pool, point, slots)
        height = _drop_slack_cuts(tableau, pool, height)
        if found == 0:
            return SOLVED, height, pivots
        height, pivots = _append_cuts(tableau, pool, height, slots[:found]), pivots + 1


@kernel(fast=True, allocates=False, no_cpython_wrapper=True)
def _drop_slack_cuts(tableau: Tableau, pool: Pool, height: int) -> int:
    """Make room for a batch, and mark the cuts that stay as in use. Returns the new height."""
    table, basic, nonbasic, value, _, _ = tableau
    width, used, now = nonbasic.size, pool.used, pool.counts[CLOCK]
    for row in range(height - 1, 0, -1):
        slot = basic[row] - width - 1
        if slot >= 0 and (value[basic[row]] > _SLACK or height > basic.size - BATCH):
            height -= 1
            basic[row] = basic[height]
            for column in range(width if row < height else 0):
                table[row, column] = table[height, column]
        elif slot >= 0:
            used[slot] = max(used[slot], now)
    for column in range(width):
        slot = nonbasic[column] - width - 1
        if slot >= 0:
            used[slot] = max(used[slot], now)
    return height


@kernel(fast=True, no_cpython_wrapper=True)
def _append_cuts(tableau: Tableau, pool: Pool, height: int, slots: Ints) -> int:
    """Write the slack of each cut in terms of the non-basic variables. Returns the new height."""
    table, basic, nonbasic, value, _, _ = tableau
    width, cuts = nonbasic.size, pool.cuts
    total, weights, rows = np.zeros(table.shape[1]), np.empty(height), np.empty(height, dtype=np.uint64)
    for place in range(slots.size):
        slot, new = slots[place], height + place
        slack = -cuts[slot, width]
        for column in range(width):
            slack += cuts[slot, column] * value[column]
        for column in range(width):
            total[column] = _coefficient(cuts, slot, nonbasic[column])
        count = 0
        for row in range(height):
            rows[count], weights[count] = row, _coefficient(cuts, slot, basic[row])
            count += weights[count] != 0.0
        for term in range(count):
            source, weight = rows[term], weights[term]
            for column in range(total.size):
                total[column] += weight * table[source, column]
        for column in range(total.size):
            table[new, column] = total[column]
        basic[new], value[width + 1 + slot] = width + 1 + slot, slack
    return height + slots.size


@kernel(inline="always")
def _coefficient(cuts: Floats, slot: int, variable: int) -> float:
    """A cut's coefficient of any of the tableau's variables, found without a branch."""
    width = cuts.shape[1] - 1
    return cuts[slot, uint64(min(variable, width))] * (variable < width)


@kernel(fast=True, allocates=False)
def _proved_bound(tableau: Tableau, cuts: Floats, cost: Floats, unmet_row: int, reduced: Floats) -> float:
    """Bound cost·x below on the tableau's box, from its multipliers and the pool's own cuts.

    Valid for any multipliers y ≥ 0, for cost·x ≥ y·sides + (cost − y·cuts)·x wherever the cuts hold, and
    that is least at a corner of the box. So a drifted tableau only weakens it. A row that cannot be met
    (0 for none) gives a ray of multipliers along which the bound rises, and it is followed a long way.
    """
    table, basic, nonbasic, value, lower, upper = tableau
    width, bound, stride, unmet = cost.size, 0.0, 0.0, basic[unmet_row]
    for index in range(width):
        reduced[index] = cost[index]
    if unmet_row > 0:
        stride = _RAY_LENGTH * (1.0 + abs(value[width])) * (-1.0 if value[unmet] < lower[unmet] else 1.0)
    for column in range(width + 1):
        variable, weight = unmet, -stride
        if column < width:
            variable, weight = nonbasic[column], table[0, column] + stride * table[unmet_row, column]
        if variable > width and 0.0 < weight < math.inf:
            slot = variable - width - 1
            bound += weight * (cuts[slot, width] - 1e-13 * width)  # Room for rounding, which a ray magnifies.
            for index in range(width):
                reduced[index] -= weight * cuts[slot, index]
    for index in range(width):
        bound += reduced[index] * (lower[index] if reduced[index] > 0.0 else upper[index])
    return bound


@kernel(fast=True)
def _leverage(tableau: Tableau, height: int, cuts: Floats, cost: Floats) -> Floats:
    """A variable's weight in the cuts that hold the bound up, over the ease of making up for it."""
    table, basic, nonbasic, _, lower, upper = tableau
    width = cost.size
    leverage, cheapness = cost.copy(), np.empty(width)
    for column in range(width):
        variable, price = nonbasic[column], abs(table[0, column])
        cheapness[column] = (lower[variable] < upper[variable]) / (price + 0.1)
        if variable > width:
            for index in range(width):
                leverage[index] += price * abs(cuts[variable - width - 1, index])
    for row in range(1, height):
        if basic[row] < width:
            ease = 1e-6
            for column in range(width):
                ease += (table[row, column] * cheapness[column]) ** 2
            leverage[basic[row]] /= math.sqrt(ease)
    return leverage
