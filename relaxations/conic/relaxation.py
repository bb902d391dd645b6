"""A mixed-integer conic model as a relaxation of the engine."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bnb import CANDIDATE, Box, Context, Outcome
from bnb.arrays import Design, Floats, Records
from bnb.splits import INTEGRALITY
from relaxations.conic.model import ConicModel
from relaxations.conic.program import ConicProgram
from relaxations.conic.propagation import propagate
from relaxations.conic.solution import ConicSolution, Warm
from relaxations.conic.solver import ConicSolver

_REMEMBERED_NUMBERS = 200_000


class ConicRelaxation:
    """Bounds a box of a model's integer variables, in the model's order, and offers the designs it meets.

    The model must be exact: each design has a feasible point with the design's objective.

    Args:
        design_of: The design that a point of all the model's variables, with whole integers, stands for.
        integers_decide: `design_of` reads only the integers, so the other variables need no polish.
        objective_unit: What one unit of the model's objective is in the search.
        candidates: Given the relaxed point of all variables and the box, the splits to offer in place of the
            fractional integers. It may return None to leave those.
        solver, units: As for `ConicSolver`.

    Attributes:
        integers: The model's variable for each variable of the box.
        lower, upper: The root box. It is never empty, so that the kind of every proof is reported.
    """

    def __init__(
        self,
        model: ConicModel | ConicProgram,
        design_of: Callable[[Floats], Design],
        *,
        integers_decide: bool = False,
        objective_unit: float = 1.0,
        candidates: Callable[[Floats, Box], Any] | None = None,
        solver: str = "clarabel",
        units: Any = None,
    ) -> None:
        program = model.program() if isinstance(model, ConicModel) else model
        self.program = replace(
            program, cost=objective_unit * program.cost, offset=objective_unit * program.offset
        )
        self.solver = ConicSolver(self.program, solver=solver, units=units)
        self.integers = np.flatnonzero(program.integer)
        self.lower = np.ceil(program.lower[self.integers] - 1e-9) + 0.0
        self.upper = np.floor(program.upper[self.integers] + 1e-9)
        if root := propagate(self.solver.system, *self._whole_box(self.lower, self.upper), math.inf):
            self.lower, self.upper = root.lower[self.integers], root.upper[self.integers]
        self._is_empty = bool((self.lower > self.upper).any())
        self.upper = np.maximum(self.lower, self.upper)
        self._design_of, self._integers_decide, self._candidates = design_of, integers_decide, candidates
        self._step = _objective_step(self.program)
        self._recent: dict[tuple[bytes, bytes, float, Warm | None], ConicSolution] = {}

    def __call__(self, box: Box, context: Context) -> Outcome:
        if self._is_empty:
            ConicSolution("infeasible").report(context)
            return Outcome.infeasible(math.inf)
        is_leaf = (box.lower == box.upper).all()
        level, cutoff = self._levels(context.cutoff)
        solution = self._solve_leaf(box, cutoff, context) if is_leaf else self._solve(box, cutoff, context)
        solution.report(context)
        if solution.status == "infeasible":
            return Outcome.infeasible(level)
        if solution.status == "cutoff":
            return Outcome(max(solution.bound, level), level=level)
        if solution.status == "stopped":
            return Outcome(solution.bound, warm=box.warm, level=level, again=True)
        point = None if solution.point is None else solution.point[self.integers]
        if point is None or solution.bound == -math.inf:
            reason = "no finite bound" if solution.status == "unbounded" else "the conic solvers failed"
            return Outcome.failed(reason, point=point, warm=solution.warm)

        given = self._candidates(solution.point, box) if self._candidates else None
        distance = abs(point - np.rint(point))
        if not is_leaf and distance.max() <= INTEGRALITY:
            self._complete(solution, context)
            given = _barely_fractional(point, distance, box) if given is None else given
        self._tighten(box, solution, cutoff)
        if solution.bound >= self._levels(context.cutoff)[1]:
            return Outcome(max(solution.bound, self._levels(context.cutoff)[0]), level=level)
        return Outcome(solution.bound, point, given, solution.warm, level)

    def decode(self, values: Floats) -> Design:
        """The design of a one-point box, if the integers decide it."""
        x = np.zeros(self.program.cost.size)
        x[self.integers] = values
        return self._design_of(x)

    def save_state(self) -> Any:
        return self.solver.save_state()

    def load_state(self, state: Any, /) -> None:
        self.solver.load_state(state)

    def _solve(self, box: Box, cutoff: float, context: Context) -> ConicSolution:
        """A probed child comes again as a node, with the very same arguments, so recent answers are kept."""
        key = box.lower.tobytes(), box.upper.tobytes(), cutoff, box.warm
        if key in self._recent:
            return self._recent[key]
        lower, upper = self._whole_box(box.lower, box.upper)
        solution = self.solver.solve(lower, upper, cutoff=cutoff, expired=context.expired, warm=box.warm)
        if solution.status != "stopped" and box.warm is not None:
            self._recent[key] = solution
            if len(self._recent) * (lower.size + 100) > _REMEMBERED_NUMBERS:
                del self._recent[next(iter(self._recent))]
        return solution

    def _solve_leaf(self, box: Box, cutoff: float, context: Context) -> ConicSolution:
        """With all integers fixed there is nothing left to split, so the solver must try until it closes.

        A point below the bound lives on the tolerance. One without a bound may too, so it is a last resort,
        and none if it contradicts the box's known bound: the search would then close on a falsehood.
        """

        def closes(solution: ConicSolution) -> bool:
            is_sound = -math.inf < solution.bound <= self.program.objective(solution.point)
            if self._integers_decide or solution.status == "optimal" or is_sound:
                self._offer(solution.point, context)
            return solution.bound >= self._levels(context.cutoff)[1]

        lower, upper = self._whole_box(box.lower, box.upper)
        solution = self.solver.solve(
            lower, upper, cutoff=cutoff, expired=context.expired, warm=box.warm, until=closes
        )
        is_unchecked = solution.point is not None and solution.bound == -math.inf
        if is_unchecked and self.program.objective(solution.point) >= box.bound - 1e-4 * (1 + abs(box.bound)):
            self._offer(solution.point, context)
        return solution

    def _whole_box(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[self.integers], upper[self.integers] = low, high
        return lower, upper

    def _complete(self, solution: ConicSolution, context: Context) -> None:
        """Offer the best design with the point's integers, which are whole to within a tolerance."""
        whole = np.rint(solution.point[self.integers])
        if self._integers_decide or (
            self.program.is_linear and (whole == solution.point[self.integers]).all()
        ):
            self._offer(solution.point, context)
        if not self._integers_decide and solution.bound < context.cutoff:
            self._solve_leaf(Box(whole, whole, solution.warm, bound=solution.bound), context.cutoff, context)

    def _offer(self, point: Floats, context: Context) -> None:
        context.offer(self._design_of(np.where(self.program.integer, np.rint(point) + 0.0, point)))

    def _levels(self, cutoff: float) -> tuple[float, float]:
        """The level at which to discard, and the bound that suffices for that.

        If the objective moves in whole steps, a bound just above one step holds for the next.
        """
        step, offset = self._step, self.program.offset
        if not step or not abs(cutoff - offset) < 1e7 * step:
            return cutoff, cutoff
        level = offset + step * math.ceil((cutoff - offset) / step)
        return max(level, cutoff), min(level - 0.999 * step, cutoff)

    def _tighten(self, box: Box, solution: ConicSolution, cutoff: float) -> None:
        """Take over the propagated box, less the values at which the reduced costs reach the cutoff."""
        lower, upper = solution.lower[self.integers], solution.upper[self.integers]
        if solution.reduced is not None and cutoff < math.inf:
            reduced = solution.reduced[self.integers]
            with np.errstate(all="ignore"):
                steps = np.floor((cutoff - solution.bound) / abs(reduced) + 1e-6)
                steps[~(steps < 1e12)] = math.inf
                lower, upper = (
                    np.where(reduced < 0, np.maximum(lower, upper - steps), lower),
                    np.where(reduced > 0, np.minimum(upper, lower + steps), upper),
                )
        box.lower[:], box.upper[:] = lower, upper


def _objective_step(program: ConicProgram) -> float:
    """A whole number that divides the objective at every design, less its offset; zero if there is none."""
    cost = program.cost
    if cost[~program.integer].any() or (cost != np.rint(cost)).any() or abs(cost).max(initial=0.0) > 1e12:
        return 0.0
    return float(np.gcd.reduce(cost.astype(np.int64)))


def _barely_fractional(point: Floats, distance: Floats, box: Box) -> Records:
    """Integers that are whole only to within the tolerance. Under a big-M that is enough to cheat."""
    chosen = np.flatnonzero((distance > 0) & np.isfinite(box.upper - box.lower))
    table = np.zeros(chosen.size, CANDIDATE)
    table["variable"], table["split"], table["violation"] = chosen, point[chosen], distance[chosen]
    table["down"] = table["up"] = 1.0
    return table
