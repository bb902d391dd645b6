"""The relaxation of a model that may be nonconvex. Its values order and prune nodes, but prove nothing."""

import math
from collections.abc import Callable

import numpy as np

from bnb import Box, Context, Outcome
from bnb.arrays import Bools, Design, Floats
from relaxations.nonlinear.boxes import WHOLE, BoxSolver, Start
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.sqp import TOLERANCE, Status

NO_POINT = Status.INFEASIBLE, Status.LOCALLY_INFEASIBLE


class LocalRelaxation:
    """Solves each box locally by filter SQP, and names each failure, which the search branches through.

    Use it in a `Formulation` with `proves=False` and `decode=None`.

    Args:
        model: From `NonlinearModel.compiled()`.
        design: Makes the design to offer from the model's own variables.
        iterations: The limit on the SQP's steps in one box.

    Attributes:
        lower, upper: The root box: the integer variables, then a 0-1 variable for each pair.
    """

    def __init__(
        self,
        model: CompiledModel,
        design: Callable[[Floats], Design] = np.ndarray.tolist,
        iterations: int = 1000,
    ) -> None:
        self._boxes, self._design = BoxSolver(model, iterations=iterations), design
        self.lower, self.upper = self._boxes.lower, self._boxes.upper
        self.save_state, self.load_state = self._boxes.save_state, self._boxes.load_state

    def __call__(self, box: Box, context: Context) -> Outcome:
        boxes = self._boxes
        solution = boxes.solve_with_restarts(
            box, context, suspect=[Status.INCONSISTENT, Status.LOCALLY_INFEASIBLE]
        )
        status, x = solution.status, solution.x
        free = box.lower < box.upper
        if status in NO_POINT:
            # A pair's row has a kink, at which restoration can stall although the box has points.
            stuck = free & (boxes.violations(x) > WHOLE)
            stuck[: boxes.integers.size] = False
            if status is Status.INFEASIBLE or not stuck.any():
                return Outcome.infeasible(math.inf)
            return Outcome(box.bound, boxes.point(x), boxes.candidates(x, stuck), Start(x), math.inf)

        unsettled = boxes.violations(x) > WHOLE
        if solution.violation <= TOLERANCE and solution.objective < context.incumbent and not unsettled.any():
            boxes.offer(x, self._design, context)
            if status is Status.DIVERGED and context.incumbent < math.inf:
                # Splitting could go on for ever. Nothing is claimed: the search still ends `local`.
                return Outcome(status="unbounded")
        candidates = boxes.candidates(x, unsettled if unsettled.any() else self._doubtful(x, free))
        point, warm = boxes.point(x), Start.after(solution)
        if status is Status.CONVERGED:
            return Outcome(solution.objective, point, candidates, warm, math.inf)
        if status is Status.STOPPED:
            return Outcome(box.bound, point, candidates, warm, math.inf)
        return Outcome.failed(status.value, point=point, candidates=candidates, warm=warm)

    def _doubtful(self, x: Floats, free: Bools) -> Bools:
        """At a settled point: what is settled only within the tolerance, and pairs with both sides zero."""
        return free & ((self._boxes.violations(x) > 0) | (self._boxes.point(x) == 0.5))
