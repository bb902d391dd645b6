"""A warm-started linear program. HiGHS proposes; the certificates decide."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats
from relaxations.linear.certificates import Rows, descent_ray, dual_bound, refutes, repaired_bound
from relaxations.linear.highs import Basis, Simplex, Status

_STEEP, _LEAK = 1e2, 1e-6  # The least coefficient that is a big-M, and how far it may move a row.


@dataclass(slots=True)
class LinearSolution:
    """The answer for one box.

    Attributes:
        status: "cutoff" means `bound` ≥ the cutoff; "infeasible" and "unbounded" come with a checked
            certificate; "stopped" is the deadline; "failed" proves nothing.
        bound: No feasible point costs less. It comes from `duals`, so it holds however inexact they are.
        rigorous: False if the bound or the proof of infeasibility takes as zero a reduced cost that is
            zero only up to rounding, on a variable with no finite bound on that side.
        point: A minimiser if "optimal", to within HiGHS's tolerances; a feasible point if "unbounded".
        duals: One multiplier per row, positive at its lower side. If "infeasible", the Farkas certificate.
        reduced: cost − Aᵀ·duals. With x[j] at t from its cheaper end, the bound rises by t·|reduced[j]|.
        ray: If "unbounded", a feasible direction along which the cost falls.
    """

    status: Literal["optimal", "cutoff", "infeasible", "unbounded", "stopped", "failed"]
    bound: float = -math.inf
    rigorous: bool = True
    point: Any = None
    duals: Any = None
    reduced: Any = None
    ray: Any = None


class LinearProgram:
    """Minimise cost·x subject to row_lower ≤ matrix·x ≤ row_upper, over one box after another.

    The matrix is dense or sparse, and any bound may be infinite. Each solve starts from the last basis.
    """

    _rows: Rows
    _simplex: Simplex

    def __init__(self, cost: Any, matrix: Any, row_lower: Any, row_upper: Any) -> None:
        self._build(np.array(cost, dtype=float), Rows.of(matrix, row_lower, row_upper))

    @property
    def row_count(self) -> int:
        return self._rows.lower.size

    @property
    def iterations(self) -> int:
        """Simplex iterations so far."""
        return self._simplex.iterations

    def solve(
        self,
        lower: Floats,
        upper: Floats,
        *,
        cutoff: float = math.inf,
        expired: Callable[[], bool] | None = None,
        basis: Basis | None = None,
        primal: bool = False,
    ) -> LinearSolution:
        """Solve on the box of two contiguous float64 arrays.

        Args:
            cutoff: The solve may end as soon as the bound reaches this.
            expired: Asked during long solves whether to stop, such as `context.expired`.
            basis: Start from this earlier `basis()` instead of the last one.
            primal: Use the primal simplex method, which suits a changed cost.
        """
        if (lower > upper).any():
            return LinearSolution("infeasible", math.inf, duals=np.zeros(self.row_count))
        self._simplex.set_box(lower, upper)
        if basis is not None:
            self._simplex.start_from(basis)
        solution = self._attempt(lower, upper, cutoff, primal, expired)
        for by_primal in (False, True):
            if solution.status == "failed" or (not by_primal and self._leaks(solution, lower, upper)):
                self._simplex.start_from(None)
                solution = self._attempt(lower, upper, math.inf, by_primal, expired)
        return solution

    def basis(self) -> Basis:
        """The present basis, as a picklable warm start. It is ignored once the number of rows differs."""
        return Basis(self._simplex.highs.getBasis())

    def set_cost(self, cost: Floats) -> None:
        self._simplex.set_cost(self._adopt(np.array(cost, dtype=float)))

    def add_rows(self, matrix: Any, lower: Any, upper: Any) -> None:
        """Append rows. The basis stays."""
        rows = Rows.of(matrix, lower, upper)
        self._rows = self._rows.followed_by(rows)
        self._simplex.add_rows(rows)

    def delete_rows(self, doomed: Bools) -> None:
        """Remove the rows that a mask marks. The basis stays if none of them was tight."""
        self._rows = self._rows.only(~doomed)
        indices = np.flatnonzero(doomed).astype(np.int32)
        self._simplex.highs.deleteRows(indices.size, indices)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        rows = self._rows = self._rows._replace(lower=self._rows.lower.copy(), upper=self._rows.upper.copy())
        rows.lower[row], rows.upper[row] = lower, upper
        self._simplex.highs.changeRowBounds(row % self.row_count, lower, upper)

    def save_state(self) -> Any:
        """The cost, the rows and the basis. It copies no matrix, and it pickles."""
        return self._cost, self._rows, self.basis()

    def load_state(self, state: Any, /) -> None:
        cost, rows, basis = state
        if rows is not self._rows:
            iterations = self.iterations
            self._build(cost, rows)
            self._simplex.iterations = iterations
        elif cost is not self._cost:
            self._simplex.set_cost(self._adopt(cost))
        self._simplex.start_from(None)
        self._simplex.start_from(basis)

    def _build(self, cost: Floats, rows: Rows) -> None:
        self._rows = rows
        self._simplex = Simplex(self._adopt(cost), rows)
        steep = abs(rows.values) > _STEEP
        self._steep = rows.columns[steep], abs(rows.values[steep])

    def _leaks(self, solution: LinearSolution, lower: Floats, upper: Floats) -> bool:
        """A fixed column may be off by the tolerance while it is basic, and a big-M magnifies that.

        From a cold start it never becomes basic.
        """
        columns, sizes = self._steep
        if not columns.size or solution.status != "optimal":
            return False
        is_off = abs(solution.point[columns] - lower[columns]) * sizes > _LEAK
        return bool((is_off & (lower[columns] == upper[columns])).any())

    def _adopt(self, cost: Floats) -> Floats:
        """Keep the cost, and return it at a size that suits HiGHS's absolute tolerances."""
        largest = float(abs(cost).max(initial=0.0))
        self._cost, self._unit = cost, 2.0 ** math.frexp(largest / min(max(largest, 1.0), 1e4))[1]
        return cost / self._unit

    def _attempt(
        self, lower: Floats, upper: Floats, cutoff: float, primal: bool, expired: Callable[[], bool] | None
    ) -> LinearSolution:
        status = self._simplex.run(cutoff / self._unit, primal, expired)
        if status in (Status.kInfeasible, Status.kModelEmpty):
            return self._refute(lower, upper)
        point, duals = self._simplex.point_and_duals()
        if status == Status.kUnbounded:
            return self._follow_ray(lower, upper, point)
        duals = duals * self._unit if duals.size == self.row_count else np.zeros(self.row_count)
        if status in (Status.kOptimal, Status.kObjectiveBound):
            bound, reduced, rigorous, _ = repaired_bound(self._rows, self._cost, lower, upper, duals)
        else:
            bound, reduced, rigorous, _ = dual_bound(*self._rows, self._cost, lower, upper, duals)
        if status == Status.kOptimal and bound > -math.inf:
            return LinearSolution("optimal", bound, rigorous, point, duals, reduced)
        if bound >= cutoff:
            return LinearSolution("cutoff", bound, rigorous, None, duals, reduced)
        if status == Status.kObjectiveBound and cutoff < math.inf:
            return self._attempt(lower, upper, math.inf, primal, expired)
        if status == Status.kInterrupt:
            return LinearSolution("stopped", bound, rigorous, None, duals, reduced)
        return LinearSolution("failed")

    def _refute(self, lower: Floats, upper: Floats) -> LinearSolution:
        """Check HiGHS's proof of infeasibility, and failing that, the duals of the least total violation."""
        if not lower.size and (self._rows.lower <= 0).all() and (self._rows.upper >= 0).all():
            return LinearSolution("optimal", 0.0, True, np.zeros(0), np.zeros(self.row_count), np.zeros(0))
        highs = self._simplex.highs
        duals = highs.getDualRay()[2] if highs.getDualRayExist()[1] else np.zeros(self.row_count)
        proved, rigorous = refutes(self._rows, lower, upper, duals)
        if not proved:
            duals = _violation_duals(self._rows, lower, upper)
            proved, rigorous = refutes(self._rows, lower, upper, duals)
        return (
            LinearSolution("infeasible", math.inf, rigorous, duals=duals)
            if proved
            else LinearSolution("failed")
        )

    def _follow_ray(self, lower: Floats, upper: Floats, point: Floats) -> LinearSolution:
        guess = _steepest_recession(self._rows, self._cost / self._unit, lower, upper)
        ray = descent_ray(self._rows, self._cost, lower, upper, guess)
        return LinearSolution("failed") if ray is None else LinearSolution("unbounded", point=point, ray=ray)


def _violation_duals(rows: Rows, lower: Floats, upper: Floats) -> Floats:
    """The multipliers of the program that may break any row, at a price."""
    count = rows.lower.size
    slack = sparse.identity(count, format="csr")
    elastic = Rows.of(sparse.hstack([rows.matrix(lower.size), slack, -slack]), rows.lower, rows.upper)
    simplex = Simplex(np.append(np.zeros(lower.size), np.ones(2 * count)), elastic)
    simplex.set_box(np.append(lower, np.zeros(2 * count)), np.append(upper, np.full(2 * count, math.inf)))
    solved = simplex.run(math.inf, False, None) == Status.kOptimal
    return simplex.point_and_duals()[1] if solved else np.zeros(count)


def _steepest_recession(rows: Rows, cost: Floats, lower: Floats, upper: Floats) -> Floats:
    """The cheapest direction in the unit cube that no row or bound ever stops."""
    simplex = Simplex(cost, rows._replace(lower=_cone_side(rows.lower), upper=_cone_side(rows.upper)))
    simplex.set_box(np.sign(_cone_side(lower)), np.sign(_cone_side(upper)))
    solved = simplex.run(math.inf, False, None) == Status.kOptimal
    return simplex.point_and_duals()[0] if solved else np.zeros(cost.size)


def _cone_side(bounds: Floats) -> Floats:
    return np.where(np.isfinite(bounds), 0.0, bounds)
