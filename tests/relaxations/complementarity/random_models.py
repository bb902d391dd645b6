"""Small random models with pairs, and their optima by visiting every piece with SciPy."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from problems import ComplementarityProblem
from relaxations.conic import ConicModel

_FAR = 1e6


@dataclass
class Model:
    """Minimise cost·x with rows·x ≤ limits, and with (sides·x + constants) paired two by two."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    rows: np.ndarray
    limits: np.ndarray
    sides: np.ndarray
    constants: np.ndarray

    def problem(self, units=1.0, maximise=False):
        """With `units`, the variables that the solver sees are that much larger."""
        model, units = ConicModel(), np.where(self.integer, 1.0, units)
        domain = {"lower": self.lower * units, "upper": self.upper * units, "integer": self.integer}
        x = model.variable("x", self.cost.size, **domain) / units
        model.add(self.rows @ x <= self.limits)
        model.maximise(-(self.cost @ x)) if maximise else model.minimise(self.cost @ x)
        sides = self.sides @ x + self.constants
        return ComplementarityProblem(model, [(sides[::2], sides[1::2])])

    def piece_optima(self):
        """The best point of each piece that has one, within a box that only an unbounded piece reaches."""
        bounds = Bounds(self.lower.clip(-_FAR), self.upper.clip(None, _FAR))
        for held in itertools.product([[0, math.inf], [math.inf, 0]], repeat=self.constants.size // 2):
            rows = [
                LinearConstraint(self.rows, ub=self.limits),
                LinearConstraint(self.sides, -self.constants, np.ravel(held) - self.constants),
            ]
            answer = milp(self.cost, constraints=rows, bounds=bounds, integrality=self.integer)
            if answer.success:
                yield answer.x

    def optimum(self):
        best = min((self.cost @ x for x in self.piece_optima()), default=math.inf)
        return -math.inf if best < -1e-3 * _FAR else best


def random_model(seed, binaries=0, open_sides=0.4):
    """Small whole numbers, so that degenerate, infeasible and unbounded models are all common."""
    rng = np.random.default_rng(seed)
    pairs, count = rng.integers(1, 4), rng.integers(1, 4)
    size = 2 * pairs + 1 + binaries
    integer = np.arange(size) >= size - binaries
    upper = np.where(rng.random(size) < open_sides, math.inf, rng.integers(1, 6, size))
    lower = rng.choice([0.0, 0.0, 0.0, -2.0, -math.inf if open_sides else -1.0], size)
    sides, constants = np.eye(size)[: 2 * pairs], np.zeros(2 * pairs)
    for side in np.flatnonzero(rng.random(2 * pairs) < 0.3):
        sides[side], constants[side] = rng.integers(-1, 2, size), rng.integers(-1, 3)
    return Model(
        rng.integers(-3, 3, size) * 1.0,
        np.where(integer, 0.0, lower),
        np.where(integer, 1.0, upper),
        integer,
        rng.integers(-2, 3, (count, size)) * 1.0,
        rng.integers(-4, 5, count) * 1.0,
        sides,
        constants,
    )
