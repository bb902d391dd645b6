"""The designs that a relaxation's claims are held against. Only the problem's analysis vouches for them."""

import copy
import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bnb import Box, Formulation, NumericalFailure, Rejected
from bnb.arrays import Bools, Design, Floats
from relaxations.testing.calls import Call, Recorder, relax, state_restored

ANALYSES, SOLVES = 600, 24
"""The most points of a box to enumerate, if each needs an analysis, and if each needs a solve."""

REACH = 10.0
"""How far points are looked for along a side of the box that has no end."""


class Witness(NamedTuple):
    """A feasible design, and the point of the box that it lies at, if that is known."""

    objective: float
    design: Design
    point: Floats | None


class Survey:
    """Collects witnesses: all of a small box's, and a sample of good ones from a large or continuous box.

    Attributes:
        is_complete: Whether every design of the root box is among them.
    """

    def __init__(self, formulation: Formulation, locate: Callable[[Design], Any] | None = None) -> None:
        self.formulation, self.locate = formulation, locate
        self.decode = formulation.decode if formulation.lower.size else None
        self.witnesses: list[Witness] = []
        self.is_complete = False
        self._visited: set[bytes] = set()
        self._rng = np.random.default_rng(0)

    def continued(self, formulation: Formulation) -> "Survey":
        """A survey of an equal formulation, which starts with what this one knows and leaves it as it is."""
        survey = Survey(formulation, self.locate)
        survey.witnesses, survey._visited = self.witnesses.copy(), self._visited.copy()
        survey.is_complete = self.is_complete
        return survey

    def add(self, design: Design, point: Any = None) -> None:
        """Keep the design if it is feasible."""
        try:
            objective = float(self.formulation.evaluate(design))
        except (Rejected, NumericalFailure):
            return
        if point is None and self.locate:
            point = self.locate(design)
        if point is not None:
            point = np.where(self.formulation.integer, np.rint(point), point).astype(float)
        if math.isfinite(objective):
            self.witnesses.append(Witness(objective, copy.deepcopy(design), point))

    def inside(self, lower: Floats, upper: Floats) -> list[Witness]:
        """The witnesses known to lie in a box, best first. The root box holds those without a point too."""
        found = self.witnesses
        if not self.is_root(lower, upper):
            located = [witness for witness in found if witness.point is not None]
            points = np.array([witness.point for witness in located]).reshape(len(located), lower.size)
            is_inside: Any = ((lower <= points) & (points <= upper)).all(axis=1)
            found = list(itertools.compress(located, is_inside))
        return sorted(found, key=lambda witness: witness.objective)

    def is_root(self, lower: Floats, upper: Floats) -> bool:
        return bool((lower <= self.formulation.lower).all() and (upper >= self.formulation.upper).all())

    def explore(self, lower: Floats, upper: Floats) -> None:
        """Look for the best designs of a box."""
        if self.is_complete or not (self.decode or self.locate or self.is_root(lower, upper)):
            return
        integer, effort = self.formulation.integer, ANALYSES if self.decode else SOLVES
        sizes = np.where(integer, upper - lower + 1, np.where(lower < upper, math.inf, 1))
        if math.prod(sizes.tolist()) <= effort:
            for steps in np.ndindex(*sizes.astype(int)):
                self.visit(lower + steps)
            self.is_complete = self.decode is not None and self.is_root(lower, upper)
            return
        low, high = finite_window(lower, upper)
        for _ in range(effort // 16):
            self.visit(self._random_point(low, high))
        best = next((witness for witness in self.inside(lower, upper) if witness.point is not None), None)
        for _ in range(effort // 8):
            known = len(self.witnesses)
            self.visit(self._neighbour(best.point, low, high) if best else self._random_point(low, high))
            for witness in self.witnesses[known:]:
                if witness.point is not None and (not best or witness.objective < best.objective):
                    best = witness

    def visit(self, point: Floats) -> None:
        """Find the design at a point. Without `decode` the relaxation must offer it."""
        if point.tobytes() in self._visited:
            return
        self._visited.add(point.tobytes())
        if self.decode:
            with suppress(Rejected, NumericalFailure):
                self.add(self.decode(point.copy()), point)
            return
        context = Recorder(self.formulation, Call([], []))
        with state_restored(self.formulation.relaxation):
            relax(self.formulation, Box(point.copy(), point.copy()), context)
        for design in context.feasible:
            self.add(design)

    def _random_point(self, low: Floats, high: Floats) -> Floats:
        """Many coordinates are at an end of their range, where optima like to be."""
        shares = self._rng.uniform(-self._rng.exponential(), 1 + self._rng.exponential(), low.size)
        return nearest_point(low + shares * (high - low), low, high, self.formulation.integer)

    def _neighbour(self, point: Any, low: Floats, high: Floats) -> Floats:
        """Move one or two coordinates, by steps of many sizes."""
        integer, free = self.formulation.integer, np.flatnonzero(low < high)
        moved = point.copy()
        for variable in self._rng.choice(free, size=self._rng.integers(1, 3)):
            step = (high[variable] - low[variable]) * 10 ** self._rng.uniform(-3, 0)
            moved[variable] += self._rng.choice([-1, 1]) * (math.ceil(step) if integer[variable] else step)
        return nearest_point(moved, low, high, integer)


def nearest_point(values: Floats, lower: Floats, upper: Floats, integer: Bools) -> Floats:
    """The point of a box that is closest to `values`."""
    return np.clip(np.where(integer, np.rint(values), values), lower, upper) + 0.0


def finite_window(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The box, with its infinite sides cut off."""
    low = np.where(np.isfinite(lower), lower, np.minimum(upper, 0) - REACH)
    return low, np.where(np.isfinite(upper), upper, np.maximum(low, 0) + REACH)
