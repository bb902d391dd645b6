"""What multipliers and rays prove about a linear program, whichever solver they came from."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from relaxations.linear.repair import REPAIRS, repair_step

RESIDUAL = 1e-13
"""A reduced cost is zero up to rounding if it is below this share of the terms that it sums."""
_FAINTEST = 1e-20  # No multiplier counts as less than this share of the largest.
_DEGENERATE = 1e-11  # A simplex multiplier below this share of the largest is probably meant to be zero.
_LEAST_SLOPE = 1e-9  # The share of its terms by which the cost must fall along a ray.
_DRIFT = 1e-12  # The share by which a row may move, for any real motion meets its side in the end.
_NOISE = 1e-13  # An entry below this share of its vector's largest is rounding.


class Rows(NamedTuple):
    """lower ≤ A x ≤ upper, with A compressed by rows. The arrays are replaced, never changed."""

    starts: Ints
    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, matrix: object, lower: object, upper: object) -> "Rows":
        """From a dense or sparse matrix, and bounds that are arrays or one number for all."""
        table = sparse.csr_array(matrix, dtype=float, copy=True)
        table.sum_duplicates()
        table.eliminate_zeros()
        sides = (np.full(table.shape[0], side, dtype=float) for side in (lower, upper))
        return cls(table.indptr.astype(np.int64), table.indices.astype(np.int64), table.data, *sides)

    def matrix(self, width: int) -> sparse.csr_array:
        return sparse.csr_array((self.values, self.columns, self.starts), (self.lower.size, width))

    def terms(self, cost: Floats, duals: Floats) -> Floats:
        """The size of what each reduced cost sums, with multipliers for the first so many rows."""
        starts = self.starts[: duals.size + 1]
        products = abs(duals.repeat(np.diff(starts)) * self.values[: starts[-1]])
        return abs(cost) + np.bincount(self.columns[: starts[-1]], products, cost.size)

    def followed_by(self, more: "Rows") -> "Rows":
        starts = np.concatenate([self.starts, more.starts[1:] + self.values.size])
        return Rows(starts, *(np.concatenate(pair) for pair in zip(self[1:], more[1:], strict=True)))

    def only(self, kept: np.ndarray) -> "Rows":
        """The rows that a mask marks."""
        lengths = np.diff(self.starts)
        entries, starts = np.repeat(kept, lengths), np.append(0, np.cumsum(lengths[kept]))
        return Rows(starts, self.columns[entries], self.values[entries], self.lower[kept], self.upper[kept])


@kernel
def dual_bound(
    starts: Ints,
    columns: Ints,
    values: Floats,
    row_lower: Floats,
    row_upper: Floats,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    duals: Floats,
) -> tuple[float, Floats, bool, float]:
    """Bound cost·x below on the rows and the box, from any multipliers y, which are repaired in place.

    Valid because cost·x = y·Ax + r·x with r = cost − Aᵀy, and each term is least at one end of its range.
    A poor y only weakens the bound. Where r points to an infinite end the bound is −inf, unless that
    entry is zero to within `RESIDUAL`: it is then taken as zero, and the bound is not rigorous.

    Returns the bound, r, whether the bound is rigorous, and the total size of the terms summed.
    """
    reduced, terms, column_size = cost.copy(), np.zeros(cost.size), np.zeros(cost.size)
    bound, size, faintest, rigorous = 0.0, 0.0, 0.0, True
    for row in range(duals.size):
        side = row_lower[row] if duals[row] > 0.0 else row_upper[row]
        if duals[row] == 0.0 or not math.isfinite(duals[row] * side):
            duals[row] = 0.0
            continue
        bound += duals[row] * side
        size += abs(duals[row] * side)
        faintest = max(faintest, _FAINTEST * abs(duals[row]))
        for entry in range(starts[row], starts[row + 1]):
            term = duals[row] * values[entry]
            reduced[columns[entry]] -= term
            terms[columns[entry]] += abs(term)
            column_size[columns[entry]] += abs(values[entry])
    for column in range(cost.size):
        if reduced[column] == 0.0:
            continue
        end = lower[column] if reduced[column] > 0.0 else upper[column]
        if math.isfinite(end):
            bound += reduced[column] * end
            size += (terms[column] + abs(cost[column])) * abs(end)
        elif abs(reduced[column]) <= RESIDUAL * (terms[column] + faintest * column_size[column]):
            reduced[column], rigorous = 0.0, False
        else:
            bound = -math.inf
    return bound, reduced, rigorous, size


def sizes_of(duals: Floats) -> Floats:
    """Along a chain of rows multipliers may fade for ever. Those that have all but gone count as equal."""
    sizes = abs(duals)
    return np.maximum(sizes, _FAINTEST * sizes.max(initial=0.0))


def repaired_bound(
    rows: Rows, cost: Floats, lower: Floats, upper: Floats, duals: Floats
) -> tuple[float, Floats, bool, float]:
    """`dual_bound`, after moving the multipliers in place if their residuals leave no bound otherwise."""
    found = dual_bound(*rows, cost, lower, upper, duals)
    for step in range(REPAIRS):
        if found[0] > -math.inf or not duals.any():
            break
        if step == 0:  # At a degenerate vertex, many multipliers are zero but for noise.
            duals[abs(duals) < _DEGENERATE * abs(duals).max()] = 0.0
        else:
            # Unless they must, rows without a multiplier take none: half would get the wrong sign.
            sizes, is_open = sizes_of(duals), (np.isinf(lower), np.isinf(upper))
            moves = sparse.diags_array(abs(duals) if step < 3 else sizes, format="csr")
            duals[:] = repair_step(
                rows.matrix(cost.size), moves, duals, found[1], rows.terms(cost, sizes), is_open
            )
        found = dual_bound(*rows, cost, lower, upper, duals)
    return found


def refutes(rows: Rows, lower: Floats, upper: Floats, duals: Floats) -> tuple[bool, bool]:
    """Whether multipliers prove that no point exists, and whether rigorously: they bound 0·x above zero."""
    bound, _, rigorous, size = repaired_bound(rows, np.zeros(lower.size), lower, upper, duals)
    return bound > 1e-12 * size, rigorous


def descent_ray(rows: Rows, cost: Floats, lower: Floats, upper: Floats, guess: Floats) -> Floats | None:
    """`guess` without its noise, if it lowers the cost and no row or bound ever stops it."""
    blocked = np.isfinite(np.where(guess > 0, upper, lower))
    ray = np.where(blocked | (abs(guess) <= _NOISE * abs(guess).max(initial=0.0)), 0.0, guess)
    matrix = rows.matrix(cost.size)
    motion = matrix @ ray
    stopped = np.isfinite(np.where(motion > 0, rows.upper, rows.lower))
    if (abs(motion) > _DRIFT * (abs(matrix) @ abs(ray)))[stopped].any():
        return None
    return ray / abs(ray).max() if cost @ ray < -_LEAST_SLOPE * (abs(cost) @ abs(ray)) else None
