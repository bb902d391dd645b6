"""Shrinking a box, in place, to the designs that may meet a demand. Each kernel is False if none is left."""

import numpy as np

from bnb.arrays import Floats
from bnb.compiled import kernel
from relaxations.polynomial.cuts import Demand, best_case, convex_term, raised
from relaxations.polynomial.pencil import MASS, STIFFNESS, Pencil


@kernel
def tighten_by_cuts(cuts: Floats, demand: Demand, catalogue: Floats, lower: Floats, upper: Floats) -> bool:
    """Move each end of the box past the values at which a cut fails whatever the other variables do.

    With the budget priced in, the best case is a sum in which each variable's convex term is at its larger
    end. A value that loses more than the whole best case against that end is impossible, and by convexity so
    is everything between it and an impossible end.
    """
    point, level, powers = np.empty(len(lower)), demand.level, demand.powers
    for number in range(len(cuts)):
        cut = cuts[number]
        excess, price = best_case(cut, demand, lower, upper, point)
        if excess < 0.0:
            return False
        for variable in range(len(lower)):
            low, high, charge = lower[variable], upper[variable], price * demand.cost[variable]
            if low == high:
                continue
            middle = 0.5 * (low + high)
            at_low = convex_term(cut, powers, level, variable, low, middle) - charge * low
            at_high = convex_term(cut, powers, level, variable, high, middle) - charge * high
            rounding = 1e-13 * (abs(at_low) + abs(at_high) + charge * high + price * demand.budget)
            least = max(at_low, at_high) - excess - rounding
            if not min(at_low, at_high) < least:
                continue
            possible, impossible = (low, high) if at_high < least else (high, low)
            for _ in range(20):
                value = 0.5 * (possible + impossible)
                if convex_term(cut, powers, level, variable, value, middle) - charge * value < least:
                    impossible = value
                else:
                    possible = value
            if at_high < least:
                upper[variable] = max(low, _listed_below(catalogue, impossible))
            else:
                lower[variable] = min(high, _listed_above(catalogue, impossible))
    return True


@kernel(allocates=False, no_cpython_wrapper=True)
def _listed_below(catalogue: Floats, value: float) -> float:
    """The last entry below `value`; without one, `value`."""
    for entry in range(len(catalogue) - 1, -1, -1):
        if catalogue[entry] < value:
            return catalogue[entry]
    return value


@kernel(allocates=False, no_cpython_wrapper=True)
def _listed_above(catalogue: Floats, value: float) -> float:
    """The first entry above `value`; without one, `value`."""
    for entry in range(len(catalogue)):
        if catalogue[entry] > value:
            return catalogue[entry]
    return value


@kernel(allocates=False)
def tighten_by_budget(demand: Demand, catalogue: Floats, lower: Floats, upper: Floats) -> bool:
    """No variable can take more than the budget that the lower ends leave."""
    room = demand.budget * (1.0 + 1e-14)
    for variable in range(len(lower)):
        room -= demand.cost[variable] * lower[variable]
    if room < 0.0:
        return False
    for variable in range(len(lower)):
        most = lower[variable] + room / demand.cost[variable]
        if most < upper[variable]:
            upper[variable] = max(lower[variable], _listed_below(catalogue, most))
    return True


@kernel
def drop_unheld(pencil: Pencil, level: float, lower: Floats, upper: Floats) -> bool:
    """Set to zero the variables that burden a coordinate which none can hold. The box may be infinite.

    Each diagonal entry of K − level M must be at least zero. If neither its constant nor any variable's term
    can be positive, every term must vanish. In a frame: thin members cannot hold the rotation of their joint.
    """
    (count, width), order = pencil.coordinates.shape, pencil.constants.shape[1]
    rates, held = np.zeros((count, width)), np.empty(order, np.bool_)
    changed = True
    while changed:
        changed = False
        for row in range(order):
            held[row] = pencil.constants[STIFFNESS, row, row] > level * pencil.constants[MASS, row, row]
        for variable in range(count):
            for a in range(width if upper[variable] > 0.0 else 0):
                rates[variable, a] = _highest_rate(
                    pencil.blocks, pencil.powers, level, variable, a, upper[variable]
                )
                if rates[variable, a] > 0.0:
                    held[pencil.coordinates[variable, a]] = True
        for variable in range(count):
            for a in range(width if upper[variable] > 0.0 else 0):
                if rates[variable, a] < 0.0 and not held[pencil.coordinates[variable, a]]:
                    if lower[variable] > 0.0:
                        return False
                    upper[variable], changed = 0.0, True
    for row in range(order):
        if not held[row] and pencil.constants[STIFFNESS, row, row] < level * pencil.constants[MASS, row, row]:
            return False
    return True


@kernel(inline="always")
def _highest_rate(blocks: Floats, powers: Floats, level: float, variable: int, a: int, top: float) -> float:
    """A bound on a variable's term of one diagonal entry, divided by its value, for values up to `top`."""
    rate = blocks[STIFFNESS, variable, 0, a, a] - level * blocks[MASS, variable, 0, a, a]
    for index in range(1, len(powers)):
        weight = blocks[STIFFNESS, variable, index, a, a] - level * blocks[MASS, variable, index, a, a]
        if weight > 0.0:
            rate += weight * raised(top, powers[index] - 1.0)
    return rate
