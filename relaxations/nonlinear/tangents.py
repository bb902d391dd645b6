"""The linearised program of a convex model, which bounds it below."""

import math

import numpy as np

from bnb.arrays import Bools, Floats
from relaxations.linear.certificates import Rows
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.expansion import Expansion, expand
from relaxations.nonlinear.program import NonlinearProgram
from relaxations.nonlinear.region import Region

ROUNDING = 1e-14
"""A tangent is moved outwards by this share of the terms of its constant, to cover their rounding."""
INSET = 1e-9
"""How far inside the bounds a model with kinks is linearised, relative to a bound above 1."""


class Tangents:
    """Makes rows over (x, t) that every feasible x satisfies, with t at its objective.

    A convex function lies above each of its tangents, so a tangent obeys the function's upper limit.
    Likewise a concave one's obeys the lower limit. The objective is the convex row f(x) − t ≤ 0.
    The functions need be convex only within the bounds and the `Region`, so no tangent is taken elsewhere.

    Args:
        convex, concave: For the objective and each row. One that is neither limits nothing.

    Attributes:
        linear: The linear rows, and the objective if it is linear.
        structure: The model's.
        region: As given.
    """

    def __init__(
        self, model: CompiledModel, program: NonlinearProgram, region: Region, convex: Bools, concave: Bools
    ) -> None:
        self._program, self.region, is_linear = program, region, model.structure.linear
        self.structure, self._curved = model.structure, ~is_linear
        self._lower = np.where(is_linear | concave, np.append(-math.inf, model.row_lower), -math.inf)
        self._upper = np.where(is_linear | convex, np.append(0.0, model.row_upper), math.inf)
        self.linear = self._cuts(expand(program, np.zeros(model.lower.size)), is_linear)

    def at(self, x: Floats, lower: Floats, upper: Floats) -> Rows:
        """One tangent of each nonlinear function, in their order, for the box that x lies in.

        A function that is undefined at x, or not to be trusted there, limits nothing.
        """
        if self.structure.kinks:  # On a kink the slope mixes both sides, and one may lie beyond the bounds.
            inset = np.minimum(INSET * np.maximum(1.0, np.abs(x)), (upper - lower) / 2)
            x = np.where(self.structure.curved, np.clip(x, lower + inset, upper - inset), x)
        expansion = expand(self._program, x, lower == upper)
        usable = expansion.usable & self.region.trusted(expansion)
        return self._cuts(expansion._replace(usable=usable), self._curved)

    def _cuts(self, expansion: Expansion, chosen: Bools) -> Rows:
        x, values, slopes, usable = expansion
        constant = values - slopes @ x
        margin = ROUNDING * (abs(slopes) @ np.abs(x) + np.abs(values) * self._curved)
        lower = np.where(usable, self._lower - constant - margin, -math.inf)
        upper = np.where(usable, self._upper - constant + margin, math.inf)
        # The objective's row comes first, and gets the entry for t in front.
        starts, columns = np.append(0, slopes.indptr[1:] + 1), np.append(x.size, slopes.indices)
        return Rows(starts, columns, np.append(-1.0, slopes.data), lower, upper).only(chosen)
