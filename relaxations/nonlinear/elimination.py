"""Taking fixed variables and equalities out of a QP, and recovering their multipliers.

A complementarity pair is the row p·q ≤ 0 with p, q ≥ 0. Its linearisation has no interior, so its
multiplier is unbounded and general QP solvers do badly. Here such a row fixes a variable instead.
"""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats, Ints
from bnb.compiled import kernel
from relaxations.nonlinear.program import Limits
from relaxations.nonlinear.sparse import SparseRows, add_row, add_scaled

PINNED = 1e-12
"""A row that leaves a variable no more room than this fixes it."""
DEPENDENT = 1e-9
"""An equality whose entries all fall below this repeats earlier ones."""
CONSISTENT = 1e-8
"""By how much a row that no step can change may miss its side."""

PIVOT = np.dtype(
    [(name, "i8") for name in ("row", "variable", "start", "middle", "end")]
    + [("size", "f8"), ("constant", "f8")]
)
"""One step of Gaussian elimination, which solves the equality `row` for `variable`.

The entries from `middle` to `end` are by variable: d[variable] + Σ value·d[index] = constant. Those from
`start` to `middle` are by earlier step: the row is `size` times this equation plus Σ value·equation[index].
"""


class Factors(NamedTuple):
    """The equalities in echelon form: a table of `PIVOT`s, and the entries that they point to."""

    pivots: np.recarray
    indices: Ints
    values: Floats

    @classmethod
    def room_for(cls, equalities: int, variables: int) -> "Factors":
        """Room for the worst fill. Memory that is never written costs nothing."""
        steps = min(equalities, variables) + 1
        pivots = np.zeros(steps, dtype=PIVOT)
        return cls(pivots, np.empty(steps * variables, np.int64), np.empty(steps * variables))  # type: ignore[arg-type]


@kernel
def pin_variables(jacobian: SparseRows, limits: Limits) -> Ints:
    """Fix, in `limits`, each variable that one inequality holds against one of its bounds.

    Returns for each row the Jacobian entry of the variable that it pins, or −1.
    """
    row_lower, row_upper, lower, upper = limits
    pins = np.empty(row_lower.size, np.int64)
    for row in range(row_lower.size):
        pins[row], movable, last, fixed_part = -1, 0, 0, 0.0
        if row_lower[row] == row_upper[row]:
            continue
        for entry in range(jacobian.starts[row], jacobian.starts[row + 1]):
            variable = jacobian.columns[entry]
            if lower[variable] == upper[variable]:
                fixed_part += jacobian.values[entry] * lower[variable]
            elif jacobian.values[entry] != 0.0:
                movable, last = movable + 1, entry
        if movable == 1:
            variable, slope = jacobian.columns[last], jacobian.values[last]
            one_end, other_end = (row_lower[row] - fixed_part) / slope, (row_upper[row] - fixed_part) / slope
            if abs(max(one_end, other_end) - lower[variable]) <= PINNED:
                upper[variable], pins[row] = lower[variable], last
            elif abs(min(one_end, other_end) - upper[variable]) <= PINNED:
                lower[variable], pins[row] = upper[variable], last
    return pins


class _Accumulator(NamedTuple):
    """A sparse row under construction: dense values, and the list of the places that were written."""

    values: Floats
    written: Bools
    places: Ints


@kernel(inline="always")
def _accumulate(row: _Accumulator, count: int, place: int, value: float) -> int:
    if not row.written[place]:
        row.written[place], row.places[count], row.values[place] = True, place, value
        return count + 1
    row.values[place] += value
    return count


@kernel
def factor_equalities(jacobian: SparseRows, limits: Limits, factors: Factors) -> int:
    """Eliminate the equalities in order, each on its largest entry. Returns the rank; −1 if they clash."""
    row_lower, row_upper, lower, upper = limits
    pivots, indices, values = factors
    work = _Accumulator(np.zeros(lower.size), np.zeros(lower.size, np.bool_), np.empty(lower.size, np.int64))
    rank = end = 0
    for row in range(row_lower.size):
        if row_lower[row] != row_upper[row]:
            continue
        count, constant, magnitude, start = 0, row_lower[row], 1.0, end
        for entry in range(jacobian.starts[row], jacobian.starts[row + 1]):
            variable, value = jacobian.columns[entry], jacobian.values[entry]
            if lower[variable] == upper[variable]:
                constant -= value * lower[variable]
            elif value != 0.0:
                count = _accumulate(work, count, variable, value)
                magnitude = max(magnitude, 1e-3 * abs(value))  # Large entries leave large rounding errors.
        for step in range(rank):
            earlier = pivots[step]
            weight = work.values[earlier.variable]
            if weight != 0.0:
                indices[end], values[end], work.values[earlier.variable] = step, weight, 0.0
                end += 1
                constant -= weight * earlier.constant
                for entry in range(earlier.middle, earlier.end):
                    count = _accumulate(work, count, indices[entry], -weight * values[entry])
        pivot = pivots[rank]
        pivot.row, pivot.start, pivot.middle = row, start, end
        _store_pivot(work, count, factors, rank)
        if abs(pivot.size) > DEPENDENT * magnitude:
            pivot.constant = constant / pivot.size
            rank, end = rank + 1, pivot.end
        elif abs(constant) > CONSISTENT * magnitude:
            return -1
        else:
            end = start
    return rank


@kernel
def _store_pivot(work: _Accumulator, count: int, factors: Factors, step: int) -> None:
    """Move the accumulated row into the factors, divided by its largest entry."""
    pivot = factors.pivots[step]
    pivot.size, pivot.end = 0.0, pivot.middle
    for place in work.places[:count]:
        if abs(work.values[place]) > abs(pivot.size):
            pivot.variable, pivot.size = place, work.values[place]
    for place in work.places[:count]:
        if work.values[place] != 0.0 and place != pivot.variable:
            factors.indices[pivot.end], factors.values[pivot.end] = place, work.values[place] / pivot.size
            pivot.end += 1
        work.values[place], work.written[place] = 0.0, False


@kernel
def null_space(factors: Factors, rank: int, limits: Limits) -> tuple[Floats, Ints]:
    """The steps that satisfy the equalities, as d = basis @ (v, 1), and the variables that v stands for."""
    size = limits.lower.size
    solved = np.zeros(size, np.bool_)
    for step in range(rank):
        solved[factors.pivots[step].variable] = True
    free, count = np.empty(size, np.int64), 0
    for variable in range(size):
        if limits.lower[variable] < limits.upper[variable] and not solved[variable]:
            free[count] = variable
            count += 1
    basis = np.zeros((size, count + 1))
    for column in range(count):
        basis[free[column], column] = 1.0
    for variable in range(size):
        if limits.lower[variable] == limits.upper[variable]:
            basis[variable, count] = limits.lower[variable]
    for step in range(rank - 1, -1, -1):
        pivot = factors.pivots[step]
        basis[pivot.variable, count] = pivot.constant
        for entry in range(pivot.middle, pivot.end):
            add_scaled(basis[factors.indices[entry]], -factors.values[entry], basis[pivot.variable])
    return basis, free[:count]


@kernel
def equality_multipliers(factors: Factors, rank: int, residual: Floats, multipliers: Floats) -> None:
    """Set the equalities' multipliers so that they cancel `residual` on the eliminated variables."""
    pivots, indices, values = factors
    left, weights = residual.copy(), np.empty(rank)
    for step in range(rank):
        weights[step] = -left[pivots[step].variable]
        for entry in range(pivots[step].middle, pivots[step].end):
            left[indices[entry]] += weights[step] * values[entry]
    for step in range(rank - 1, -1, -1):
        multiplier = multipliers[pivots[step].row] = weights[step] / pivots[step].size
        for entry in range(pivots[step].start, pivots[step].middle):
            weights[indices[entry]] -= multiplier * values[entry]


@kernel
def pin_multipliers(
    jacobian: SparseRows, pins: Ints, limits: Limits, residual: Floats, multipliers: Floats
) -> None:
    """Give each pinning row the least multiplier: what the bound of its variable cannot carry."""
    for row in range(pins.size - 1, -1, -1):
        if pins[row] >= 0:
            variable, slope = jacobian.columns[pins[row]], jacobian.values[pins[row]]
            activity = 0.0
            for entry in range(jacobian.starts[row], jacobian.starts[row + 1]):
                activity += jacobian.values[entry] * limits.lower[jacobian.columns[entry]]
            at_upper = limits.row_upper[row] - activity < activity - limits.row_lower[row]
            wanted = -residual[variable] / slope
            multipliers[row] = max(wanted, 0.0) if at_upper else min(wanted, 0.0)
            add_row(jacobian, row, multipliers[row], residual)
