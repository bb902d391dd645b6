"""The semidefinite programs that come of replacing each power of a variable by a line."""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from relaxations.polynomial.cuts import Demand, raised
from relaxations.polynomial.pencil import (
    MASS,
    STIFFNESS,
    Pencil,
    assemble,
    bandwidth,
    number_coordinates,
    weighted_blocks,
)
from relaxations.polynomial.sdp.program import NO_CURVES, NO_LIFT, Program, Solution

INTERIOR = 1e-9
"""The share of the metric that each inequality gains: variables that vanish would leave it no interior."""


_TRUST, _DISTANCE = 0.7, 0.01
"""The weight in the start of a point near the solution, and the distance that the solver then expects."""


class Lines(NamedTuple):
    """offsets + slopes × y stands for y ** power. Both are by matrix, variable and power."""

    offsets: Floats
    slopes: Floats


@kernel
def _lines(powers: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    offsets, slopes = np.zeros((2, len(lower), len(powers))), np.zeros((2, len(lower), len(powers)))
    for variable in range(len(lower)):
        low, high = lower[variable], upper[variable]
        middle = 0.5 * (low + high)
        slopes[STIFFNESS, variable, 0] = slopes[MASS, variable, 0] = 1.0
        for index in range(1, len(powers)):
            power = powers[index]
            tangent = power * raised(middle, power - 1.0)
            secant = (raised(high, power) - raised(low, power)) / (high - low) if high > low else tangent
            slopes[STIFFNESS, variable, index], slopes[MASS, variable, index] = secant, tangent
            offsets[STIFFNESS, variable, index] = raised(low, power) - secant * low
            offsets[MASS, variable, index] = raised(middle, power) - tangent * middle
    return offsets, slopes


def enclosing_lines(powers: Floats, lower: Floats, upper: Floats) -> Lines:
    """A relaxation on the box: secants overstate the stiffness, and tangents understate the mass."""
    return Lines(*_lines(powers, lower, upper))


def tangent_lines(powers: Floats, point: Floats) -> Lines:
    """Exact at `point`. Elsewhere they understate the stiffness."""
    return enclosing_lines(powers, point, point)


class Linearised(NamedTuple):
    """A program over the free variables of a box, on the coordinates that the box can use.

    Attributes:
        places: The row of each coordinate in the program's matrices, or −1.
        free: The variables that the program's first ones stand for.
    """

    program: Program
    places: Ints
    free: Ints
    lower: Floats

    def point(self, solution: Solution) -> Floats:
        """The solution's value of every variable of the box."""
        point, count = self.lower.copy(), len(self.free)
        lower, upper = self.program.lower[:count], self.program.upper[:count]
        point[self.free] = np.fmin(np.fmax(solution.point[:count], lower), upper)
        return point


def linearise(
    pencil: Pencil,
    demand: Demand,
    lower: Floats,
    upper: Floats,
    lines: Lines,
    *,
    lift: Floats | None = None,
    objective: Floats | None = None,
    base: float = 0.0,
    near: Floats | None = None,
) -> Linearised:
    """K(y) − level M(y) ⪰ s level M(lift) with lines for the powers, in the box and the budget.

    It maximises s; or without a `lift`, base + objective·y at s = 0. `near` is a guess at the solution.
    """
    level, cost = demand.level, demand.cost
    guess = (lower, 0.0) if near is None else (near, _TRUST)
    start, free, room, varying, fixed, sizes = _weights(demand, lower, upper, *lines, *guess)
    places, size = number_coordinates(pencil, start)
    metric = assemble(pencil, places, size, sizes, 1.0, level)
    metric.flat[:: size + 1] *= 1 + 1e-5  # K and M may share a null vector.
    constant = assemble(pencil, places, size, fixed, 1.0, -level) + INTERIOR * metric
    coordinates, blocks = weighted_blocks(pencil, places, free, varying)
    lifted, zeros, lows = NO_LIFT, np.zeros(len(free)), lower[free]
    if lift is not None:
        sizes[STIFFNESS], sizes[MASS] = 0.0, level * lift[:, None] ** pencil.powers
        lifted = assemble(pencil, places, size, sizes, 0.0, level)
    if objective is not None:
        base += float(objective @ lower - objective[free] @ lows)
    program = Program(
        coordinates=coordinates,
        blocks=blocks,
        constant=constant,
        lift=lifted,
        lower=lows,
        upper=upper[free],
        cost=cost[free],
        budget=room + float(cost[free] @ lows),
        base=base,
        objective=zeros if objective is None else objective[free],
        curvature=zeros,
        curves=NO_CURVES,
        exponents=zeros[:0],
        start=start[free],
        distance=1.0 if near is None else _DISTANCE,
        metric=metric,
        band=bandwidth(metric, coordinates),
    )
    return Linearised(program, places, free, lower.copy())


@kernel
def _weights(
    demand: Demand, lower: Floats, upper: Floats, offsets: Floats, slopes: Floats, near: Floats, trust: float
) -> tuple[Floats, Ints, float, Floats, Floats, Floats]:
    """A start inside the box and the budget, the free variables, and the budget that is left for them.

    Then three sets of weights for the blocks: per unit of a variable, for the constant, and for the metric.
    """
    count, room, span, spent = len(lower), demand.budget, 0.0, 0.0
    for variable in range(count):
        room -= demand.cost[variable] * lower[variable]
        span += demand.cost[variable] * (upper[variable] - lower[variable])
        spent += demand.cost[variable] * (
            min(max(near[variable], lower[variable]), upper[variable]) - lower[variable]
        )
    room = max(min(room, 2.0 * span), 1e-9 * span) if span > 0.0 else 1.0
    share, kept = (1.0 - trust) * min(0.5, 0.9 * room / span), trust * (room / spent if spent > room else 1.0)
    start, free, found = np.empty(count), np.empty(count, np.int64), 0
    varying, fixed, sizes = np.zeros(slopes.shape), np.zeros(slopes.shape), np.zeros(slopes.shape)
    for variable in range(count):
        low, high = lower[variable], upper[variable]
        is_free = high - low > 1e-10 * high
        value = start[variable] = (
            low + share * (high - low) + kept * (min(max(near[variable], low), high) - low)
        )
        free[found] = variable
        found += is_free
        for matrix in range(2 if high > 0.0 else 0):
            factor = 1.0 if matrix == STIFFNESS else -demand.level
            for index in range(len(demand.powers)):
                offset, slope = offsets[matrix, variable, index], slopes[matrix, variable, index]
                varying[matrix, variable, index] = factor * slope
                fixed[matrix, variable, index] = factor * (offset if is_free else offset + slope * value)
                exact = raised(value, demand.powers[index])
                sizes[matrix, variable, index] = abs(factor) * max(offset + slope * value, exact)
    return start, free[:found], room, varying, fixed, sizes
