"""A semidefinite program whose variables each touch a few rows and columns of one matrix."""

from typing import Literal, NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints

Status = Literal["solved", "refuted", "stalled", "failed", "expired"]


class Program(NamedTuple):
    """Maximise base + objective·x − ½ curvature·x² + s, subject to

        constant + Σ x[j] blocks[j] − s lift ⪰ 0,    lower ≤ x ≤ upper,    cost·x ≤ budget,
        x[curves[r, 1]] ≥ x[curves[r, 0]] ** exponents[r].

    Attributes:
        coordinates: The rows and columns at which each block is placed. Repeats add up.
        lift: Empty if there is no variable s.
        start: A point strictly inside the bounds, the budget and the curves.
        distance: How far that may be from the solution: 1 for a blind guess, and less for a better one.
        metric: A positive definite matrix of the size of those that are added up. It scales the problem.
        band: No matrix has an entry farther than this from its diagonal.
    """

    coordinates: Ints
    blocks: Floats
    constant: Floats
    lift: Floats
    lower: Floats
    upper: Floats
    cost: Floats
    budget: float
    base: float
    objective: Floats
    curvature: Floats
    curves: Ints
    exponents: Floats
    start: Floats
    distance: float
    metric: Floats
    band: int


NO_LIFT = np.zeros((0, 0))
NO_CURVES = np.zeros((0, 2), dtype=np.int64)


class Accuracy(NamedTuple):
    """Stop at a duality gap of absolute + relative × the objective, if that is positive."""

    absolute: float
    relative: float = 0.0


class Solution(NamedTuple):
    """Where a solver stopped. Whatever the status, none of it is proof.

    Attributes:
        status: "refuted" if `dual` seems to show that no x is feasible at s = 0. "stalled" is near a
            solution, "failed" is not.
        lift: The value of s.
        dual: The multiplier of the matrix inequality.
    """

    status: Status
    point: Floats
    lift: float
    dual: Floats
    iterations: int
