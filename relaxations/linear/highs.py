"""One HiGHS instance, used for its simplex method alone. Nothing that it says is checked here."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bnb.arrays import Floats
from bnb.clock import uncounted
from relaxations.linear.certificates import Rows

with uncounted():
    import highspy

Status = highspy.HighsModelStatus
_UNWATCHED_ITERATIONS = 500  # Asking about the deadline at every iteration would slow short solves.
_ENDLESS = 2**31 - 1
_OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "threads": 1,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, for exact weights are dear after each change of basis.
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-9,
    "simplex_iteration_limit": _UNWATCHED_ITERATIONS,
}


class Basis:
    """A simplex basis. It is cheap to take and, unlike HiGHS's own, it pickles."""

    __slots__ = ("native",)

    def __init__(self, native: Any) -> None:
        self.native = native

    def __getstate__(self) -> tuple[bool, bytes, bytes]:
        basis = self.native
        return basis.valid, bytes(map(int, basis.col_status)), bytes(map(int, basis.row_status))

    def __setstate__(self, state: tuple[bool, bytes, bytes]) -> None:
        self.native = basis = highspy.HighsBasis()
        basis.valid, basis.alien = state[0], False
        basis.col_status = [highspy.HighsBasisStatus(code) for code in state[1]]
        basis.row_status = [highspy.HighsBasisStatus(code) for code in state[2]]


class Simplex:
    """Minimises over rows and a box, from the basis of the last run."""

    def __init__(self, cost: Floats, rows: Rows) -> None:
        self.highs: Any = highspy.Highs()
        self.iterations = 0
        self._options: dict[str, Any] = {}
        for name, value in _OPTIONS.items():
            self._set(name, value)
        self._columns = np.arange(cost.size, dtype=np.int32)
        self._lower, self._upper = np.zeros(cost.size), np.zeros(cost.size)
        self.highs.addVars(cost.size, self._lower, self._upper)
        self.set_cost(cost)
        self.add_rows(rows)

    def set_cost(self, cost: Floats) -> None:
        self.highs.changeColsCost(cost.size, self._columns, cost)

    def add_rows(self, rows: Rows) -> None:
        starts, columns = rows.starts.astype(np.int32), rows.columns.astype(np.int32)
        self.highs.addRows(
            rows.lower.size, rows.lower, rows.upper, columns.size, starts, columns, rows.values
        )

    def set_box(self, lower: Floats, upper: Floats) -> None:
        changed = self._columns[(lower != self._lower) | (upper != self._upper)]
        if changed.size:
            self._lower, self._upper = lower.copy(), upper.copy()
            self.highs.changeColsBounds(changed.size, changed, lower[changed], upper[changed])

    def start_from(self, basis: Basis | None) -> None:
        """Take a basis. None, or one that does not fit the rows, makes the next run a cold one."""
        if not (
            basis and basis.native.valid and self.highs.setBasis(basis.native) == highspy.HighsStatus.kOk
        ):
            self.highs.clearSolver()

    def run(self, cutoff: float, primal: bool, expired: Callable[[], bool] | None) -> Any:
        """Solve, and return HiGHS's model status."""
        self._set("objective_bound", cutoff)
        self._set("simplex_strategy", 4 if primal else 1)
        status = self._run()
        if status != Status.kIterationLimit:
            return status

        def watch(event: Any) -> None:
            event.interrupt(expired is not None and expired())

        self._set(
            "simplex_iteration_limit", min(_ENDLESS, 1000 * (self._columns.size + self.highs.getNumRow()))
        )
        self.highs.cbSimplexInterrupt.subscribe(watch)
        try:
            return self._run()
        finally:
            self.highs.cbSimplexInterrupt.unsubscribe(watch)
            self._set("simplex_iteration_limit", _UNWATCHED_ITERATIONS)

    def point_and_duals(self) -> tuple[Floats, Floats]:
        solution = self.highs.getSolution()
        return np.array(solution.col_value, dtype=float), np.array(solution.row_dual, dtype=float)

    def _run(self) -> Any:
        if self.highs.run() == highspy.HighsStatus.kError and self._options["threads"]:
            self._set("threads", 0)  # HiGHS refuses any thread count but that of the process's first run.
            self.highs.run()
        self.iterations += max(0, self.highs.getInfoValue("simplex_iteration_count")[1])
        return self.highs.getModelStatus()

    def _set(self, option: str, value: Any) -> None:
        if self._options.get(option) != value:
            self._options[option] = value
            self.highs.setOptionValue(option, value)
