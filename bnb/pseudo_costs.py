"""Pseudo-costs: the bound that splits of a variable have gained, per unit of distance."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from bnb.arrays import Floats, Records
from bnb.compiled import brief_kernel, kernel, unchecked

GAIN, DISTANCE, COUNT = range(3)


class PseudoCosts:
    """Sums over the splits seen so far. Arrays have a row for each side: down, then up."""

    def __init__(self, variables: int) -> None:
        self.sums = np.zeros((3, 2, variables + 1))  # The last column is the total over all variables.
        self._learn: Callable[[int, int, float, float], None] = partial(_learner(), self.sums)

    @property
    def counts(self) -> Floats:
        """How often each variable's gain has been observed."""
        return self.sums[COUNT, :, :-1].copy()

    @property
    def rates(self) -> Floats:
        """Each variable's expected gain per unit of distance."""
        return np.array(
            [[rate(self.sums, side, v) for v in range(self.sums.shape[2] - 1)] for side in (0, 1)]
        )

    def predict(self, table: Records) -> Floats:
        """The expected gains of the children of each candidate in `table`."""
        gains = np.empty((2, len(table)))
        _predict(self.sums, table, gains)
        return gains


@cache
def _learner() -> Any:
    return unchecked(_learn, np.zeros((3, 2, 2)), 0, 0, 0.0, 0.0)


@brief_kernel
def _learn(sums: Floats, variable: int, side: int, gain: float, distance: float) -> None:
    """Add one observation, unless it is infinite or the point did not move."""
    if 0.0 <= gain < math.inf and 0.0 < distance < math.inf:
        for column in (variable, sums.shape[2] - 1):
            sums[GAIN, side, column] += gain
            sums[DISTANCE, side, column] += distance
            sums[COUNT, side, column] += 1.0


@kernel(inline="always")
def rate(sums: Floats, side: int, variable: int) -> float:
    """A variable's gain per distance, with the average split of all variables as one more observation.

    Dividing sums, rather than averaging ratios, keeps a split of tiny distance from dominating.
    """
    if sums[COUNT, side, -1] == 0.0:
        side = 1 - side
    count = sums[COUNT, side, -1]
    if count == 0.0:
        return 1.0
    gain = sums[GAIN, side, variable] + sums[GAIN, side, -1] / count
    return gain / (sums[DISTANCE, side, variable] + sums[DISTANCE, side, -1] / count)


@brief_kernel
def _predict(sums: Floats, table: Records, gains: Floats) -> None:
    for row in range(len(table)):
        for side in range(2):
            distance = table[row].up if side else table[row].down
            gains[side, row] = rate(sums, side, table[row].variable) * distance
