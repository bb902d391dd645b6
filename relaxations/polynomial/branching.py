"""Where the secant relaxation is worth splitting, and what a split has gained."""

import math

import numpy as np

from bnb import CANDIDATE
from bnb.arrays import Floats, Records
from bnb.compiled import kernel
from relaxations.polynomial.cuts import Demand, raised
from relaxations.polynomial.pencil import MASS, STIFFNESS


@kernel
def line_errors(cut: Floats, demand: Demand, lower: Floats, upper: Floats, point: Floats) -> Floats:
    """By how much each variable's secants and tangents flatter `point`, as the cut weighs them."""
    errors = np.zeros(len(point))
    for variable in range(len(point)):
        low, high, value = lower[variable], upper[variable], point[variable]
        middle = 0.5 * (low + high)
        for index in range(1, len(demand.powers) if high > low else 0):
            power = demand.powers[index]
            secant = (raised(low, power) * (high - value) + raised(high, power) * (value - low)) / (
                high - low
            )
            tangent = raised(middle, power - 1.0) * (middle + power * (value - middle))
            errors[variable] += cut[STIFFNESS, variable, index] * (secant - raised(value, power))
            errors[variable] += demand.level * cut[MASS, variable, index] * (raised(value, power) - tangent)
    return errors


def continuous_candidates(lower: Floats, upper: Floats, point: Floats, errors: Floats) -> Records:
    """The variables whose lines matter, each cut halfway between its value and its middle."""
    errors = np.where(upper - lower > 1e-9 * upper, errors, 0.0)
    variables = np.flatnonzero(errors > max(1e-3 * errors.max(), 0.0))
    table = np.zeros(len(variables), CANDIDATE)
    table["variable"], table["violation"] = variables, errors[variables] / errors.max()
    table["split"] = (np.clip(point, lower, upper) / 2 + (lower + upper) / 4)[variables]
    table["down"] = table["up"] = table["violation"]
    return table


def catalogue_candidates(
    catalogue: Floats, lower: Floats, upper: Floats, point: Floats, errors: Floats
) -> tuple[Floats, Records]:
    """The position of `point` along the catalogue, and a split there for each variable inside its range.

    One that sits on an entry counts too: its secant is wrong until it is at an end. Pseudo-costs learn best
    per unit of a distance that grows with the variable's size and with its depth inside the range.
    """
    position = np.interp(np.minimum(np.maximum(point, lower), upper), catalogue, np.arange(len(catalogue)))
    table = np.empty(len(point), CANDIDATE)
    return position, table[: _list_inside(lower, upper, point, position, errors, catalogue[-1], table)]


@kernel
def _list_inside(
    lower: Floats,
    upper: Floats,
    point: Floats,
    position: Floats,
    errors: Floats,
    largest: float,
    table: Records,
) -> int:
    count = 0
    for variable in range(len(point)):
        low, high, value = lower[variable], upper[variable], point[variable]
        if low < high and min(value - low, high - value) > 1e-4 * (high - low):
            row, share = table[count], position[variable] - math.floor(position[variable])
            row.variable, row.split, row.violation = variable, position[variable], min(share, 1.0 - share)
            row.down = row.up = math.sqrt(value * (value - low) * (high - value) / (high - low)) / largest
            row.priority = errors[variable]
            count += 1
    return count


def share_of_gap(parent: float, child: float, cutoff: float) -> float:
    """A split's gain as a share of its node's gap, which stays comparable as the cutoff moves."""
    gap = cutoff - parent if cutoff < math.inf else abs(parent)
    return min(1.0, (child - parent) / gap) if 0 < gap < math.inf else math.nan
