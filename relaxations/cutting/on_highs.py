"""The program of a branch and cut on HiGHS."""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from scipy import sparse

from bnb import Context
from bnb.arrays import Floats
from relaxations.cutting.pool import BATCH, Pool, Row, entries, most_violated
from relaxations.cutting.program import CutProgram
from relaxations.linear import LinearProgram

_POOL_ENTRIES = 4_000_000
_SLACK = 0.01


class HighsProgram(CutProgram):
    """For any size. The fixed rows stay in the program; cuts come from the pool and leave when slack."""

    def __init__(self, cost: Floats, rows: Sequence[Row]) -> None:
        super().__init__(cost, rows)
        room = max(10 * BATCH, min(3 * cost.size + 500, _POOL_ENTRIES // cost.size))
        self.pool = Pool.holding([], cost.size, room)
        self._fixed = sparse.csr_array(entries(rows), shape=(len(rows), cost.size))
        self._program = LinearProgram(cost, self._fixed, 0.0, math.inf)
        self._cuts, self._duals = np.zeros((0, cost.size + 1)), np.zeros(len(rows))

    def solve(self, cutoff: float, context: Context) -> bool:
        slots, self.bound = np.empty(BATCH, dtype=np.int64), -math.inf
        for _ in range(self.pool.used.size):
            solution = self._program.solve(self.lower, self.upper, cutoff=cutoff, expired=context.expired)
            if solution.bound > self.bound:
                self.bound, self.reduced = solution.bound, solution.reduced
            if solution.status != "optimal" or self.bound > cutoff or context.expired():
                break
            self.point, self._duals = solution.point, solution.duals
            if not (found := most_violated(self.pool, self.point, slots)):
                return True
            self._drop_slack_cuts()
            cuts = self.pool.cuts[slots[:found]]
            self._cuts = np.vstack([self._cuts, cuts])
            self._program.add_rows(cuts[:, :-1], cuts[:, -1], math.inf)
        return False

    def leverage(self) -> Floats:
        of_fixed, of_cuts = np.split(self._duals, [self._fixed.shape[0]])
        return self.cost + of_fixed @ abs(self._fixed) + of_cuts @ abs(self._cuts[:, :-1])

    def save_state(self) -> Any:
        return deepcopy(self.pool), self._cuts, self._program.save_state()

    def load_state(self, state: Any, /) -> None:
        self.pool, self._cuts = deepcopy(state[0]), state[1]
        self._program.load_state(state[2])

    def _drop_slack_cuts(self) -> None:
        slack = self._cuts[:, :-1] @ self.point - self._cuts[:, -1] > _SLACK
        if slack.sum() > 2 * BATCH:
            self._cuts = self._cuts[~slack]
            self._program.delete_rows(np.append(np.zeros(self._fixed.shape[0], dtype=bool), slack))
