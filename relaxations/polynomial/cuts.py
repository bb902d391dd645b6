"""Cuts: what a dual matrix Z ⪰ 0 proves, however badly the program that gave it was solved.

A design y whose eigenvalue reaches `level` has K(y) − level M(y) ⪰ 0, and so

    ⟨Z, K(y)⟩ − level ⟨Z, M(y)⟩ ≥ 0.

The left side is a sum of functions of one variable each. A cut holds its coefficients, by matrix, variable
and power, with the constants in place of one more variable. It holds on every box and at every level.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from relaxations.polynomial.pencil import MASS, STIFFNESS, Pencil
from relaxations.polynomial.sdp.matrices import factorise

_ALLOWANCE = 1e-14
"""The share of its diagonal terms by which each coefficient is moved to the safe side, against rounding."""


class Demand(NamedTuple):
    """What a design must do to matter: reach `level` with cost·y ≤ `budget`."""

    level: float
    budget: float
    cost: Floats
    powers: Floats


def cut_from(pencil: Pencil, places: Ints, dual: Floats) -> Floats:
    """The cut of any square matrix on the coordinates that have `places`. It is made semidefinite first."""
    if not np.isfinite(dual).all():
        dual = np.zeros_like(dual)
    dual = 0.5 * dual + 0.5 * dual.T
    if not factorise(dual.copy()):
        sizes = np.abs(dual.diagonal())
        scale = np.sqrt(np.maximum(sizes, 1e-30 * np.abs(dual).max() or 1.0))
        values, vectors = np.linalg.eigh(dual / scale / scale[:, None])
        root = scale[:, None] * vectors * np.sqrt(np.maximum(values, 0.0))
        dual = root @ root.T
    cut = _inner_products(pencil, places, dual)
    return cut if np.isfinite(cut).all() else np.zeros_like(cut)


@kernel(fast=True)
def _inner_products(pencil: Pencil, places: Ints, dual: Floats) -> Floats:
    count, width = pencil.coordinates.shape
    cut = np.zeros((2, count + 1, len(pencil.powers)))
    local = np.empty((width, width))
    for variable in range(count):
        for a in range(width):
            for b in range(width):
                row, column = pencil.coordinates[variable, a], pencil.coordinates[variable, b]
                is_placed = row >= 0 and column >= 0 and places[row] >= 0 and places[column] >= 0
                local[a, b] = dual[uint64(places[row]), uint64(places[column])] if is_placed else 0.0
        for matrix in range(2):
            for power in range(len(pencil.powers)):
                total = diagonal = 0.0
                for a in range(width):
                    diagonal += local[a, a] * pencil.blocks[matrix, variable, power, a, a]
                    for b in range(width):
                        total += local[a, b] * pencil.blocks[matrix, variable, power, a, b]
                cut[matrix, variable, power] = _safe(matrix, total, diagonal)
    for matrix in range(2):
        total = diagonal = 0.0
        for row in range(len(places)):
            if places[row] >= 0 and pencil.constants[matrix, row, row] > 0.0:
                diagonal += dual[places[row], places[row]] * pencil.constants[matrix, row, row]
                for column in range(len(places)):
                    if places[column] >= 0:
                        total += dual[places[row], places[column]] * pencil.constants[matrix, row, column]
        cut[matrix, count, 0] = _safe(matrix, total, diagonal)
    return cut


@kernel(inline="always")
def _safe(matrix: int, total: float, diagonal: float) -> float:
    return max(0.0, total + (_ALLOWANCE if matrix == STIFFNESS else -_ALLOWANCE) * diagonal)


@kernel(forceinline=True)
def raised(value: float, power: float) -> float:
    """value ** power, without a call for the usual powers."""
    if power == 1.0:
        return value
    return value * value if power == 2.0 else value * value * value if power == 3.0 else value**power


@kernel(allocates=False, forceinline=True, no_cpython_wrapper=True)
def convex_term(
    cut: Floats, powers: Floats, level: float, variable: int, value: float, middle: float
) -> float:
    """A convex function of `value` that is at least the variable's term of the cut.

    A power whose coefficient is negative is concave, and gives way to its tangent at `middle`.
    """
    total = (cut[STIFFNESS, variable, 0] - level * cut[MASS, variable, 0]) * value
    for index in range(1, len(powers)):
        power, weight = powers[index], cut[STIFFNESS, variable, index] - level * cut[MASS, variable, index]
        if weight >= 0.0:
            total += weight * raised(value, power)
        else:
            total += weight * raised(middle, power - 1.0) * (middle + power * (value - middle))
    return total


@kernel
def best_case(
    cut: Floats, demand: Demand, lower: Floats, upper: Floats, point: Floats
) -> tuple[float, float]:
    """A bound on the cut's left side over a finite box and the budget, and the price of the budget.

    Each convex term lies under its secant, and the secants' sum is largest at the `point` that a fractional
    knapsack picks. If the bound is negative, no design in the box meets the demand.
    """
    count, level, cost = len(lower), demand.level, demand.cost
    total = cut[STIFFNESS, count, 0] - level * cut[MASS, count, 0]
    size = cut[STIFFNESS, count, 0] + level * cut[MASS, count, 0]
    rates, gainers, left, room = np.empty(count), np.empty(count, np.int64), 0, demand.budget
    for variable in range(count):
        low, high = lower[variable], upper[variable]
        point[variable] = low
        if high > 0.0:
            at_low = convex_term(cut, demand.powers, level, variable, low, 0.5 * (low + high))
            at_high = convex_term(cut, demand.powers, level, variable, high, 0.5 * (low + high))
            total, size, room = total + at_low, size + abs(at_low), room - cost[variable] * low
            if at_high > at_low:
                rates[left], gainers[left] = (at_high - at_low) / ((high - low) * cost[variable]), variable
                left += 1
    if room < -1e-14 * demand.budget:
        return -math.inf, 0.0
    total, room = total + 1e-13 * size, max(room, 0.0)
    while left > 0:
        best = 0
        for other in range(1, left):
            if rates[other] > rates[best]:
                best = other
        variable, rate = gainers[best], rates[best]
        spent = min(room, (upper[variable] - lower[variable]) * cost[variable])
        point[variable] += spent / cost[variable]
        if spent == room:
            return total + rate * spent, rate
        total, room, left = total + rate * spent, room - spent, left - 1
        rates[best], gainers[best] = rates[left], gainers[left]
    return total, 0.0


def highest_eigenvalue(cut: Floats, demand: Demand, lower: Floats, upper: Floats) -> float:
    """A level, at least the demand's, that no design in the box and the budget exceeds.

    Raising the level by d lowers the left side by at least d ⟨Z, M(lower)⟩, which turns any best case into a
    bound. Newton's method finds the level at which that bound is least.
    """
    least_mass = _mass(cut, demand.powers, lower)
    bound, level, point = math.inf, demand.level, np.empty(len(lower))
    for _ in range(8):
        excess = best_case(cut, Demand(level, *demand[1:]), lower, upper, point)[0]
        if excess < 0:
            return min(bound, level)
        if not least_mass > 0:
            break
        bound = min(bound, level + excess / least_mass)
        level += excess / _mass(cut, demand.powers, point)
        if not bound - level > 1e-3 * (level - demand.level):
            break
    return bound


@kernel(allocates=False)
def _mass(cut: Floats, powers: Floats, point: Floats) -> float:
    """⟨Z, M(point)⟩."""
    total = cut[MASS, len(point), 0]
    for variable in range(len(point)):
        for index in range(len(powers)):
            total += cut[MASS, variable, index] * raised(point[variable], powers[index])
    return total


def least_cost(cut: Floats, demand: Demand, lower: Floats, upper: Floats) -> float:
    """A cost that no design in the box that reaches the level is below.

    The best case is concave in the budget and the price is its slope, so Newton's steps never pass its root.
    """
    budget, point = float(demand.cost @ lower), np.empty(len(lower))
    for _ in range(30):
        excess, price = best_case(cut, demand._replace(budget=budget), lower, upper, point)
        if not -math.inf < excess < -1e-12 * price * budget:
            break
        if price == 0:
            return math.inf
        budget -= excess / price
    return budget


def rules_out_any_cost(
    pencil: Pencil, places: Ints, dual: Floats, level: float, lower: Floats, upper: Floats
) -> bool:
    """Whether no design in a box that may be infinite reaches the level, with no budget at all.

    No variable without an upper bound may add to the cut. One that does nothing but good adds a little to
    any definite matrix's, so the rows that it touches are struck out: what remains is semidefinite too.
    """
    while len(dual):
        cut = cut_from(pencil, places, dual)
        weights = cut[STIFFNESS] - level * cut[MASS]
        best_ends = np.where(weights[:-1] > 0, upper[:, None], lower[:, None])
        is_endless = (best_ends == math.inf).any(axis=1)
        if not is_endless.any():
            return bool(weights[-1, 0] + (weights[:-1] * best_ends**pencil.powers).sum() < 0)
        kept = (places >= 0) & ~np.isin(np.arange(len(places)), pencil.coordinates[is_endless])
        dual, places = dual[np.ix_(places[kept], places[kept])], np.where(kept, np.cumsum(kept) - 1, -1)
    return False
