"""The SQP on the boxes of a tree search."""

from collections.abc import Callable, Container
from typing import Any, NamedTuple

import numpy as np

from bnb import CANDIDATE, Box, Context
from bnb.arrays import Design, Floats, Records
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.expansion import expand
from relaxations.nonlinear.region import Region
from relaxations.nonlinear.rescaled import LARGE, solve_rescaled, units_at
from relaxations.nonlinear.sqp import TOLERANCE, FilterSqp, Solution, Status

WHOLE = 1e-6
"""An integer within this of a whole number, or a pair with a side this small, is not branched on."""
RESTARTS = 8
RESCALINGS = 3
SCALE_MAY_HELP = Status.LOCALLY_INFEASIBLE, Status.ITERATION_LIMIT, Status.INCONSISTENT


class Start(NamedTuple):
    """Where a node's SQP begins: its parent's point and multipliers."""

    x: Floats
    multipliers: Any = 0.0

    @classmethod
    def after(cls, solution: Solution) -> "Start":
        """A failed solve's multipliers are worthless, and a diverged one's point too."""
        if solution.status is Status.CONVERGED:
            return cls(solution.x, solution.multipliers)
        return cls(np.clip(solution.x, -1e6, 1e6) if solution.status is Status.DIVERGED else solution.x)


class BoxSolver:
    """Solves a model's continuous program in a box.

    The box has the integer variables, and then for each pair a 0-1 variable that says which side is zero.

    Args:
        sides: Whether the pairs are in the box. Without that, the SQP alone settles them.
        scaled: Whether the model is known to be well scaled, with its domain in its bounds. If not, a row
            that limits one variable alone becomes its bound, and a failed solve is tried in other units.
        options: For `FilterSqp`.

    Attributes:
        lower, upper: The root box.
        region: The model's linear rows.
    """

    def __init__(
        self, model: CompiledModel, *, sides: bool = True, scaled: bool = False, **options: Any
    ) -> None:
        self.model, self._scaled = model, scaled
        self.sqp = FilterSqp(model.program(), model.lower.size, **options)
        self.region = Region(model, self.sqp.program)
        self.integers = np.flatnonzero(model.integer)
        self._pairs = model.pairs if sides else model.pairs[:0]
        self.lower = np.append(np.ceil(model.lower[self.integers] - 1e-9), np.zeros(len(self._pairs)))
        self.upper = np.append(np.floor(model.upper[self.integers] + 1e-9), np.ones(len(self._pairs)))

    def bounds(self, box: Box) -> tuple[Floats, Floats]:
        """The bounds on all variables in a box. They may cross."""
        lower, upper, count = self.model.lower.copy(), self.model.upper.copy(), self.integers.size
        lower[self.integers], upper[self.integers] = box.lower[:count], box.upper[:count]
        if len(self._pairs):
            upper[self._pairs[box.upper[count:] == 0, 0]] = 0.0
            upper[self._pairs[box.lower[count:] == 1, 1]] = 0.0
        if not self._scaled:
            self.region.narrow(lower, upper)
        return lower, upper

    def solve(self, box: Box, start: Start | None, context: Context) -> Solution:
        """One local solve, which is counted in the statistics."""
        lower, upper = self.bounds(box)
        x, multipliers = start or Start(self.model.start)
        if (lower > upper).any():
            return Solution(Status.INFEASIBLE, x, np.inf, np.inf, np.zeros(self.model.row_lower.size))
        solution = self.sqp.solve(x, lower, upper, multipliers, context.expired)
        if not self._scaled:
            solution = self._in_other_units(solution, lower, upper, context)
        context.statistics.update(self.sqp.counts)
        context.statistics["nlp solves"] += 1
        self.sqp.counts.clear()
        if solution.status is Status.DIVERGED and solution.violation <= TOLERANCE:
            context.details["warning"] = "a local solve diverged: the model may be unbounded"
        return solution

    def _in_other_units(self, best: Solution, lower: Floats, upper: Floats, context: Context) -> Solution:
        """Go on from where a solve failed, for as long as that is a point of another size."""
        units = np.ones(lower.size)
        for _ in range(RESCALINGS):
            before, units = units, units_at(best.x)
            if best.status not in SCALE_MAY_HELP or (units < LARGE * before).all():
                break
            again = solve_rescaled(self.sqp, best.x, lower, upper, context.expired)
            if again.violation > max(best.violation, TOLERANCE) and again.status is not Status.STOPPED:
                break
            best = again
        return best

    def solve_with_restarts(self, box: Box, context: Context, suspect: Container[Status]) -> Solution:
        """Solve from the warm start, and then from random points while the start may be to blame.

        It may if the functions are undefined there, or if the root ends infeasible with a `suspect` status.
        """
        best = self.solve(box, box.warm, context)
        for attempt in range(RESTARTS):
            doubtful = box.depth == 0 and best.violation > TOLERANCE and best.status in suspect
            if not (doubtful or best.status is Status.UNDEFINED):
                break
            if context.expired():
                return best._replace(status=Status.STOPPED)
            x = random_point(best.x, *self.bounds(box), 2.0**attempt, np.random.default_rng(attempt))
            again = self.solve(box, Start(x), context)
            if again.violation < 0.99 * best.violation or again.status is Status.INFEASIBLE:
                best = again
        return best

    def save_state(self) -> Any:
        """All that one solve leaves to the next: the basis of the last restoration LP."""
        return self.sqp.lp.basis

    def load_state(self, state: Any, /) -> None:
        self.sqp.lp.basis = state

    def point(self, x: Floats) -> Floats:
        """The box's variables at x. A side's is the first member's share of its pair."""
        if not len(self._pairs):
            return x[self.integers]
        first, total = x[self._pairs[:, 0]], x[self._pairs].sum(axis=1)
        shares = np.divide(first, total, out=np.full(total.size, 0.5), where=total > 0)
        return np.append(x[self.integers], shares)

    def violations(self, x: Floats) -> Floats:
        """How far each of the box's variables is from being settled at x."""
        values = x[self.integers]
        return np.append(np.abs(values - np.rint(values)), x[self._pairs].min(axis=1))

    def candidates(self, x: Floats, chosen: Any) -> Records:
        """The splits at x of those of the box's variables that a mask marks."""
        variables = np.flatnonzero(chosen)
        values = self.point(x)[variables]
        table = np.zeros(variables.size, CANDIDATE)
        table["variable"], table["split"], table["violation"] = (
            variables,
            values,
            self.violations(x)[variables],
        )
        below = values - np.floor(values)
        table["down"], table["up"] = np.maximum(below, WHOLE), np.maximum(1 - below, WHOLE)
        return table

    def offer(self, x: Floats, design: Callable[[Floats], Design], context: Context) -> None:
        """Offer a point that is all but settled.

        Rounding even 1e-7 can break a row with a large coefficient, so the rest is then solved for again.
        A point that meets its rows only because rounding has carried it across a pole is no design.
        """

        def is_kept(point: Floats) -> bool:
            trusted = self.region.trusted(expand(self.sqp.program, point, np.ones(point.size, bool)))
            is_genuine = bool((trusted | self.model.structure.linear).all())
            return is_genuine and context.offer(design(point[: self.model.size]))

        whole = np.rint(self.point(x))
        rounded = x.copy()
        rounded[self.integers] = whole[: self.integers.size]
        if not is_kept(rounded) and self.violations(x).any():
            is_kept(self.solve(Box(whole, whole), Start(x), context).x)


def random_point(centre: Floats, lower: Floats, upper: Floats, reach: float, rng: Any) -> Floats:
    """A point of the box within `reach` of `centre`, or within that many times its size if it is large."""
    centre = np.clip(centre, lower, upper)
    width = reach * np.maximum(1.0, np.abs(centre))
    least, most = np.maximum(lower, centre - width), np.minimum(upper, centre + width)
    return least + (most - least) * rng.random(centre.size)
