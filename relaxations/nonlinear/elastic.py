"""The restoration step: the LP that least violates the linearised rows, solved by HiGHS."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from relaxations.linear.highs import Basis, Status, highspy
from relaxations.nonlinear.program import Limits, NonlinearProgram
from relaxations.nonlinear.sparse import SparseRows

STEP_PRICE = 1e-5
"""The cost of a unit of |d|₁, which picks a short step among equally good ones."""
SLICE = 0.25
"""Seconds between looks at the deadline during one long LP."""

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights cost more than these few pivots do.
}


class ElasticStep(NamedTuple):
    """A step, its largest entry, and the violation of the linearised rows after it."""

    direction: Floats
    length: float
    violation: float


class ElasticLp:
    """Minimises the l1 violation of the linearised nonlinear rows. Bounds and linear rows must hold.

    Its columns are the step's positive part, its negative part, and a slack for each nonlinear side.

    Attributes:
        basis: Where the next solve starts.
        infeasible: Whether the last solve found that the bounds and linear rows cannot hold.
    """

    def __init__(self, program: NonlinearProgram, variables: int) -> None:
        self._highs: Any = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        below = np.flatnonzero(~program.linear & np.isfinite(program.row_lower))
        above = np.flatnonzero(~program.linear & np.isfinite(program.row_upper))
        self._slack_rows = np.concatenate([below, above])
        self._slack_signs = np.repeat([1.0, -1.0], [below.size, above.size])
        self._cost = np.repeat([STEP_PRICE, 1.0], [2 * variables, self._slack_rows.size])
        self._no_limit = np.full(self._slack_rows.size, np.inf)
        self._zeros, self._continuous = np.zeros(self._cost.size), np.zeros(self._cost.size, np.int32)
        self.basis: Basis | None = None
        self.infeasible = False

    def solve(self, jacobian: SparseRows, limits: Limits, expired: Callable[[], bool]) -> ElasticStep | None:
        """The step, or None if there is none, HiGHS fails or the time is up."""
        size = limits.lower.size
        starts, rows, values = _columns(jacobian, size, self._slack_rows, self._slack_signs)
        shape = self._cost.size, limits.row_lower.size, values.size
        bounds = self._zeros, np.concatenate([limits.upper, -limits.lower, self._no_limit])
        by_columns, minimise, offset = 1, 1, 0.0
        passed = self._highs.passModel(
            *(*shape, by_columns, minimise, offset, self._cost, *bounds, limits.row_lower, limits.row_upper),
            *(starts, rows, values, self._continuous),
        )
        status = None if passed == highspy.HighsStatus.kError else self._run(expired)
        self.infeasible = status == Status.kInfeasible
        if status != Status.kOptimal:
            was_warm, self.basis = self.basis is not None, None
            retry = was_warm and not self.infeasible and not expired()
            return self.solve(jacobian, limits, expired) if retry else None
        self.basis = Basis(self._highs.getBasis())
        solution = np.array(self._highs.getSolution().col_value)
        direction = solution[:size] - solution[size : 2 * size]
        return ElasticStep(direction, np.abs(direction).max(), solution[2 * size :].sum())

    def _run(self, expired: Callable[[], bool]) -> Any:
        if self.basis is not None:
            self._highs.setBasis(self.basis.native)
        while True:
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + SLICE)
            if self._highs.run() == highspy.HighsStatus.kError:
                self._highs.setOptionValue("threads", 0)  # The process's first run has fixed another count.
                self._highs.run()
            status = self._highs.getModelStatus()
            if status != Status.kTimeLimit or expired():
                return status


@kernel
def _columns(
    jacobian: SparseRows, size: int, slack_rows: Ints, slack_signs: Floats
) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """The matrix [jacobian, −jacobian, slacks] by columns."""
    starts = np.zeros(2 * size + slack_rows.size + 1, np.int32)
    for entry in range(jacobian.values.size):
        if jacobian.values[entry] != 0.0:
            starts[jacobian.columns[entry] + 1] += 1
    for column in range(size):
        starts[column + 1] += starts[column]
    half = starts[size]
    rows, values = np.empty(2 * half + slack_rows.size, np.int32), np.empty(2 * half + slack_rows.size)
    filled = starts.copy()
    for row in range(jacobian.starts.size - 1):
        for entry in range(jacobian.starts[row], jacobian.starts[row + 1]):
            if jacobian.values[entry] != 0.0:
                place = filled[jacobian.columns[entry]]
                rows[place] = rows[half + place] = row
                values[place], values[half + place] = jacobian.values[entry], -jacobian.values[entry]
                filled[jacobian.columns[entry]] += 1
    for column in range(size):
        starts[size + column + 1] = half + starts[column + 1]
    for slack in range(slack_rows.size):
        rows[2 * half + slack], values[2 * half + slack] = slack_rows[slack], slack_signs[slack]
        starts[2 * size + slack + 1] = 2 * half + slack + 1
    return starts, rows, values
