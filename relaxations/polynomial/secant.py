"""The secant relaxation: one semidefinite program for a box, and a bound from its dual matrix alone."""

import math
from typing import Any, NamedTuple

import numpy as np

from bnb import Box, Context, Outcome
from bnb.arrays import Floats
from relaxations.polynomial.branching import catalogue_candidates, continuous_candidates, line_errors
from relaxations.polynomial.cuts import Demand, cut_from, highest_eigenvalue, least_cost, rules_out_any_cost
from relaxations.polynomial.linearised import enclosing_lines, linearise
from relaxations.polynomial.local import LocalSearch
from relaxations.polynomial.model import Designs, Model
from relaxations.polynomial.sdp.program import Accuracy, Status
from relaxations.polynomial.sdp.solver import Solver
from relaxations.polynomial.spectrum import is_always_loose
from relaxations.polynomial.tightening import drop_unheld, tighten_by_budget, tighten_by_cuts

RESOLUTION = 3e-7
"""The least relative gap that the programs' accuracy can close over continuous variables."""
PROBING_PERIOD = 4
POOL_SIZE = 100
ROUGH = 0.1
_CEILING = 2.0**15
"""With no design and no upper bounds, the search for the cheapest stops at this multiple of a first guess."""


class Warm(NamedTuple):
    """A box's relaxed point and its cut."""

    point: Floats
    cut: Floats


class Relaxed(NamedTuple):
    """What one program showed."""

    status: Status
    point: Floats
    cut: Floats


class SecantRelaxation:
    """Bounds a box of sizes, or of positions in the catalogue. Its warm start is the parent's cut.

    It needs the cutoff: the program asks whether any point of the box can be as good as that.
    """

    def __init__(self, model: Model, designs: Designs, solver: Solver) -> None:
        self.model, self.designs, self.solver = model, designs, solver
        self.local = LocalSearch(model, designs, solver)
        self._pool = np.zeros((POOL_SIZE, 2, len(model.cost) + 1, len(model.pencil.powers)))
        self._cuts_made = 0

    def save_state(self) -> Any:
        return self._pool[: self._cuts_made].copy(), self._cuts_made

    def load_state(self, state: Any) -> None:
        cuts, self._cuts_made = state
        self._pool[: len(cuts)] = cuts

    def __call__(self, box: Box, context: Context) -> Outcome:
        model = self.model
        lower, upper = model.sizes(box.lower), model.sizes(box.upper)
        is_finite = model.maximises or upper.max() < math.inf
        if not is_finite and self._is_hopeless(lower, upper, context):
            return Outcome.infeasible(level=math.inf)
        level = self._level(context, is_finite)
        outcome = self._bound(box, lower, upper, level, context)
        outcome.level = min(level, self._level(context, is_finite))
        if model.is_discrete:
            box.lower[:], box.upper[:] = (
                model.catalogue.searchsorted(lower),
                model.catalogue.searchsorted(upper),
            )
        return outcome

    def _level(self, context: Context, is_finite: bool) -> float:
        """The value that a design must beat."""
        if context.incumbent < math.inf and not self.model.is_discrete:
            return min(context.cutoff, context.incumbent - RESOLUTION * abs(context.incumbent))
        return context.cutoff if is_finite or context.cutoff < math.inf else _CEILING * self.model.guess

    def _bound(self, box: Box, lower: Floats, upper: Floats, level: float, context: Context) -> Outcome:
        model = self.model
        demand = model.demand(level)
        if demand.budget == math.inf:
            demand = demand._replace(budget=2 * float(model.cost @ upper))
        known = (
            [self._pool[: self._cuts_made]]
            if box.warm is None
            else [box.warm.cut[None], self._pool[: self._cuts_made]]
        )
        if not (
            tighten_by_budget(demand, model.catalogue, lower, upper)
            and self._tighten(known, demand, lower, upper)
        ):
            return Outcome.infeasible()
        if demand.level == 0 and is_always_loose(model.pencil, lower, upper):
            context.offer(self.designs.write(lower))
            return Outcome(0.0)
        if model.suffices(lower):
            context.offer(self.designs.write(lower))
            return Outcome(float(model.cost @ lower))
        if model.is_discrete and (lower == upper).all():
            return Outcome()  # The engine analyses a box of one point.

        outcome = self._solve(box, demand, lower, upper, context)
        is_due = box.depth % PROBING_PERIOD == 0 and not (model.is_discrete or model.is_linear)
        if not is_due or outcome.status != "solved" or outcome.bound >= context.cutoff or outcome.again:
            return outcome
        if box.depth == 0 and outcome.bound - box.bound > 0.1 * (level - outcome.bound):
            outcome.again = True  # Show the new bound before the slow part.
            return outcome
        width = self._log_width(lower, upper)
        if not self._probe(outcome, demand, lower, upper, context):
            return Outcome.infeasible()
        if context.expired() or self._log_width(lower, upper) < width - (0.2 if box.depth else 0.05):
            return Outcome(outcome.bound, np.clip(outcome.point, lower, upper), [], outcome.warm, again=True)
        last = self._solve(box, demand, lower, upper, context)
        last.bound = max(last.bound, outcome.bound)
        return last

    def _solve(self, box: Box, demand: Demand, lower: Floats, upper: Floats, context: Context) -> Outcome:
        """Solve the box's program, and make the most of its point and its cut."""
        model = self.model
        aim = demand._replace(level=self._aim(demand.level, box.bound)) if model.maximises else demand
        goal = {"lift": lower} if model.maximises else {"objective": -model.cost / demand.budget, "base": 1.0}
        accuracy = Accuracy(RESOLUTION / 3, ROUGH if box.depth else 0.01)
        status, point, cut = self._relax(
            aim, lower, upper, accuracy, context, fall_back=True, near=box.warm and box.warm.point, **goal
        )
        self._pool[self._cuts_made % POOL_SIZE] = cut
        self._cuts_made += 1
        if model.maximises:
            bound = -highest_eigenvalue(cut, demand, lower, upper)
        else:
            bound = least_cost(cut, demand, lower, upper)
        warm = Warm(point, cut)
        errors = line_errors(cut, demand, lower, upper, point)
        if not self._tighten([cut[None]], demand, lower, upper):
            return Outcome.infeasible()
        if status == "expired":
            return Outcome(bound, warm=warm, again=True)
        if status == "failed" and bound <= box.bound:
            return Outcome.failed("the SDP solver broke down")

        before = context.cutoff
        self._offer(point, context)
        if model.is_discrete:
            position, candidates = catalogue_candidates(model.catalogue, lower, upper, point, errors)
            return Outcome(bound, position, candidates, warm)
        candidates = continuous_candidates(lower, upper, point, errors)
        has_moved = context.cutoff < before - 10 * RESOLUTION * abs(context.cutoff) or (
            context.cutoff < before and not len(candidates)
        )
        return Outcome(bound, np.clip(point, lower, upper), candidates, warm, again=has_moved)

    def _aim(self, level: float, bound: float) -> float:
        """The level at which to solve. Any gives a valid cut, but one far too low gives a weak one."""
        typical = self.model.typical_eigenvalue
        if bound == -math.inf:
            return max(level, 0.1 * typical) if level else typical
        return max(level, -0.1 * bound) or typical

    def _relax(
        self,
        demand: Demand,
        lower: Floats,
        upper: Floats,
        accuracy: Accuracy,
        context: Context,
        fall_back: bool = False,
        **goal: Any,
    ) -> Relaxed:
        pencil = self.model.pencil
        relaxed = linearise(
            pencil, demand, lower, upper, enclosing_lines(pencil.powers, lower, upper), **goal
        )
        solution = self.solver(relaxed.program, accuracy, context, refute=True, fall_back=fall_back)
        return Relaxed(
            solution.status, relaxed.point(solution), cut_from(pencil, relaxed.places, solution.dual)
        )

    def _tighten(self, groups: list[Floats], demand: Demand, lower: Floats, upper: Floats) -> bool:
        """Shrink the box by each group of cuts. False if no design in it meets the demand."""
        catalogue = self.model.catalogue
        return (
            all(tighten_by_cuts(cuts, demand, catalogue, lower, upper) for cuts in groups)
            and tighten_by_budget(demand, catalogue, lower, upper)
            and drop_unheld(self.model.pencil, demand.level, lower, upper)
        )

    def _offer(self, point: Floats, context: Context) -> None:
        model = self.model
        if model.is_discrete:
            nearest = model.nearest(point)
            if model.may_beat(nearest, context.incumbent):
                context.offer(self.designs.write(nearest))
            return
        # The point is at best as good as the cutoff, so without polishing the incumbent would only creep.
        found = self.local.clean(point, context.incumbent)
        if self.local.offer(found, context):
            self.local.offer(
                self.local.polish(model.start if model.is_linear else found.point, found.value, context),
                context,
            )
        elif model.is_linear:
            self.local.open(context)

    def _probe(
        self, outcome: Outcome, demand: Demand, lower: Floats, upper: Floats, context: Context
    ) -> bool:
        """Maximise, then minimise, each variable in use, and tighten by every cut. False if empty."""
        point, table = outcome.point, outcome.candidates
        assert point is not None and isinstance(table, np.ndarray)
        errors = np.zeros(len(point))
        errors[table["variable"]] = table["violation"]
        order = np.argsort(-errors, kind="stable")
        share = (point - lower) / np.maximum(upper - lower, 1e-300)
        is_used = (share > 1e-6) & (share < 0.999) & (point > 1e-4 * self.model.mean(point))
        for sign, variables in (1.0, order[is_used[order]]), (-1.0, order[share[order] > 0.1]):
            for variable in variables:
                width = upper[variable] - lower[variable]
                if context.expired():
                    return True
                if width > 1e-6 * upper[variable]:
                    objective = np.zeros(len(point))
                    objective[variable] = sign / width
                    probed = self._relax(
                        demand, lower, upper, Accuracy(1e-2), context, objective=objective, near=point
                    )
                    if not self._tighten([probed.cut[None]], demand, lower, upper):
                        return False
        return True

    def _log_width(self, lower: Floats, upper: Floats) -> float:
        return float(np.log(upper - lower + 1e-3 * self.model.mean(self.model.start)).mean())

    def _is_hopeless(self, lower: Floats, upper: Floats, context: Context) -> bool:
        """Whether no design in an infinite box reaches the required eigenvalue, whatever it costs."""
        model = self.model
        demand = model.demand(_CEILING * model.guess)
        if not drop_unheld(model.pencil, demand.level, lower, upper):
            return True
        if context.incumbent < math.inf:
            return False
        if is_always_loose(model.pencil, lower, np.clip(model.start, lower, upper)):
            return True
        finite = np.clip(model.reach(demand.budget), lower, upper)
        cut = self._relax(demand, lower, finite, Accuracy(1e-6), context, lift=lower).cut
        return rules_out_any_cost(cut, demand, lower, upper)
