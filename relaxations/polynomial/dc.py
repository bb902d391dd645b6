"""The DC algorithm at one level (Kanno and Ohsaki, 2007).

Each power y ** p above the first gets a variable t ≥ y ** p, which makes the set of points that meet a level
convex. The level counts as met if some point of that set has g = Σ y ** p − (1 − μ) Σ t ≥ 0. A step climbs
the convex g by maximising its tangent, less a proximal term.
"""

import numpy as np

from bnb import Context
from bnb.arrays import Floats, Ints
from relaxations.polynomial.cuts import Demand
from relaxations.polynomial.linearised import Linearised, Lines, linearise
from relaxations.polynomial.model import Model
from relaxations.polynomial.pencil import weighted_blocks
from relaxations.polynomial.sdp.program import Accuracy
from relaxations.polynomial.sdp.solver import Solver

PERTURBATION = 1e-3
"""The paper's μ."""
PROXIMITY = 0.1
"""The paper's ρ."""
STEP_TOLERANCE = 1e-4
_MOST_STEPS = 100


class DCSteps:
    """Works on *lifted* points, which have a row for each variable: y, and then its t for each power.

    Attributes:
        unit: The size of y that counts as 1 in g, in the proximal term and in the length of a step.
        early_exit: Leave a level as soon as g ≥ 0, which further steps cannot undo.
    """

    def __init__(self, model: Model, solver: Solver, unit: float, early_exit: bool) -> None:
        self.model, self.solver, self.unit, self.early_exit = model, solver, unit, early_exit
        self.powers = model.pencil.powers
        self.scales = unit**self.powers
        self.has_t = (
            model.pencil.blocks.any(axis=(0, 3, 4)) & (model.upper > model.lower)[:, None] & (self.powers > 1)
        )

    def climb(self, demand: Demand, lifted: Floats, context: Context) -> tuple[Floats, bool]:
        """Step from `lifted` until it rests. Also says whether the level is met there."""
        if demand.budget <= self.model.cost @ self.model.lower:
            return lifted, False
        (convex, variables, indices), is_met = self._convex_set(demand), False
        for _ in range(_MOST_STEPS):
            after = self._step(convex, variables, indices, lifted, context)
            if after is None:
                break
            counted = self.has_t | (self.powers == 1)
            moved, lifted = np.linalg.norm(((after - lifted) / self.scales)[counted]), after
            surplus = lifted[:, :1] ** self.powers - (1 - PERTURBATION) * lifted
            is_met = bool((surplus / self.scales)[self.has_t].sum() >= 0)
            if moved <= STEP_TOLERANCE or (is_met and self.early_exit):
                break
        return lifted, is_met

    def _step(
        self, convex: Linearised, variables: Ints, indices: Ints, lifted: Floats, context: Context
    ) -> Floats | None:
        """The next point, or None if the set is empty or the time is over."""
        powers, scales, free = self.powers, self.scales, convex.free
        slopes = (powers * lifted[:, :1] ** (powers - 1) / scales * self.has_t).sum(axis=1)
        last = np.append(lifted[free, 0], lifted[variables, indices])
        curvature = PROXIMITY / np.append(np.full(len(free), self.unit), scales[indices]) ** 2
        objective = np.append(slopes[free], (PERTURBATION - 1) / scales[indices]) + curvature * last
        size = slopes @ lifted[:, 0] + curvature @ last**2 or 1.0
        program = convex.program._replace(objective=objective / size, curvature=curvature / size)
        solution = self.solver(program, Accuracy(3e-7), context, refute=True, fall_back=True)
        context.statistics["dc steps"] += 1
        if solution.status not in ("solved", "stalled"):
            return None
        after = convex.point(solution)[:, None] ** powers
        after[variables, indices] = solution.point[len(free) :]
        return after

    def _convex_set(self, demand: Demand) -> tuple[Linearised, Ints, Ints]:
        """The program over y and t, without an objective; then the variable and the power of each t."""
        model, pencil = self.model, self.model.pencil
        upper = model.reach(demand.budget)
        slopes, offsets = np.zeros((2, *pencil.blocks.shape[:3]))
        slopes[:, :, 0] = 1.0
        offsets[:, :, 1:] = np.where(self.has_t, 0.0, model.lower[:, None] ** self.powers)[:, 1:]
        linear = linearise(pencil, demand, model.lower, upper, Lines(offsets, slopes))
        program, free = linear.program, linear.free

        indices, slots = np.nonzero(self.has_t[free].T)
        variables, exponents = free[slots], self.powers[indices]
        parts = [(program.coordinates, program.blocks)]
        for index in np.unique(indices):
            weights = np.zeros_like(slopes)
            weights[:, :, index] = [[1.0], [-demand.level]]
            parts.append(weighted_blocks(pencil, linear.places, variables[indices == index], weights))
        coordinates, blocks = map(np.concatenate, zip(*parts, strict=True))
        program = program._replace(
            coordinates=coordinates,
            blocks=blocks,
            lower=np.append(program.lower, np.zeros(len(slots))),
            upper=np.append(
                program.upper, 1e3 * upper[variables] ** exponents
            ),  # The solvers need some bound.
            cost=np.append(program.cost, np.zeros(len(slots))),
            curves=np.column_stack([slots, len(free) + np.arange(len(slots))]),
            exponents=exponents,
            start=np.append(program.start, 2 * program.start[slots] ** exponents),
        )
        return linear._replace(program=program), variables, indices
