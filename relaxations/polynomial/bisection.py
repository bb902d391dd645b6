"""The method `paper`: bisection on the objective, with the DC algorithm at each level."""

import math
from typing import cast

from bnb import Box, Context, Formulation, InputError, Outcome
from bnb.arrays import Floats
from relaxations.polynomial.boxes import Region
from relaxations.polynomial.cuts import Demand
from relaxations.polynomial.dc import DCSteps
from relaxations.polynomial.local import Found
from relaxations.polynomial.model import Designs, Model
from relaxations.polynomial.sdp.program import Accuracy
from relaxations.polynomial.sdp.solver import Solver
from relaxations.polynomial.secant import SecantRelaxation
from relaxations.polynomial.tree import minimised, root_upper

BRACKET_TOLERANCE = 1e-5
_BRACKET = 4.0
_MOST_BRACKETS = 20


def bisection_formulation(
    model: Model, designs: Designs, solver: str, unit: float, early_exit: bool
) -> Formulation:
    """Local, unless the model is linear. `unit` and `early_exit` are those of `DCSteps`."""
    if model.is_discrete:
        raise InputError("method paper takes no catalogue; use method auto")
    method = Bisection(SecantRelaxation(model, designs, Solver(solver, model.pencil.order)), unit, early_exit)
    return Formulation(
        [], [], method, minimised(model, designs), negated=model.maximises, proves=model.is_linear
    )


class Bisection:
    """The last level that is met belongs to the perturbed problem, so its point is polished into a design."""

    def __init__(self, relaxation: SecantRelaxation, unit: float, early_exit: bool) -> None:
        self.relaxation, self.model, self.solver = relaxation, relaxation.model, relaxation.solver
        self.steps = DCSteps(self.model, self.solver, unit, early_exit)

    def __call__(self, box: Box, context: Context) -> Outcome:
        model, local = self.model, self.relaxation.local
        start = local.first(context)
        needs_no_bisection = (model.is_linear and not model.maximises) or start.point is model.lower
        met = None if needs_no_bisection else self._bisect(start, context)
        if met is not None:
            context.details["perturbed_objective"] = abs(met.value)
            if met is not start:
                local.offer(local.clean(met.point, context), context)
            for share in 1e-4, 1e-2:
                local.offer(local.polish(local.without_thin(met.point, share), met.value, context), context)
        return self._certify(context) if model.is_linear else Outcome()

    def _bisect(self, start: Found, context: Context) -> Found | None:
        """The best value that is met, and its point. The bracket moves on if every level in it is met."""
        model = self.model
        harder = _BRACKET if model.maximises else 1 / _BRACKET
        met = start if start.value < math.inf and start.value != 0 else None
        easy = met.value if met else model.guess / harder
        lifted = start.point[:, None] ** model.pencil.powers
        try_level = self._solve_linear if model.is_linear else self.steps.climb
        for _ in range(_MOST_BRACKETS):
            hard = hardest = easy * harder
            tolerance = BRACKET_TOLERANCE * abs(easy)
            while easy - hard > tolerance and not context.expired():
                value = (easy + hard) / 2
                lifted, is_met = try_level(model.demand(value), lifted, context)
                if is_met:
                    easy, met = value, Found(value, lifted[:, 0])
                else:
                    hard = value
            if hard != hardest or context.expired():
                break
        return met

    def _solve_linear(self, demand: Demand, lifted: Floats, context: Context) -> tuple[Floats, bool]:
        """Without powers the points that meet a level form a convex set, so one program decides."""
        model = self.model
        if demand.budget < model.cost @ model.lower:
            return lifted, False
        region = Region(model, demand, model.lower, model.reach(demand.budget))
        solution, point, _ = region.relax(self.solver, Accuracy(1e-7, 0.1), context, lift=model.lower)
        return point[:, None], solution.status in ("solved", "stalled") and solution.lift >= 0

    def _certify(self, context: Context) -> Outcome:
        """The bound of a linear model, whose relaxation is exact."""
        root = Box(self.model.lower.copy(), root_upper(self.model))
        level = math.inf
        while not context.expired():
            outcome = self.relaxation(root, context)
            root.bound, level = max(root.bound, outcome.bound), min(level, cast(float, outcome.level))
            if not outcome.again or root.bound >= level:
                break
        return Outcome(root.bound, level=level)
