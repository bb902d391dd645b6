"""What the two cone methods share: the equation of motion, the placement rules, and the work at a node.

Both write a model for each box and level. Lengths are in units of the level, so every design that matters
has drifts below 1. That bounds every variable, which is what makes the solver's bound safe.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bnb import Box, Context, Outcome
from bnb.arrays import Floats
from problems.damper_placement.descent import Descent
from problems.damper_placement.problem import DamperPlacement
from problems.damper_placement.rules import propagate
from problems.damper_placement.search import open_storeys
from relaxations.conic import Affine, ConicModel, concatenate, solve_conic
from relaxations.conic.backends import choose_backend


class Response:
    """A model of the building's motion that minimises the objective.

    Attributes:
        displacement, drift: Complex, for each storey.
        amplitude: What the objective sums or shares; a formulation keeps it above the drift's modulus.
        units, product: From `add_dampers`: each storey's units, and what stands for units·drift.
    """

    def __init__(self, problem: DamperPlacement, level: float) -> None:
        self.problem, self.level, self.model = problem, level, ConicModel()
        storeys, is_shared = problem.storeys, problem.objective == "max"
        self.displacement = self.complex_variable("v", storeys, np.arange(1, storeys + 1) if is_shared else 1)
        self.drift = self.displacement - concatenate([0, self.displacement[:-1]])
        amplitude = self.model.variable("y", 1 if is_shared else storeys, lower=0, upper=1)
        self.amplitude = amplitude.broadcast_to((storeys,))
        self.model.minimise(level * amplitude.sum())

    def complex_variable(self, name: str, size: int, limit: Any) -> Affine:
        real, imag = self.model.variable(name, (2, size), lower=-limit, upper=limit)
        return real + 1j * imag

    def add_dampers(self, units: Affine, product: Affine, damped: Affine) -> None:
        """Add the equation of motion and the rules. `damped` is at most 1 with a damper, and 0 without."""
        self.units, self.product = units, product
        self._add_motion()
        self._add_rules(damped)

    def _add_motion(self) -> None:
        """Each floor's inertia is the difference of the shears below and above it."""
        building = self.problem.building
        mass, stiffness, frequency = building.mass, building.stiffness, building.frequency
        shear = stiffness * self.drift + 1j * frequency * self.problem.unit_damping * self.product
        inertia = mass * frequency**2 * self.displacement - mass / self.level
        self.model.add((shear - concatenate([shear[1:], 0]) - inertia) / stiffness == 0)

    def _add_rules(self, damped: Affine) -> None:
        rules, storeys = self.problem.rules, self.problem.storeys
        self.model.add(self.units.sum() <= rules.budget)
        if rules.damped < storeys:
            self.model.add(damped.sum() <= rules.damped)
        if rules.spacing > 1:
            windows = np.arange(storeys - rules.spacing + 1)[:, None] + np.arange(rules.spacing)
            self.model.add(damped[windows].sum(axis=1) <= 1)


Writer = Callable[[DamperPlacement, Floats, Floats, float], Response]
"""Writes the program of a problem for the designs in a box that are below a level."""


class ConeRelaxation:
    """Solves one program for each box, and offers the design nearest to its point."""

    def __init__(self, problem: DamperPlacement, write: Writer, solver: str = "clarabel") -> None:
        choose_backend(solver)  # Refuses a bad choice before the search.
        self.problem, self.write, self.solver = problem, write, solver
        self.descent = Descent(problem)

    def __call__(self, box: Box, context: Context) -> Outcome:
        if not propagate(self.problem.rules, box.lower, box.upper):
            return Outcome.infeasible(level=math.inf)
        level = self.descent.level(context)
        if level <= 0 or (box.lower == box.upper).all():  # The engine analyses a point itself.
            return Outcome(0.0, level=math.inf)
        response = self.write(self.problem, box.lower, box.upper, level)
        solution = solve_conic(
            response.model, solver=self.solver, units=1.0, cutoff=level, expired=context.expired
        )
        solution.report(context)
        bound = min(max(solution.bound, 0.0), level)
        if bound == level or solution.status == "stopped":
            return Outcome(bound, level=level)
        if solution.point is None:
            return Outcome.failed("the conic solvers failed")

        units = np.clip(response.units.value(solution.point), box.lower, box.upper)
        self.descent.offer_best(np.rint([units]).astype(np.int64), context)
        # Whole units do not make a point exact, so a storey is split by its error, and never near an end.
        error = response.product.value(solution.point) - units * response.drift.value(solution.point)
        split = (units + (box.lower + box.upper) / 2) / 2
        return Outcome(bound, units, open_storeys(box, split, np.abs(error)), level=level)
