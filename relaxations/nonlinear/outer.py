"""Proving a bound on a convex model in one box, by an LP of tangents."""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from bnb import Context
from bnb.arrays import Floats
from relaxations.linear import LinearProgram, LinearSolution
from relaxations.linear.certificates import Rows, dual_bound, refutes
from relaxations.nonlinear.tangents import Tangents

ROUNDS = 100
"""The most LPs in a row that are each cut by the tangents at the last one's point."""
SPREADS = 1e-5, 1e-3, 0.1, 10.0
"""How far from the centre further tangents are taken, in turn, while the LP has no bound."""
FIRST_REACH = 0.1


class OuterApproximation:
    """The LP's variables are the model's and then the objective. Its answers hold wherever `centre` is.

    Args:
        centre: A point of the box and the region, as near to the optimum as is known.
        visit: Called with each LP's point and value, since the point may be a design.
    """

    def __init__(
        self,
        tangents: Tangents,
        centre: Floats,
        lower: Floats,
        upper: Floats,
        context: Context,
        visit: Callable[[Floats, float], None],
    ) -> None:
        self._tangents, self._centre, self._context, self._visit = tangents, centre, context, visit
        self._lower, self._upper = np.append(lower, -math.inf), np.append(upper, math.inf)
        self._cost, self._scale = np.append(np.zeros(centre.size), 1.0), np.maximum(1.0, np.abs(centre))
        self._box = lower, upper
        self._central = tangents.at(centre, lower, upper)
        self._best, self._enough = LinearSolution("failed"), math.inf

    def prove(self, enough: float, multipliers: Floats | None) -> LinearSolution:
        """A certificate of infeasibility, or the best bound up to the one that is `enough`."""
        self._enough = enough
        if multipliers is None:
            self._try_violated_rows()
        else:
            self._try_multipliers(multipliers)
        stages = self._first_cuts()
        while not self._is_done() and (cuts := next(stages, None)):
            rows = _joined([self._tangents.linear, *cuts])
            if self._cutting_planes(LinearProgram(self._cost, *self._unpacked(rows))):
                break
        return self._best

    def _is_done(self) -> bool:
        return self._best.bound >= min(self._enough, self._context.cutoff) or self._context.expired()

    def _try_multipliers(self, multipliers: Floats) -> None:
        """The SQP's multipliers all but solve the LP's dual, so mostly the LP need not be solved at all."""
        weights, linear = -np.append(1.0, multipliers), self._tangents.structure.linear
        rows = self._tangents.linear.followed_by(self._central)
        duals = np.append(weights[linear], weights[~linear])
        bound, _, rigorous, _ = dual_bound(*rows, self._cost, self._lower, self._upper, duals)
        if bound > -math.inf:
            self._best = LinearSolution("stopped", bound, rigorous)

    def _try_violated_rows(self) -> None:
        """At the least violated point, the sum of the violated tangents often shows that none is feasible."""
        rows = self._central
        activity = rows.matrix(self._cost.size) @ np.append(self._centre, math.inf)
        duals = 1.0 * (activity < rows.lower) - (activity > rows.upper)
        proved, rigorous = refutes(rows, self._lower, self._upper, duals)
        if proved:
            self._best = LinearSolution("infeasible", math.inf, rigorous)

    def _first_cuts(self) -> Iterator[list[Rows]]:
        """The tangents at the centre, and then those at ever wider stars of points around it.

        A slope of mere rounding along an unbounded variable leaves the LP without a bound. Tangents on both
        sides hold that variable in; the star is skewed so that none of them is flat. It also keeps off the
        bounds, where a function like √x has no tangent.
        """
        yield [self._central]
        (lower, upper), rng = self._box, np.random.default_rng(0)
        unbounded = np.flatnonzero(self._tangents.structure.curved & ~np.isfinite(upper - lower))
        uses = self._central._replace(values=np.ones(self._central.values.size)).matrix(self._cost.size)
        uses = uses[:, unbounded].toarray() > 0
        for spread in SPREADS:
            margin = np.minimum(spread, (upper - lower) / 2)
            inside = np.clip(self._centre, lower + margin, upper - margin)
            star = [self._tangents_near(inside).only(~uses.any(axis=1))]
            for place, sign in product(range(unbounded.size), (-1, 1)):
                if self._context.expired():
                    return
                direction, moved = rng.uniform(-0.4, 0.4, unbounded.size) / unbounded.size, inside.copy()
                direction[place] = sign
                moved[unbounded] += spread * self._scale[unbounded] * direction
                star.append(self._tangents_near(moved).only(uses[:, place]))
            yield star

    def _tangents_near(self, x: Floats) -> Rows:
        nearest = self._tangents.region.nearest(x, *self._box, self._context.expired)
        return self._tangents.at(nearest, *self._box)

    def _cutting_planes(self, lp: LinearProgram) -> bool:
        """Kelley's method. False if the LP gave no bound.

        Far from the centre tangents are weak and can be too steep for the LP. So each is taken at the LP's
        best point within a reach, which grows when nothing is left to cut there.
        """
        reach = FIRST_REACH
        for _ in range(ROUNDS):
            whole = self._solve(lp, self._lower, self._upper)
            if whole.bound >= self._best.bound:
                self._best = whole
            if whole.status != "optimal" or self._is_done():
                return whole.bound > -math.inf
            is_near = (np.abs(whole.point[:-1] - self._centre) <= reach * self._scale).all()
            near = whole if is_near else self._solve(lp, *self._within(reach))
            if near.status != "optimal" or not self._cut_off(lp, near):
                if is_near:
                    break
                reach *= 4
        return True

    def _solve(self, lp: LinearProgram, lower: Floats, upper: Floats) -> LinearSolution:
        self._context.statistics["bounding lp solves"] += 1
        return lp.solve(lower, upper, expired=self._context.expired)

    def _within(self, reach: float) -> tuple[Floats, Floats]:
        centre, width = np.append(self._centre, 0.0), np.append(reach * self._scale, math.inf)
        return np.maximum(self._lower, centre - width), np.minimum(self._upper, centre + width)

    def _cut_off(self, lp: LinearProgram, solution: LinearSolution) -> bool:
        """Add the tangents that a point of the LP violates. False if there are none."""
        point = np.clip(solution.point, self._lower, self._upper)
        self._visit(point[:-1], solution.bound)
        cuts = self._tangents.at(point[:-1], *self._box)
        activity = cuts.matrix(point.size) @ point
        violated = np.maximum(cuts.lower - activity, activity - cuts.upper) > 2e-8 + 1e-11 * np.abs(activity)
        if violated.any():
            lp.add_rows(*self._unpacked(cuts.only(violated)))
        return bool(violated.any())

    def _unpacked(self, rows: Rows) -> tuple[object, Floats, Floats]:
        return rows.matrix(self._cost.size), rows.lower, rows.upper


def _joined(parts: list[Rows]) -> Rows:
    """By halves, since a star can have thousands of long rows."""
    half = len(parts) // 2
    return _joined(parts[:half]).followed_by(_joined(parts[half:])) if half else parts[0]
