"""The linearised program of a convex model, which bounds it below."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.program import NonlinearProgram

ROUNDING = 1e-14
"""A tangent is moved outwards by this share of the terms of its constant, to cover their rounding."""


class Expansion(NamedTuple):
    """The objective and then each row at x, with their gradients.

    Attributes:
        usable: Which have a finite value and gradient. The others' are set to zero.
    """

    x: Floats
    values: Floats
    slopes: sparse.csr_array
    usable: Bools


def expand(program: NonlinearProgram, x: Floats) -> Expansion:
    objective, rows = program.values(x)
    values = np.append(objective, rows)
    gradient, jacobian, _ = program.slopes(x, np.zeros(len(rows)))
    starts = np.append(0, x.size + jacobian.starts)
    columns, entries = np.append(np.arange(x.size), jacobian.columns), np.append(gradient, jacobian.values)
    owners = np.repeat(np.arange(values.size), np.diff(starts))
    usable = np.isfinite(values)
    usable[owners[~np.isfinite(entries)]] = False
    slopes = sparse.csr_array(
        (np.where(usable[owners], entries, 0.0), columns, starts), (values.size, x.size)
    )
    return Expansion(x, np.where(usable, values, 0.0), slopes, usable)


class Cuts(NamedTuple):
    """lower ≤ matrix @ (x, t) ≤ upper, where t stands for the objective."""

    matrix: Any
    lower: Floats
    upper: Floats

    @classmethod
    def joined(cls, parts: Sequence["Cuts"]) -> "Cuts":
        matrices, lowers, uppers = zip(*parts, strict=True)
        return cls(sparse.vstack(matrices, format="csr"), np.concatenate(lowers), np.concatenate(uppers))

    def only(self, kept: Bools) -> "Cuts":
        return Cuts(self.matrix[kept], self.lower[kept], self.upper[kept])


class Tangents:
    """Makes cuts that every feasible point satisfies, with t at its objective.

    A convex function lies above each of its tangents, so a tangent obeys the function's upper limit.
    Likewise a concave one's obeys the lower limit. The objective is the convex row f(x) − t ≤ 0.

    Args:
        convex: For the objective and each row: whether it is convex, as opposed to concave.

    Attributes:
        linear: The linear rows, and the objective if it is linear.
    """

    def __init__(self, model: CompiledModel, program: NonlinearProgram, convex: Bools) -> None:
        self._program, is_linear = program, model.structure.linear
        self._curved = ~is_linear
        self._lower = np.where(is_linear | ~convex, np.append(-math.inf, model.row_lower), -math.inf)
        self._upper = np.where(is_linear | convex, np.append(0.0, model.row_upper), math.inf)
        self.linear = self._cuts(expand(program, np.zeros(model.lower.size)), is_linear)

    def at(self, x: Floats) -> Cuts:
        """One tangent of each nonlinear function, in their order. One that is undefined at x limits nothing."""
        return self._cuts(expand(self._program, x), self._curved)

    def _cuts(self, expansion: Expansion, chosen: Bools) -> Cuts:
        x, values, slopes, usable = expansion
        rows = np.flatnonzero(chosen)
        slopes = slopes[rows]
        constant = values[rows] - slopes @ x
        margin = ROUNDING * (abs(slopes) @ np.abs(x) + np.abs(values[rows]) * self._curved[rows])
        lower = np.where(usable[rows], self._lower[rows] - constant - margin, -math.inf)
        upper = np.where(usable[rows], self._upper[rows] - constant + margin, math.inf)
        objective = sparse.csr_array(-1.0 * (rows == 0)[:, None])
        matrix = sparse.hstack([slopes, objective], format="csr")
        matrix.eliminate_zeros()
        return Cuts(matrix, lower, upper)
