"""What a branch and cut asks of its linear program."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnb import Context
from bnb.arrays import Floats
from relaxations.cutting.pool import Pool, Row


class CutProgram(ABC):
    """Minimise cost·x over a box within [0, 1], some fixed rows, and whatever is added to `pool`.

    The costs are not negative, and the least objective that matters should be 1 or more.
    The next solve overwrites every array.

    Attributes:
        lower, upper: The box. Change it in place.
        bound: What the last solve proved, finished or not.
        reduced: With x[j] at the dearer end of its range, the bound is higher by |reduced[j]|.
        point: The minimiser, if the solve finished. It may break cuts by less than `least_depth`.
    """

    pool: Pool

    def __init__(self, cost: Floats, rows: Sequence[Row]) -> None:
        self.cost, self.bound = cost, -math.inf
        self.lower, self.upper = np.zeros(cost.size), np.ones(cost.size)
        self.point, self.reduced = np.zeros(cost.size), np.zeros(cost.size)

    @abstractmethod
    def solve(self, cutoff: float, context: Context) -> bool:
        """False if it did not finish: the bound passed `cutoff`, the time ran out, or the solver failed."""

    @abstractmethod
    def leverage(self) -> Floats:
        """After a finished solve, a guess at how much the bound gains by moving each fractional variable."""

    @abstractmethod
    def save_state(self) -> Any: ...

    @abstractmethod
    def load_state(self, state: Any, /) -> None: ...
