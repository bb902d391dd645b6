"""The linearised program of a convex model, which bounds it below."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats
from relaxations.linear.certificates import Rows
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


class Tangents:
    """Makes rows over (x, t) that every feasible x satisfies, with t at its objective.

    A convex function lies above each of its tangents, so a tangent obeys the function's upper limit.
    Likewise a concave one's obeys the lower limit. The objective is the convex row f(x) − t ≤ 0.

    Args:
        convex: For the objective and each row: whether it is convex, as opposed to concave.

    Attributes:
        linear: The linear rows, and the objective if it is linear.
        structure: The model's.
    """

    def __init__(self, model: CompiledModel, program: NonlinearProgram, convex: Bools) -> None:
        self._program, is_linear = program, model.structure.linear
        self.structure, self._curved = model.structure, ~is_linear
        self._lower = np.where(is_linear | ~convex, np.append(-math.inf, model.row_lower), -math.inf)
        self._upper = np.where(is_linear | convex, np.append(0.0, model.row_upper), math.inf)
        self.linear = self._cuts(expand(program, np.zeros(model.lower.size)), is_linear)

    def at(self, x: Floats) -> Rows:
        """One tangent of each nonlinear function, in their order. One undefined at x limits nothing."""
        return self._cuts(expand(self._program, x), self._curved)

    def _cuts(self, expansion: Expansion, chosen: Bools) -> Rows:
        x, values, slopes, usable = expansion
        constant = values - slopes @ x
        margin = ROUNDING * (abs(slopes) @ np.abs(x) + np.abs(values) * self._curved)
        lower = np.where(usable, self._lower - constant - margin, -math.inf)
        upper = np.where(usable, self._upper - constant + margin, math.inf)
        # The objective's row comes first, and gets the entry for t in front.
        starts, columns = np.append(0, slopes.indptr[1:] + 1), np.append(x.size, slopes.indices)
        return Rows(starts, columns, np.append(-1.0, slopes.data), lower, upper).only(chosen)
