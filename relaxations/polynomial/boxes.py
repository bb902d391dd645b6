"""What programs and cuts can do with one box: relax it, tighten it, and probe its ends."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bnb import Context
from bnb.arrays import Floats
from relaxations.polynomial.cuts import Demand, cut_from, rules_out_any_cost
from relaxations.polynomial.linearised import enclosing_lines, linearise
from relaxations.polynomial.model import Model
from relaxations.polynomial.sdp.program import Accuracy, Solution
from relaxations.polynomial.sdp.solver import Solver
from relaxations.polynomial.tightening import drop_unheld, tighten_by_budget, tighten_by_cuts


class Relaxed(NamedTuple):
    """The solution of a box's program, as a value for each variable and as a cut."""

    solution: Solution
    point: Floats
    cut: Floats


class Region(NamedTuple):
    """The designs between `lower` and `upper` that meet `demand`. Both arrays shrink in place."""

    model: Model
    demand: Demand
    lower: Floats
    upper: Floats

    def relax(
        self, solver: Solver, accuracy: Accuracy, context: Context, fall_back: bool = True, **goal: Any
    ) -> Relaxed:
        """Solve the program with secants and tangents. `goal` holds the keywords of `linearise`."""
        pencil = self.model.pencil
        lines = enclosing_lines(pencil.powers, self.lower, self.upper)
        relaxed = linearise(pencil, self.demand, self.lower, self.upper, lines, **goal)
        solution = solver(relaxed.program, accuracy, context, refute=True, fall_back=fall_back)
        return Relaxed(solution, relaxed.point(solution), cut_from(pencil, relaxed.places, solution.dual))

    def is_out_of_reach(self, upper: Floats, solver: Solver, context: Context) -> bool:
        """Whether this box's program shows that no cost reaches the level, even up to a wider `upper`."""
        pencil = self.model.pencil
        lines = enclosing_lines(pencil.powers, self.lower, self.upper)
        relaxed = linearise(pencil, self.demand, self.lower, self.upper, lines, lift=self.lower)
        # The first dual matrix to refute the box may lean on its budget, so the solve goes on.
        dual = solver(relaxed.program, Accuracy(1e-3), context, fall_back=True).dual
        return rules_out_any_cost(pencil, relaxed.places, dual, self.demand.level, self.lower, upper)

    def tighten(self, groups: Iterable[Floats] = ()) -> bool:
        """Shrink the box by each group of cuts, the budget and the diagonals. False if no design is left."""
        model, demand, lower, upper = self
        return (
            all(tighten_by_cuts(cuts, demand, model.catalogue, lower, upper) for cuts in groups)
            and tighten_by_budget(demand, model.catalogue, lower, upper)
            and drop_unheld(model.pencil, demand.level, lower, upper)
        )

    def probe(self, point: Floats, errors: Floats, solver: Solver, context: Context) -> bool:
        """Maximise, then minimise, each variable that `point` uses, and tighten by every cut. False if empty.

        The largest `errors` go first. A probe is skipped if an earlier point shows that it cannot halve the
        range.
        """
        model, _, lower, upper = self
        order = np.argsort(-errors, kind="stable")
        share = (point - lower) / np.maximum(upper - lower, 1e-300)
        is_used = (share > 1e-6) & (point > 1e-4 * model.mean(point))
        least, most = point, point
        for sign, variables in (1.0, order[is_used[order]]), (-1.0, order):
            for variable in variables:
                width = upper[variable] - lower[variable]
                unseen = upper[variable] - most[variable] if sign > 0 else least[variable] - lower[variable]
                if width <= 1e-6 * upper[variable] or unseen <= 0.5 * width or context.expired():
                    continue
                objective = np.zeros(len(point))
                objective[variable] = sign / width
                probed = self.relax(solver, Accuracy(1e-2), context, False, objective=objective, near=point)
                least, most = np.minimum(least, probed.point), np.maximum(most, probed.point)
                if not self.tighten([probed.cut[None]]):
                    return False
        return True

    def log_width(self) -> float:
        """A measure of the box's size, in which ranges far below the mean size count as points."""
        floor = 1e-3 * self.model.mean(self.model.start)
        return float(np.log(self.upper - self.lower + floor).mean())
