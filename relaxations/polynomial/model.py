"""The polynomial SDP that the methods work on, and what they ask of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnb.arrays import Design, Floats
from relaxations.polynomial.cuts import Demand
from relaxations.polynomial.pencil import MASS, STIFFNESS, Pencil
from relaxations.polynomial.spectrum import least_eigenvalue, reaches

TOLERANCE = 1e-6
"""A design meets its limits to this relative accuracy."""


class Designs(NamedTuple):
    """How a problem writes a point as a design, reads it back, and analyses it in its own sense."""

    write: Callable[[Floats], Design]
    read: Callable[[Design], Floats]
    evaluate: Callable[[Design], float]


@dataclass(frozen=True, eq=False)
class Model:
    """Maximise the least eigenvalue of `pencil` within `budget`, or minimise cost·y at `min_eigenvalue`.

    A *value* is the objective as the engine minimises it: the cost, or minus the eigenvalue.

    Attributes:
        cost: Positive.
        lower, upper: Bounds on y. With a catalogue, they are entries of it.
        catalogue: The values that y may take, ascending; empty if y is continuous.
    """

    pencil: Pencil
    cost: Floats
    lower: Floats
    upper: Floats
    catalogue: Floats
    budget: float | None
    min_eigenvalue: float | None

    @property
    def maximises(self) -> bool:
        return self.budget is not None

    @property
    def is_discrete(self) -> bool:
        return len(self.catalogue) > 0

    @property
    def is_linear(self) -> bool:
        return len(self.pencil.powers) == 1

    def demand(self, value: float) -> Demand:
        """What a design must do to be as good as `value`.

        A design from a catalogue cannot be scaled to meet its limit exactly, so there the limit has its
        tolerance.
        """
        slack = TOLERANCE * self.is_discrete
        if self.budget is not None:
            return Demand(max(0.0, -value), self.budget * (1 + slack), self.cost, self.pencil.powers)
        assert self.min_eigenvalue is not None
        return Demand(self.min_eigenvalue * (1 - slack), float(value), self.cost, self.pencil.powers)

    def may_beat(self, point: Floats, value: float) -> bool:
        """A quick test of whether `point` is feasible and better than `value`."""
        level, budget, *_ = self.demand(value - 1e-9 * abs(value) if math.isfinite(value) else value)
        if self.cost @ point > budget * (1 + 1e-12):
            return False
        return (self.maximises and value == math.inf) or reaches(self.pencil, point, level)

    def suffices(self, point: Floats) -> bool:
        """Whether cost is minimised, and `point` reaches the required eigenvalue.

        The quick test alone would pass a mechanism that is stiff enough in its other movements.
        """
        if self.maximises or not self.may_beat(point, math.inf):
            return False
        return least_eigenvalue(self.pencil, point) >= self.demand(math.inf).level * (1 - 1e-9)

    def sizes(self, position: Floats) -> Floats:
        """The point at a position of the engine's box, which counts along the catalogue if there is one."""
        return self.catalogue[position.astype(np.int64)] if self.is_discrete else position

    def nearest(self, point: Floats) -> Floats:
        """The closest entries of the catalogue to a point within the bounds."""
        return self.catalogue[self._midpoints.searchsorted(point)]

    @cached_property
    def _midpoints(self) -> Floats:
        return (self.catalogue[:-1] + self.catalogue[1:]) / 2

    def mean(self, point: Floats) -> float:
        """The size of equal variables that would cost as much as `point`."""
        return float(self.cost @ point / self.cost.sum())

    def reach(self, budget: float) -> Floats:
        """Finite upper bounds for the points that cost at most `budget`."""
        return np.clip(budget / self.cost, self.lower, self.upper)

    def uniform(self, budget: float) -> Floats:
        """The point that spends `budget` with all variables equal, as far as their bounds allow."""
        size = budget / self.cost.sum()
        if self.lower.max() <= size <= self.upper.min():
            return np.full(len(self.cost), size)
        sizes = np.unique(
            np.minimum(np.append(self.lower, self.upper), max(budget / self.cost.min(), self.lower.max()))
        )
        spent = [self.cost @ np.clip(size, self.lower, self.upper) for size in sizes]
        return np.clip(np.interp(budget, spent, sizes), self.lower, self.upper)

    @cached_property
    def start(self) -> Floats:
        """A uniform point that fills the budget, or is about the least to reach the eigenvalue."""
        if self.budget is not None:
            return self.uniform(self.budget)
        assert self.min_eigenvalue is not None
        # The variables' own mass can ask for far more than the constant mass does.
        sizes = self._least_size() * 2.0 ** np.append(np.arange(21), np.arange(22, 61, 2))
        sizes = np.minimum(sizes, 1e100 ** (1 / self.pencil.powers[-1]))
        trials = np.clip(sizes[:, None], self.lower, self.upper)
        first = next((point for point in trials if reaches(self.pencil, point, self.min_eigenvalue)), None)
        return first if first is not None and self.suffices(first) else trials[5]

    @property
    def guess(self) -> float:
        """A value of the right size, other than zero."""
        return -self.typical_eigenvalue if self.maximises else float(self.cost @ self.start)

    @cached_property
    def typical_eigenvalue(self) -> float:
        """A positive guess at the size of the eigenvalue."""
        eigenvalue = self.min_eigenvalue or least_eigenvalue(self.pencil, self.start)
        if 0 < eigenvalue < math.inf:
            return eigenvalue
        traces = np.einsum("mvpaa,vp->m", self.pencil.blocks, self.start[:, None] ** self.pencil.powers)
        traces += np.einsum("maa->m", self.pencil.constants)
        return float(traces[STIFFNESS] / traces[MASS]) if traces.all() else 1.0

    def _least_size(self) -> float:
        """About the size at which equal variables bear the constant mass, by the diagonals alone."""
        pencil = self.pencil
        burden = self.typical_eigenvalue * pencil.constants[MASS].diagonal()
        diagonals = np.zeros((pencil.order + 1, len(pencil.powers)))
        np.add.at(diagonals, pencil.coordinates, np.einsum("vpaa->vap", pencil.blocks[STIFFNESS]))
        stiffness = diagonals[:-1][burden > 0].sum(axis=0)
        sizes = (burden.sum() / stiffness[stiffness > 0]) ** (1 / pencil.powers[stiffness > 0])
        return (
            float(sizes.min()) / 4
            if len(sizes)
            else float(self.lower.max() or min(self.upper.max(), 1.0) or 1.0)
        )
