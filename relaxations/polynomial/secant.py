"""The secant relaxation: one semidefinite program for a box, and a bound from its dual matrix alone."""

import math
from typing import Any, NamedTuple

import numpy as np

from bnb import Box, Context, Outcome
from bnb.arrays import Floats
from relaxations.polynomial.boxes import Region
from relaxations.polynomial.branching import catalogue_candidates, continuous_candidates, line_errors
from relaxations.polynomial.cuts import highest_eigenvalue, least_cost
from relaxations.polynomial.local import LocalSearch
from relaxations.polynomial.model import Designs, Model
from relaxations.polynomial.sdp.program import Accuracy
from relaxations.polynomial.sdp.solver import Solver
from relaxations.polynomial.spectrum import is_always_loose
from relaxations.polynomial.tightening import drop_unheld

RESOLUTION = 3e-7
"""The least relative gap that the programs' accuracy can close over continuous variables."""
PROBING_PERIOD = 4
POOL_SIZE = 100
_CEILING = 2.0**15
"""With no design and no upper bounds, the search for the cheapest stops at this multiple of a first guess."""


class Warm(NamedTuple):
    """A box's relaxed point, its cut, and the errors of its lines there."""

    point: Floats
    cut: Floats
    errors: Floats


class SecantRelaxation:
    """Bounds a box of sizes, or of positions in the catalogue.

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
        to_beat = self._to_beat(context, is_finite)
        demand = model.demand(to_beat)
        if demand.budget == math.inf:
            demand = demand._replace(budget=2 * float(model.cost @ upper) + 1e-300)
        region = Region(model, demand, lower, upper)
        outcome = self._shortcut(box, region, context) or self._solve_and_probe(box, region, context)
        outcome.level = min(to_beat, self._to_beat(context, is_finite))
        if model.is_discrete:
            box.lower[:], box.upper[:] = map(model.catalogue.searchsorted, (lower, upper))
        return outcome

    def _to_beat(self, context: Context, is_finite: bool) -> float:
        """The value that a design must beat."""
        if context.incumbent < math.inf and not self.model.is_discrete:
            return min(context.cutoff, context.incumbent - RESOLUTION * abs(context.incumbent))
        return context.cutoff if is_finite or context.cutoff < math.inf else _CEILING * self.model.guess

    def _shortcut(self, box: Box, region: Region, context: Context) -> Outcome | None:
        """Tighten by the known cuts, and answer for the box if that needs no program."""
        model, demand, lower, upper = region
        known = [] if box.warm is None else [box.warm.cut[None]]
        if not (
            demand.budget > 0 and region.tighten() and region.tighten([*known, self._pool[: self._cuts_made]])
        ):
            return Outcome.infeasible()
        if model.suffices(lower) or (demand.level == 0 and is_always_loose(model.pencil, lower, upper)):
            context.offer(self.designs.write(lower))  # Nothing in the box is better.
            return Outcome(0.0 if model.maximises else float(model.cost @ lower))
        is_one_design = model.is_discrete and (lower == upper).all()
        return Outcome() if is_one_design else None  # The engine analyses it.

    def _solve_and_probe(self, box: Box, region: Region, context: Context) -> Outcome:
        """Probing goes in rounds, for as long as each shrinks the box well."""
        outcome = self._solve(box, region, context)
        is_due = box.depth % PROBING_PERIOD == 0 and not (self.model.is_discrete or self.model.is_linear)
        if not is_due or outcome.status != "solved" or outcome.bound >= context.cutoff or outcome.again:
            return outcome
        if box.depth == 0 and outcome.bound - box.bound > 0.1 * (context.cutoff - outcome.bound):
            outcome.again = True  # Show the new bound before the slow part.
            return outcome
        warm, width = outcome.warm, region.log_width()
        if not region.probe(warm.point, warm.errors, self.solver, context):
            return Outcome.infeasible()
        if context.expired() or region.log_width() < width - (0.2 if box.depth else 0.05):
            return Outcome(outcome.bound, np.clip(warm.point, box.lower, box.upper), [], warm, again=True)
        last = self._solve(box, region, context)
        last.bound = max(last.bound, outcome.bound)
        return last

    def _solve(self, box: Box, region: Region, context: Context) -> Outcome:
        """Solve the box's program, and make the most of its cut and its point."""
        model, demand, lower, upper = region
        accuracy = Accuracy(RESOLUTION / 3, self._slack(box))
        near = None if box.warm is None else box.warm.point
        if model.maximises:
            aimed = region._replace(demand=demand._replace(level=self._aim(demand.level, box.bound)))
            solution, point, cut = aimed.relax(self.solver, accuracy, context, lift=lower, near=near)
            bound = -highest_eigenvalue(cut, demand, lower, upper)
        else:
            saving = -model.cost / demand.budget
            solution, point, cut = region.relax(
                self.solver, accuracy, context, objective=saving, base=1.0, near=near
            )
            bound = least_cost(cut, demand, lower, upper)
        self._pool[self._cuts_made % POOL_SIZE] = cut
        self._cuts_made += 1
        warm = Warm(point, cut, line_errors(cut, demand, lower, upper, point))
        if not region.tighten([cut[None]]):
            return Outcome.infeasible()
        if solution.status == "expired":
            return Outcome(bound, warm=warm, again=True)
        if solution.status == "failed" and bound <= box.bound:
            return Outcome.failed("the SDP solver broke down")
        if not model.is_discrete:
            return self._continuous_outcome(bound, warm, region, context)
        if model.may_beat(nearest := model.nearest(point), context.incumbent):
            context.offer(self.designs.write(nearest))
        return Outcome(bound, *catalogue_candidates(model.catalogue, lower, upper, point, warm.errors), warm)

    def _slack(self, box: Box) -> float:
        """The relative accuracy. A box that cannot be pruned needs little, unless no split can follow."""
        if self.model.is_linear and not (self.model.is_discrete or self.model.maximises):
            return 0.0
        return 0.01 if box.depth == 0 else 0.3 if self.model.is_discrete else 0.1

    def _aim(self, level: float, bound: float) -> float:
        """The level at which to solve. Any gives a valid cut, but one far too low gives a weak one."""
        typical = self.model.typical_eigenvalue
        if bound == -math.inf:
            return max(level, 0.1 * typical) if level else typical
        return max(level, -0.1 * bound) or typical

    def _continuous_outcome(self, bound: float, warm: Warm, region: Region, context: Context) -> Outcome:
        """Offer the point, polished: as it stands it is hardly better than the cutoff."""
        local, before = self.local, context.cutoff
        found = local.clean(warm.point, context, context.incumbent)
        is_better = local.offer(found, context)
        if self.model.is_linear:
            local.open(context)
        if is_better:
            local.offer(local.polish(found.point, found.value, context), context)
        elif self.model.is_linear and not self.model.maximises:  # The point may be just short of the level.
            local.offer(
                local.polish(warm.point, 1.01 * float(self.model.cost @ warm.point), context), context
            )
        candidates = continuous_candidates(region.lower, region.upper, warm.point, warm.errors)
        noise = 10 * RESOLUTION * abs(context.cutoff) if len(candidates) else 0.0
        has_moved = context.cutoff + noise < before
        return Outcome(
            bound, np.clip(warm.point, region.lower, region.upper), candidates, warm, again=has_moved
        )

    def _is_hopeless(self, lower: Floats, upper: Floats, context: Context) -> bool:
        """Whether no design in an infinite box reaches the required eigenvalue, whatever it costs."""
        model = self.model
        demand = model.demand(_CEILING * model.guess)
        if not drop_unheld(model.pencil, demand.level, lower, upper):
            return True
        if context.incumbent < math.inf:
            return False
        if is_always_loose(model.pencil, lower, np.minimum(lower + model.start, upper)):
            return True
        finite = Region(model, demand, lower, np.clip(model.reach(demand.budget), lower, upper))
        return finite.is_out_of_reach(upper, self.solver, context)
