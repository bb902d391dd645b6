"""The relaxation of a convex model. The SQP only suggests where to linearise; the LP alone proves."""

import math
from collections.abc import Callable

import numpy as np

from bnb import Box, Context, Outcome
from bnb.arrays import Design, Floats
from relaxations.linear.certificates import Rows, descent_ray
from relaxations.nonlinear.boxes import WHOLE, BoxSolver, Start
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.convexity import convex_functions
from relaxations.nonlinear.expansion import expand
from relaxations.nonlinear.outer import OuterApproximation
from relaxations.nonlinear.sqp import TOLERANCE, Solution, Status
from relaxations.nonlinear.tangents import Tangents


class ConvexRelaxation:
    """Bounds each box by the LP of the tangents at the SQP's point, however well the SQP did.

    The objective and each row with an upper limit must be convex, and each row with a lower limit concave,
    wherever the bounds and the linear rows hold. Use it in a `Formulation` with `decode=None`.

    Args:
        model: From `NonlinearModel.compiled()`. `InputError` if it is seen not to be convex.
        design: Makes the design to offer from the model's own variables.
        iterations: The limit on the SQP's steps in one box.

    Attributes:
        lower, upper: The root box, of the integer variables.
    """

    def __init__(
        self,
        model: CompiledModel,
        design: Callable[[Floats], Design] = np.ndarray.tolist,
        iterations: int = 1000,
    ) -> None:
        self._model, self._design = model, design
        self._boxes = BoxSolver(model, iterations=iterations)
        program, region = self._boxes.sqp.program, self._boxes.region
        self._tangents = Tangents(model, program, region, *convex_functions(model, program))
        self.lower, self.upper = self._boxes.lower, self._boxes.upper
        self.save_state, self.load_state = self._boxes.save_state, self._boxes.load_state

    def __call__(self, box: Box, context: Context) -> Outcome:
        boxes = self._boxes
        local = boxes.solve_with_restarts(box, context, suspect=[Status.INCONSISTENT])
        converged, warm, (lower, upper) = (
            local.status is Status.CONVERGED,
            Start.after(local),
            boxes.bounds(box),
        )

        def visit(x: Floats, objective: float) -> None:
            if objective < context.incumbent and not (boxes.violations(x) > WHOLE).any():
                boxes.offer(x, self._design, context)

        if local.violation <= TOLERANCE:
            visit(local.x, local.objective)
        x = np.clip(warm.x, lower, upper)
        if not converged and local.status is not Status.INFEASIBLE:
            x = boxes.region.nearest(x, lower, upper, context.expired)
        outer = OuterApproximation(self._tangents, x, lower, upper, context, visit)
        proof = outer.prove(self._enough(local, context), local.multipliers if converged else None)
        context.details.setdefault("bound_kind", "safe")
        if not proof.rigorous:
            context.details["bound_kind"] = "residual-checked"
        if proof.status == "infeasible":
            return Outcome.infeasible(math.inf)
        if proof.status == "unbounded" and self._is_real_ray(proof.ray, x) and context.incumbent < math.inf:
            return Outcome(status="unbounded")

        if not converged and proof.status == "optimal":
            x = np.clip(proof.point[:-1], lower, upper)
        violations = boxes.violations(x)
        candidates = boxes.candidates(x, violations > (WHOLE if (violations > WHOLE).any() else 0.0))
        if proof.bound > (-math.inf if converged else box.bound) or context.expired():
            return Outcome(proof.bound, boxes.point(x), candidates, warm, math.inf)
        reason = "no bound from the linearisation" if converged else local.status.value
        return Outcome.failed(reason, point=boxes.point(x), candidates=candidates, warm=warm)

    def _enough(self, local: Solution, context: Context) -> float:
        """A bound that is not worth improving. A box that must be split anyway needs less care."""
        if local.violation > TOLERANCE:
            return math.inf
        if (self._boxes.violations(local.x) > WHOLE).any():
            return local.objective - 1e-5 * abs(local.objective) - 1e-7
        return local.objective - 0.5 * max(context.gap * abs(local.objective), context.absolute_gap)

    def _is_real_ray(self, ray: Floats, x: Floats) -> bool:
        """Whether a ray of the LP leads from any design to ever better ones.

        It does if it moves only continuous variables that enter linearly, and no limit ever stops it. The
        LP may lack some limits, so all are tried.
        """
        model = self._model
        if ray[:-1][model.structure.curved | model.integer].any():
            return False
        _, _, slopes, usable = expand(self._boxes.sqp.program, x)
        rows = Rows.of(slopes[1:], model.row_lower, model.row_upper)
        cost = slopes[[0]].toarray()[0]
        return bool(usable.all()) and descent_ray(rows, cost, model.lower, model.upper, ray[:-1]) is not None
