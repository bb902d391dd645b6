"""The relaxation of a convex model. The SQP only suggests where to linearise; the LP alone proves."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bnb import Box, Context, Outcome
from bnb.arrays import Design, Floats
from relaxations.linear import LinearProgram, LinearSolution
from relaxations.linear.certificates import Rows, dual_bound
from relaxations.nonlinear.boxes import WHOLE, BoxSolver, Start
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.convexity import convex_functions
from relaxations.nonlinear.sqp import TOLERANCE, Solution, Status
from relaxations.nonlinear.tangents import Cuts, Tangents

ROUNDS = 40
"""The most LPs in a row that are each cut by the tangents at the last one's point."""
SPREADS = 1e-5, 1e-3, 0.1, 10.0
"""How far from the SQP's point further tangents are taken, in turn, while the LP has no bound."""


class ConvexRelaxation:
    """Bounds each box by the LP of the tangents at the SQP's point, however well the SQP did.

    The objective and each row with an upper limit must be convex, and each row with a lower limit concave.
    Use it in a `Formulation` with `decode=None`.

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
        program = self._boxes.sqp.program
        self._tangents = Tangents(model, program, convex_functions(model, program))
        self._cost = np.append(np.zeros(model.size), 1.0)
        self.lower, self.upper = self._boxes.lower, self._boxes.upper

    def __call__(self, box: Box, context: Context) -> Outcome:
        boxes = self._boxes
        local = boxes.solve_with_restarts(box, context)
        warm = Start.after(local)
        if local.violation <= TOLERANCE:
            self._offer_if_whole(local.x, local.objective, context)
        lower, upper = boxes.bounds(box)
        x = np.clip(warm.x, lower, upper)
        proof = self._prove(
            local._replace(x=x), np.append(lower, -math.inf), np.append(upper, math.inf), context
        )
        if not proof.rigorous:
            context.details["bound_kind"] = "residual-checked"
        if proof.status == "infeasible":
            return Outcome.infeasible(math.inf)
        if proof.status == "unbounded" and self._is_real_ray(proof.ray) and context.incumbent < math.inf:
            return Outcome(status="unbounded")

        converged = local.status is Status.CONVERGED
        if not converged and proof.status == "optimal":
            x = np.clip(proof.point[:-1], lower, upper)
        violations = boxes.violations(x)
        candidates = boxes.candidates(x, violations > (WHOLE if (violations > WHOLE).any() else 0.0))
        if (converged and proof.bound > -math.inf) or proof.bound > box.bound or context.expired():
            return Outcome(proof.bound, boxes.point(x), candidates, warm, math.inf)
        reason = "no bound from the linearisation" if converged else local.status.value
        return Outcome.failed(reason, point=boxes.point(x), candidates=candidates, warm=warm)

    def _prove(self, local: Solution, lower: Floats, upper: Floats, context: Context) -> LinearSolution:
        """The best bound, or a certificate of infeasibility, from tangents at and near the SQP's point."""
        tangents = self._tangents.at(local.x)
        best, enough = LinearSolution("failed"), math.inf
        if local.status is Status.CONVERGED:
            enough = local.objective - self._allowance(local, context)
            best = self._bound_from_multipliers(tangents, local.multipliers, lower, upper)
        for cuts in self._first_cuts(tangents, local.x, lower, upper, context):
            if best.bound >= min(enough, context.cutoff) or context.expired():
                break
            found = self._cutting_planes(cuts, lower, upper, enough, context)
            best = found if found.bound >= best.bound else best
            if found.bound > -math.inf or (found.status == "unbounded" and self._is_real_ray(found.ray)):
                break
        return best

    def _allowance(self, local: Solution, context: Context) -> float:
        """How far below the SQP's value a bound may stay. A box that must be split anyway needs less care."""
        if (self._boxes.violations(local.x) > WHOLE).any():
            return 1e-5 * abs(local.objective) + 1e-7
        return 0.5 * max(context.gap * abs(local.objective), context.absolute_gap)

    def _bound_from_multipliers(
        self, tangents: Cuts, multipliers: Floats, lower: Floats, upper: Floats
    ) -> LinearSolution:
        """The SQP's multipliers are all but optimal for the LP's dual, so mostly no LP need be solved."""
        weights, linear = -np.append(1.0, multipliers), self._model.structure.linear
        rows = Rows.of(*Cuts.joined([self._tangents.linear, tangents]))
        duals = np.append(weights[linear], weights[~linear])
        bound, _, rigorous, _ = dual_bound(*rows, self._cost, lower, upper, duals)
        return LinearSolution("stopped", bound, rigorous or bound == -math.inf)

    def _first_cuts(
        self, tangents: Cuts, x: Floats, lower: Floats, upper: Floats, context: Context
    ) -> Iterator[list[Cuts]]:
        """The tangents at x, and then those at ever wider stars of points around it.

        A slope of mere rounding along an unbounded variable leaves the LP without a bound. Tangents on both
        sides of x hold that variable in.
        """
        yield [tangents]
        unbounded = self._model.structure.curved & ~np.isfinite(upper - lower)[:-1]
        for spread in SPREADS:
            star, others = [], np.ones(tangents.lower.size, bool)
            for variable in np.flatnonzero(unbounded):
                for step in -spread, spread:
                    if context.expired():
                        return
                    moved = x.copy()
                    moved[variable] += step * max(1.0, abs(x[variable]))
                    cuts = self._tangents.at(np.clip(moved, lower[:-1], upper[:-1]))
                    turned = (cuts.matrix != tangents.matrix).sum(axis=1) > 0
                    star.append(cuts.only(turned))
                    others &= ~turned
            yield [*star, tangents.only(others), self._tangents.at(self._inside(x, lower, upper, spread))]

    @staticmethod
    def _inside(x: Floats, lower: Floats, upper: Floats, spread: float) -> Floats:
        """x moved off its bounds, where a function such as √x has no tangent."""
        margin = np.minimum(spread, (upper - lower)[:-1] / 2)
        return np.clip(x, lower[:-1] + margin, upper[:-1] - margin) + 0.0

    def _cutting_planes(
        self, cuts: list[Cuts], lower: Floats, upper: Floats, enough: float, context: Context
    ) -> LinearSolution:
        """Kelley's method, until the bound is `enough`, reaches the cutoff or stops rising."""
        lp = LinearProgram(self._cost, *Cuts.joined([self._tangents.linear, *cuts]))
        best = LinearSolution("failed")
        for _ in range(ROUNDS):
            found = lp.solve(lower, upper, expired=context.expired)
            context.statistics["bounding lp solves"] += 1
            best = found if found.bound >= best.bound else best
            if found.status != "optimal" or best.bound >= min(enough, context.cutoff) or context.expired():
                break
            x = np.clip(found.point, lower, upper)[:-1]
            self._offer_if_whole(x, found.bound, context)
            more = self._tangents.at(x)
            activity = more.matrix @ found.point
            violated = np.maximum(more.lower - activity, activity - more.upper) > 1e-9
            if not violated.any():
                break
            lp.add_rows(*more.only(violated))
        return best

    def _offer_if_whole(self, x: Floats, objective: float, context: Context) -> None:
        if objective < context.incumbent and not (self._boxes.violations(x) > WHOLE).any():
            self._boxes.offer(x, self._design, context)

    def _is_real_ray(self, ray: Floats) -> bool:
        """Whether a ray of the LP leads from any design to ever better ones.

        It does if it moves only continuous variables that enter linearly, and no row has lost a side.
        """
        model = self._model
        two_sided = np.isfinite(model.row_upper - model.row_lower) & ~model.structure.linear[1:]
        return not (ray[:-1][model.structure.curved | model.integer].any() or two_sided.any())
