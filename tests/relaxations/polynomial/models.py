"""Random polynomial SDPs, with their eigenvalues computed from the terms alone."""

import itertools
import math

import numpy as np
import scipy.linalg

from relaxations.polynomial import PolynomialModel, Term


class Sample:
    """Two to four variables of very different sizes, with powers in both matrices unless `linear`."""

    def __init__(self, seed, *, catalogue=False, linear=False, maximise=None):
        rng = np.random.default_rng(seed)
        self.order, count = int(rng.integers(2, 9)), int(rng.integers(2, 5))
        unit, stiff = 10 ** rng.uniform(-3, 2), 10 ** rng.uniform(-3, 8)

        def term(size, variable=None, power=1):
            at = rng.permutation(self.order)[: rng.integers(1, self.order + 1)]
            root = rng.normal(size=(len(at), rng.integers(1, len(at) + 1)))
            return Term(size * root @ root.T / (1 if variable is None else unit**power), variable, power, at)

        powers = [] if linear else [2, 3, 1.5, 4]
        self.stiffness = [Term(0.05 * stiff * np.eye(self.order))] + [term(stiff, v) for v in range(count)]
        self.mass = [Term(np.eye(self.order) * (rng.random() < 0.7)), term(1.0)]
        for variable in range(count):
            self.stiffness += [term(stiff, variable, power) for power in powers if rng.random() < 0.35]
            self.mass += [term(0.1, variable, power) for power in [1, *powers[:2]] if rng.random() < 0.35]
        self.cost = rng.uniform(0.5, 2, count)
        self.sizes = unit * np.array([0, 0.3, 1, 1.7])[int(rng.random() < 0.3) :]
        self.lower, self.upper = (
            self.sizes[0],
            self.sizes[-1] if catalogue or rng.random() < 0.5 else math.inf,
        )
        self.budget = self.level = None
        if rng.random() < 0.5 if maximise is None else maximise:
            self.budget = unit * self.cost.sum() * rng.uniform(0.35, 1.2)
        else:
            self.level = self.eigenvalue(unit * rng.uniform(0.3, 1.7, count)) * rng.uniform(0.7, 1.1)
        self.model = PolynomialModel(
            self.stiffness,
            self.mass,
            cost=self.cost,
            budget=self.budget,
            min_eigenvalue=self.level,
            lower=self.lower,
            upper=self.upper,
            catalogue=self.sizes if catalogue else None,
        )

    def matrix(self, terms, point):
        total = np.zeros((self.order, self.order))
        for matrix, variable, power, at in terms:
            rows = np.arange(self.order) if at is None else at
            total[np.ix_(rows, rows)] += matrix * (1 if variable is None else point[variable] ** power)
        return total

    def eigenvalue(self, point):
        return (
            1 / scipy.linalg.eigvalsh(self.matrix(self.mass, point), self.matrix(self.stiffness, point))[-1]
        )

    def value(self, point):
        """The objective as the engine minimises it; infinite if the point breaks its limit."""
        if self.budget is not None:
            return -self.eigenvalue(point) if self.cost @ point <= self.budget else math.inf
        return self.cost @ point if self.eigenvalue(point) >= self.level else math.inf

    def best_on_grid(self, sizes):
        return min(self.value(np.array(point)) for point in itertools.product(sizes, repeat=len(self.cost)))
