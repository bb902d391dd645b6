"""A trust-region filter SQP method, after Fletcher and Leyffer (2002).

It finds a local solution. Its values bound nothing, and "locally infeasible" is no proof.
"""

import math
from collections import Counter, deque
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnb.arrays import Floats
from bnb.compiled import kernel
from bnb.errors import InputError
from relaxations.nonlinear.elastic import ElasticLp, ElasticStep
from relaxations.nonlinear.filter import Filter, improves_on
from relaxations.nonlinear.program import Limits, NonlinearProgram, Point, Slopes
from relaxations.nonlinear.quadratic import ReducedQp, Step
from relaxations.nonlinear.sparse import product

TOLERANCE = 1e-6
"""A point is feasible if its rows miss their sides by no more than this in total."""
FIRST_RADIUS = 10.0
LEAST_RADIUS = 1e-6
CORRECTIONS = 3
DIVERGENCE = 1e15
PLUNGE = 1e6
"""A step that gains this many times what was to be expected has crossed a pole, as of 1/x at 0."""
CRAWL_STEPS, CRAWL_GAIN = 30, 0.01
"""Restoration gives up if so many steps gain less than this share of the violation: it would never arrive."""


class Status(StrEnum):
    """How a solve ended."""

    CONVERGED = "converged"
    INFEASIBLE = "linear rows infeasible"
    LOCALLY_INFEASIBLE = "locally infeasible"
    STOPPED = "stopped"
    # The four failures that Guerra, Newman and Leyffer (2011) branch through.
    SMALL_RADIUS = "trust region too small"
    ITERATION_LIMIT = "iteration limit"
    INCONSISTENT = "inconsistent linearisation"
    LARGE_MULTIPLIERS = "large multipliers"
    # Two more, which a user's model can cause.
    UNDEFINED = "undefined at the start"
    DIVERGED = "diverging iterates"


class Solution(NamedTuple):
    """Where a solve ended. Multipliers are positive at a row's upper side and negative at its lower."""

    status: Status
    x: Floats
    objective: float
    violation: float
    multipliers: Floats


class FilterSqp:
    """Solves one `NonlinearProgram` in any number of boxes.

    Args:
        program: The callbacks and the rows' sides.
        variables: The length of x.
        iterations: The limit on the steps of one solve, restoration included.
        stall: Restoration gives up when a step promises less than this share of the violation.

    Attributes:
        counts: The QPs and LPs solved so far.
    """

    def __init__(
        self, program: NonlinearProgram, variables: int, *, iterations: int = 1000, stall: float = 1e-4
    ) -> None:
        self.program, self.variables, self.iterations, self.stall = program, variables, iterations, stall
        self.qp, self.lp = ReducedQp(program, variables), ElasticLp(program, variables)
        self.counts: Counter[str] = Counter()

    def solve(
        self,
        start: ArrayLike,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        multipliers: ArrayLike = 0.0,
        expired: Callable[[], bool] = lambda: False,
    ) -> Solution:
        """Look for a local minimum in the box from `start`. Stop early once `expired()`."""
        x, lower, upper = (_vector(part, self.variables) for part in (start, lower, upper))
        if not (lower <= upper).all():
            raise InputError("lower must be at most upper for every variable")
        run = _Run(self, x, lower, upper, _vector(multipliers, self.program.linear.size), expired)
        status = run.reach_linear_rows() or run.minimise()
        return Solution(status, run.point.x, run.point.objective, run.point.violation, run.multipliers)


def _vector(values: ArrayLike, size: int) -> Floats:
    if np.shape(values) not in ((), (size,)):
        raise InputError(f"expected one number or {size}, not an array of shape {np.shape(values)}")
    return np.full(size, values, dtype=float)


class _Run:
    """One solve. A phase returns the status that ends the solve, or None to go on."""

    def __init__(
        self,
        sqp: FilterSqp,
        start: Floats,
        lower: Floats,
        upper: Floats,
        multipliers: Floats,
        expired: Callable[[], bool],
    ) -> None:
        self.sqp, self.program, self.expired = sqp, sqp.program, expired
        self.lower, self.upper, self.multipliers = lower, upper, multipliers
        self.radius, self.steps_left = FIRST_RADIUS, sqp.iterations
        self.point = self.program.point(start, lower, upper)
        self.filter = Filter(self.point)
        self._slopes: Slopes | None = None

    def reach_linear_rows(self) -> Status | None:
        """Move to a point where the linear rows hold. Every later step keeps to them."""
        program = self.program
        for _ in range(20):
            point = self.point
            if point.violation == math.inf:
                return Status.UNDEFINED
            excess = np.maximum(program.row_lower - point.rows, point.rows - program.row_upper)
            if not (excess[program.linear] > 1e-8).any():
                break
            step = self._qp_step(point.rows) or self._elastic_step(point.rows, math.inf)
            if step is None:
                return Status.INFEASIBLE if self.sqp.lp.infeasible else self._lp_failure()
            trial = self._trial(step.direction)
            if trial.violation < math.inf:
                self._move_to(trial)
                break
            self._move_to(self._trial(0.75 * step.direction))  # The step ends where log x, say, does.
        self.filter = Filter(self.point)
        return None

    def minimise(self) -> Status:
        """Take QP steps, and restore whenever the QP has no solution."""
        while self.steps_left > 0:
            if self.expired():
                return Status.STOPPED
            self.steps_left -= 1
            if step := self._qp_step(self.point.rows):
                status = self._conclude(step) or self._advance(step)
            else:
                status = Status.INCONSISTENT if self.point.violation <= TOLERANCE else self._restore()
            if status:
                return status
        return Status.ITERATION_LIMIT

    def _conclude(self, step: Step) -> Status | None:
        """End the solve if the point is feasible and the step promises nothing."""
        flat = abs(step.fall) <= 1e-9 * (1 + abs(self.point.objective)) and not self._at_radius(step)
        if self.point.violation > TOLERANCE or not (flat or step.length <= 1e-9):
            return None
        self.multipliers = step.multipliers
        if self._too_large(step.multipliers):
            return Status.LARGE_MULTIPLIERS
        last = self._trial(step.direction)  # It squares the error in the gradient, for one evaluation.
        no_higher = last.objective <= self.point.objective + 1e-9 * (1 + abs(last.objective))
        if no_higher and last.violation <= max(self.point.violation, 1e-3 * TOLERANCE):
            self._move_to(last)
        return Status.CONVERGED

    def _advance(self, step: Step) -> Status | None:
        """Take the step or a correction of it, or else shrink the trust region."""
        # A step that promises much more than the violation is there for the objective, and must deliver.
        for_objective = step.fall >= 0.999 * self.point.violation * self.point.violation
        found = self._acceptable_trial(step, 0.1 * step.fall if for_objective else -math.inf)
        if found is None:
            return self._shrink(step, 2)
        if not for_objective:
            self.filter.add(self.point)
        trial, self.multipliers = found
        large = self._too_large(self.multipliers)
        self._move_to(trial)
        if large and trial.violation <= TOLERANCE:
            return Status.LARGE_MULTIPLIERS
        if large:
            self.multipliers = np.clip(self.multipliers, -large, large)
        if self._at_radius(step):
            self.radius *= 2
        return Status.DIVERGED if self.radius > DIVERGENCE else None

    def _acceptable_trial(self, step: Step, least_fall: float) -> tuple[Point, Floats] | None:
        """The step's end or one of its second-order corrections, with the multipliers that go with it."""
        point, before = self.point, math.inf
        most_fall = PLUNGE * (1 + abs(point.objective) + abs(step.fall))
        for corrections_left in range(CORRECTIONS, -1, -1):
            trial = self._trial(step.direction)
            delivers = least_fall <= point.objective - trial.objective <= most_fall
            if delivers and improves_on(trial, point) and self.filter.accepts(trial):
                return trial, step.multipliers
            promising = 0 < trial.violation < 0.25 * before and not self.expired()
            corrected = self._qp_step(self._corrected_rows(trial)) if corrections_left and promising else None
            if corrected is None:
                break
            step, before = corrected, trial.violation
        return None

    def _restore(self) -> Status | None:
        """Cut the violation by LP steps, until the linearised rows can hold and the filter agrees."""
        self.filter.add(self.point)
        self.radius = max(self.radius, 1.0)
        earlier = deque([math.inf], maxlen=CRAWL_STEPS)
        while self.steps_left > 0:
            self.steps_left -= 1
            violation = self.point.violation
            step = self._elastic_step(self.point.rows, self.radius)
            if step is None or self.expired():
                return self._lp_failure()
            promised = violation - step.violation
            stalls = promised <= self.sqp.stall * min(1.0, violation) * min(1.0, max(self.radius, 0.01))
            if stalls or violation > (1 - CRAWL_GAIN) * earlier[0]:
                return Status.LOCALLY_INFEASIBLE if violation > 10 * TOLERANCE else Status.INCONSISTENT
            earlier.append(violation)
            trial = self._trial(step.direction)
            if violation - 0.1 * promised < trial.violation < math.inf:
                corrected = self._elastic_step(self._corrected_rows(trial), self.radius)
                trial = self._trial(corrected.direction) if corrected else trial
            if violation - trial.violation < 0.1 * promised:
                if status := self._shrink(step, 4):
                    return status
                continue
            if self._at_radius(step) and violation - trial.violation >= 0.5 * promised:
                self.radius *= 2
            self._move_to(trial)
            if trial.violation <= TOLERANCE:
                self.filter.unblock(trial)
                return None
            if step.violation <= 1e-9 and self.filter.accepts(trial):
                return None
        return Status.ITERATION_LIMIT

    def _slopes_here(self) -> Slopes:
        if self._slopes is None:
            self._slopes = self.program.finite_slopes(self.point.x, self.multipliers)
        return self._slopes

    def _limits(self, rows: Floats, radius: float) -> Limits:
        lower, upper = _step_box(self.point.x, self.lower, self.upper, radius)
        return Limits(self.program.row_lower - rows, self.program.row_upper - rows, lower, upper)

    def _qp_step(self, rows: Floats) -> Step | None:
        self.sqp.counts["qp solves"] += 1
        return self.sqp.qp.solve(self._slopes_here(), self._limits(rows, self.radius), self.radius)

    def _elastic_step(self, rows: Floats, radius: float) -> ElasticStep | None:
        self.sqp.counts["restoration lp solves"] += 1
        return self.sqp.lp.solve(self._slopes_here().jacobian, self._limits(rows, radius), self.expired)

    def _lp_failure(self) -> Status:
        return Status.STOPPED if self.expired() else Status.INCONSISTENT

    def _corrected_rows(self, trial: Point) -> Floats:
        """Row values for which the linearisation is exact at `trial`: the second-order correction."""
        return trial.rows - product(self._slopes_here().jacobian, trial.x - self.point.x)

    def _trial(self, direction: Floats) -> Point:
        return self.program.point(self.point.x + direction, self.lower, self.upper)

    def _move_to(self, point: Point) -> None:
        self.point, self._slopes = point, None

    def _at_radius(self, step: Step | ElasticStep) -> bool:
        return step.length >= 0.99 * self.radius

    def _shrink(self, step: Step | ElasticStep, factor: float) -> Status | None:
        self.radius = min(self.radius, step.length) / factor
        return Status.SMALL_RADIUS if self.radius < LEAST_RADIUS else None

    def _too_large(self, multipliers: Floats) -> float:
        """The limit on multipliers if one exceeds it, else 0. It grows with the objective's slope."""
        largest = np.abs(multipliers).max(initial=0.0)
        if largest <= 1 / TOLERANCE:
            return 0.0
        limit = max(1.0, 0.01 * np.abs(self._slopes_here().gradient).max()) / TOLERANCE
        return limit if largest > limit else 0.0


@kernel
def _step_box(x: Floats, lower: Floats, upper: Floats, radius: float) -> tuple[Floats, Floats]:
    """The bounds on a step that stays in the box and in the trust region."""
    least, most = np.empty(x.size), np.empty(x.size)
    for index in range(x.size):
        least[index], most[index] = (
            max(lower[index] - x[index], -radius),
            min(upper[index] - x[index], radius),
        )
    return least, most
