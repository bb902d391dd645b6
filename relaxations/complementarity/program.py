"""A linear program with complementary pairs, as arrays, and the ways to make one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from bnb import InputError
from bnb.arrays import Floats, Ints
from relaxations.conic import ConicProgram

ZERO = 1e-7
"""A side below this counts as zero in the search for a complementary point. Designs have exact zeros."""


@dataclass(frozen=True, eq=False)
class PairedProgram:
    """A linear program in which one column of each pair must be zero. No paired column can be negative.

    A box over it has a 0-1 variable for each pair, which names the side held at zero, and then its integers.
    A one-point box is a piece: a plain linear program.

    Attributes:
        pairs: A row of two columns for each.
        weights: How much each pair is thought to matter to the objective, up to 1.
    """

    linear: ConicProgram
    pairs: Ints
    weights: Floats

    @classmethod
    def without_pairs(cls, linear: ConicProgram) -> "PairedProgram":
        return cls(linear, np.zeros((0, 2), dtype=np.int64), np.zeros(0))

    @classmethod
    def with_sides(cls, linear: ConicProgram, sides: sparse.csr_array, constants: Floats) -> "PairedProgram":
        """Pair the entries of `sides @ x + constants`, two by two. Each becomes a column, if it is none."""
        plain = (np.diff(sides.indptr) == 1) & (constants == 0) & (sides.sum(axis=1) > 0)
        columns = linear.cost.size + (~plain).cumsum() - 1
        columns[plain] = sides.indices[sides.indptr[:-1][plain]]
        definitions = sparse.hstack([-sides[~plain], sparse.identity(np.count_nonzero(~plain))])
        extended = _extended(linear, definitions, constants[~plain])
        extended.lower[columns] = np.maximum(extended.lower[columns], 0.0)
        return cls(extended, columns.reshape(-1, 2), np.ones(columns.size // 2))

    @cached_property
    def integers(self) -> Ints:
        return np.flatnonzero(self.linear.integer)

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        """Those of the columns, whole for the integers."""
        lower, upper, integer = self.linear.lower, self.linear.upper, self.linear.integer
        least, most = np.ceil(lower - 1e-9), np.floor(upper + 1e-9)
        return np.where(integer, least, lower), np.where(integer, most, upper)

    def root(self) -> tuple[Floats, Floats]:
        """It is never empty, so that it is the relaxation that says so, with its kind of proof."""
        count, (lower, upper) = len(self.pairs), (side[self.integers] for side in self._bounds)
        return np.append(np.zeros(count), lower), np.append(np.ones(count), np.maximum(lower, upper))

    def column_bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The bounds of the columns within a box."""
        count, low, high = len(self.pairs), self._bounds[0].copy(), self._bounds[1].copy()
        low[self.integers] = lower[count:]
        high[self.integers] = np.minimum(upper[count:], high[self.integers])
        held = np.append(self.pairs[upper[:count] == 0, 0], self.pairs[lower[:count] == 1, 1])
        high[held] = np.minimum(high[held], 0.0)
        return low, high

    def sides(self, x: Floats) -> Floats:
        """The two values of each pair."""
        return np.maximum(x[self.pairs], 0.0)

    def nearest_piece(self, x: Floats) -> Floats:
        """The piece that holds the smaller side of each pair and rounds each integer."""
        return np.append(self.sides(x).argmin(axis=1), np.rint(x[self.integers]))

    def rescaled(self, units: Floats) -> "PairedProgram":
        """The same program in the columns x / units, with each row's largest continuous coefficient near 1.

        Scaled by a big-M on an integer, the rest of a row would sink below the solver's tolerance.
        """
        linear = self.linear
        rows = sparse.csr_array(linear.rows @ sparse.diags_array(units))
        row, sizes = np.arange(rows.shape[0]).repeat(np.diff(rows.indptr)), abs(rows.data)
        overall, continuous = np.zeros((2, rows.shape[0]))
        np.maximum.at(overall, row, sizes)
        np.maximum.at(continuous, row, sizes * ~linear.integer[rows.indices])
        largest = np.where(continuous > 0, np.maximum(continuous, 1e-12 * overall), overall)
        scales = np.exp2(-np.frexp(largest)[1].astype(float))
        scaled = replace(
            linear,
            cost=linear.cost * units,
            lower=linear.lower / units,
            upper=linear.upper / units,
            rows=sparse.csr_array(sparse.diags_array(scales) @ rows),
            row_lower=linear.row_lower * scales,
            row_upper=linear.row_upper * scales,
        )
        return replace(self, linear=scaled)

    def bilevel(self) -> "PairedProgram":
        """The same program with pairs in place of its 0-1 variables, after Júdice et al. (2006).

        For each x in [0, 1] a follower maximises v ≥ 0 subject to v ≤ x and v ≤ 1 − x. The leader asks for
        Σ v = 0, so x is 0 or 1. The follower's optimality conditions are three rows and three pairs: each of
        its constraints has a slack and a price, one of which is zero.
        """
        linear, count = self.linear, self.integers.size
        if (linear.lower[self.integers] <= -1).any() or (linear.upper[self.integers] >= 2).any():
            raise InputError("the bilevel form takes only integers that are 0 or 1; use method auto")
        if not count:
            return self
        x = sparse.identity(linear.cost.size, format="csr")[self.integers]
        one = sparse.identity(count, format="csr")
        conditions = [  # Columns: x; the prices of v ≤ x, v ≤ 1 − x and v ≥ 0; their slacks, ending in v.
            [None, one, one, -one, None, None, None],
            [-x, None, None, None, one, None, one],
            [x, None, None, None, None, one, one],
            [None, None, None, None, None, None, sparse.csr_array(np.ones((1, count)))],
        ]
        sides = np.append(np.repeat([1.0, 0.0, 1.0], count), 0.0)
        extended = _extended(linear, sparse.block_array(conditions), sides)
        extended.lower[: linear.cost.size], extended.upper[: linear.cost.size] = self._bounds
        extended.integer[:] = False
        added = linear.cost.size + np.arange(6 * count).reshape(2, -1).T
        costs = abs(linear.cost[self.integers])  # A variable that costs nothing must switch others that do.
        weights = np.divide(costs, costs.max(), out=np.ones(count), where=costs > 0)
        return PairedProgram(extended, np.vstack([self.pairs, added]), np.append(self.weights, [weights] * 3))


def _extended(linear: ConicProgram, equations: Any, sides: Floats) -> ConicProgram:
    """A copy with further equations, whose further columns are not negative and cost nothing."""
    count = equations.shape[1] - linear.cost.size
    padded = sparse.hstack([linear.rows, sparse.csr_array((linear.rows.shape[0], count))])
    return replace(
        linear,
        cost=np.append(linear.cost, np.zeros(count)),
        lower=np.append(linear.lower, np.zeros(count)),
        upper=np.append(linear.upper, np.full(count, math.inf)),
        integer=np.append(linear.integer, np.zeros(count, dtype=bool)),
        rows=sparse.csr_array(sparse.vstack([padded, equations])),
        row_lower=np.append(linear.row_lower, sides),
        row_upper=np.append(linear.row_upper, sides),
        cone_rows=sparse.csr_array((0, equations.shape[1])),
    )
