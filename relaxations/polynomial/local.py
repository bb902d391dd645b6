"""Local search over continuous variables, by a sequence of linearised programs. It proves nothing."""

import math
from typing import Any, NamedTuple

import numpy as np

from bnb import Context
from bnb.arrays import Floats
from relaxations.polynomial.linearised import Lines, linearise, tangent_lines
from relaxations.polynomial.model import Designs, Model
from relaxations.polynomial.pencil import usable_variables
from relaxations.polynomial.sdp.program import Accuracy
from relaxations.polynomial.sdp.solver import Solver
from relaxations.polynomial.spectrum import least_eigenvalue

_THIN = (1e-2, 1e-3, 1e-4, 1e-6, 0.0)
"""Shares of the mean size below which a variable may be a solver's way of saying zero."""
_SETTLED = 1e-7
"""A relative gain below this is noise."""
_MOST_STEPS = 60


class Found(NamedTuple):
    """A point and its value, which is infinite if the point is no design."""

    value: float
    point: Floats


class LocalSearch:
    """Turns relaxed points into designs, and improves them."""

    def __init__(self, model: Model, designs: Designs, solver: Solver) -> None:
        self.model, self.designs, self.solver = model, designs, solver

    def offer(self, found: Found, context: Context) -> bool:
        """True if `found` is kept, and is better than the last incumbent by more than noise."""
        before = context.incumbent
        kept = found.value < before and context.offer(self.designs.write(found.point))
        return kept and before - found.value > 10 * _SETTLED * abs(found.value)

    def clean(self, point: Floats, context: Context, to_beat: float = math.inf) -> Found:
        """The best of several ways to delete the smallest variables, if one is better than `to_beat`.

        The eigenvalue jumps when they vanish: a joint of thin members alone has a low mode of its own.
        """
        best = Found(math.inf, point)
        thinned = (self.without_thin(point, share) for share in _THIN)
        for kept in {np.count_nonzero(kept > self.model.lower): kept for kept in thinned}.values():
            if self.model.maximises:
                found = self._fill_budget(kept, to_beat)
            else:
                found = self._meet_level(kept, to_beat, context)
            if found.value < to_beat:  # From here on, a tie goes to this sparser point.
                best, to_beat = found, found.value - _SETTLED / 10 * abs(found.value)
            if context.expired():
                return best
        if self.model.maximises and self.model.may_beat(point, to_beat):  # More can be worse: it adds mass.
            return Found(-least_eigenvalue(self.model.pencil, point), point)
        return best

    def without_thin(self, point: Floats, share: float) -> Floats:
        return np.where(point > share * self.model.mean(point), point, self.model.lower)

    def _fill_budget(self, point: Floats, to_beat: float) -> Found:
        model, budget = self.model, self.model.demand(to_beat).budget
        spare, spent = budget - model.cost @ model.lower, model.cost @ (point - model.lower)
        if spent > 0.9 * spare > 0:
            point = np.minimum(model.lower + (point - model.lower) * (spare / spent), model.upper)
        if to_beat < math.inf and not model.may_beat(point, to_beat):
            return Found(math.inf, point)
        return Found(-least_eigenvalue(model.pencil, point), point)

    def _meet_level(self, point: Floats, to_beat: float, context: Context) -> Found:
        """Scale the point until its eigenvalue is the required one, by secant steps on the logarithms."""
        model, level = self.model, self.model.demand(to_beat).level
        best, factor, slope, last = Found(math.inf, point), 0.0, 1.0, (math.nan, math.nan)
        for _ in range(8):
            scaled = np.clip(point * math.exp(factor), model.lower, model.upper)
            cost, eigenvalue = float(model.cost @ scaled), least_eigenvalue(model.pencil, scaled)
            if eigenvalue >= level and cost < best.value:
                best = Found(cost, scaled)
            if not 0 < eigenvalue < math.inf or (eigenvalue < level and cost >= to_beat) or context.expired():
                break
            surplus = math.log(eigenvalue / level) - _SETTLED / 20
            if not math.isnan(last[0]):
                slope = (surplus - last[1]) / (factor - last[0])
            if abs(surplus) < _SETTLED / 20 or not abs(surplus) < 5 * slope:
                break
            last, factor = (factor, surplus), factor - surplus / slope
        return best

    def polish(self, point: Floats, guess: float, context: Context, to_beat: float = math.inf) -> Found:
        """Climb from `point`, which need not be a design, to a local optimum whose value is near `guess`.

        Tangents understate the stiffness, so each program's solution is at least as good as its start. Only
        the coordinates in use take part. The climb ends early once `to_beat` looks out of reach.
        """
        best, is_design, misses = Found(math.inf, point), False, 0
        for _ in range(_MOST_STEPS):
            if context.expired() or misses > (3 if to_beat < math.inf else 10):
                break
            raw = self._tangent_step(point, guess, is_design, context)
            found = self.clean(raw, context)
            is_design = found.value not in (0, math.inf)
            if not is_design:
                point, misses = self.without_thin(raw, 1e-6), misses + 1
                if not self.model.maximises:  # Allow more cost: a little, if the step was from a design.
                    rise = 1e-6 * 4**misses if best.value < math.inf else 0.05 * 2**misses
                    ceiling = best.value if best.value < math.inf else max(guess, to_beat)
                    guess = min(ceiling, float(self.model.cost @ raw) * (1 + rise))
                continue
            point = raw if self.model.is_linear else found.point  # Without powers, nothing has to vanish.
            gain = (best.value - found.value) / abs(found.value)
            if gain > 0:
                best, guess, misses = found, found.value, 0
            if gain < _SETTLED or best.value - 4 * gain * abs(best.value) >= to_beat:
                break
        return best

    def _tangent_step(self, point: Floats, guess: float, is_design: bool, context: Context) -> Floats:
        """Lower the cost of a design that has the required eigenvalue; otherwise raise the eigenvalue."""
        model, demand = self.model, self.model.demand(guess)
        demand = demand._replace(level=demand.level or model.typical_eigenvalue)
        upper = np.where(usable_variables(model.pencil, point), model.reach(2 * demand.budget), model.lower)
        lines = tangent_lines(model.pencil.powers, point)
        if is_design and not model.maximises:
            demand = demand._replace(level=demand.level * (1 + _SETTLED / 20), budget=1.5 * demand.budget)
            step = linearise(
                model.pencil, demand, model.lower, upper, lines, objective=-model.cost / guess, near=point
            )
        else:
            step = linearise(model.pencil, demand, model.lower, upper, lines, lift=point, near=point)
        accuracy = Accuracy(_SETTLED / 2, 0.03 if model.maximises else 0.0)
        return step.point(self.solver(step.program, accuracy, context))

    def first(self, context: Context) -> Found:
        """Offer the uniform design, or the lower bounds if they are the answer."""
        model = self.model
        start = (
            Found(float(model.cost @ model.lower), model.lower)
            if model.suffices(model.lower)
            else self.clean(model.start, context)
        )
        self.offer(start, context)
        if model.maximises and start.value == 0:  # Some variable may bring a mass that nothing holds.
            self.offer(Found(-least_eigenvalue(model.pencil, model.lower), model.lower), context)
        return start

    def open(self, context: Context) -> None:
        """Find a good design from nothing."""
        start = self.first(context)
        if start.point is self.model.lower:
            return
        guess = start.value if start.value < math.inf else self.model.guess
        if not self.model.is_linear:
            self._dive(start.point, guess, context)
        if self.model.is_linear or not context.incumbent < guess:
            self.offer(self.polish(start.point, guess, context), context)

    def _dive(self, point: Floats, guess: float, context: Context) -> None:
        """Replace powers by chords from the origin, flatter each round, so that useless variables vanish.

        Polishing alone never frees a coordinate. It follows each round, for a late one can collapse.
        """
        model, powers = self.model, self.model.pencil.powers
        demand, mean = model.demand(guess), model.mean(point)
        level, upper = demand.level or model.typical_eigenvalue, model.reach(demand.budget)
        for excess in 3.0, 1.0, 0.3, 0.1, 0.03:
            if context.expired():
                return
            slopes = (point[:, None] + np.array([excess * mean, 0.0])[:, None, None]) ** (powers - 1)
            chords, demand = Lines(np.zeros_like(slopes), slopes), demand._replace(level=level)
            goal: dict[str, Any] = (
                {"lift": model.lower} if model.maximises else {"objective": -model.cost / demand.budget}
            )
            step = linearise(model.pencil, demand, model.lower, upper, chords, **goal)
            solution = self.solver(step.program, Accuracy(1e-6), context)
            point = self.without_thin(step.point(solution), 1e-4)
            if model.maximises:
                level *= 1 + float(np.clip(np.nan_to_num(solution.lift), -0.3, 100.0))
            mean, guess = model.mean(point), -level if model.maximises else float(model.cost @ point)
            self.offer(self.polish(point, guess, context, context.incumbent), context)
