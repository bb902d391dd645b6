"""A `Program`'s scalar constraints, each as g(x) ≥ 0: lower bounds, upper bounds, the budget, the curves."""

from bnb.arrays import Floats
from relaxations.polynomial.sdp.matrices import inner_kernel
from relaxations.polynomial.sdp.program import Program


@inner_kernel
def row_values(program: Program, point: Floats, out: Floats) -> None:
    """out = g(point)."""
    count, room = len(program.cost), program.budget
    for variable in range(count):
        out[variable] = point[variable] - program.lower[variable]
        out[count + variable] = program.upper[variable] - point[variable]
        room -= program.cost[variable] * point[variable]
    out[2 * count] = room
    for curve in range(len(program.exponents)):
        base, top = program.curves[curve, 0], program.curves[curve, 1]
        out[2 * count + 1 + curve] = point[top] - point[base] ** program.exponents[curve]


@inner_kernel
def _slope(value: float, exponent: float) -> float:
    return exponent * value ** (exponent - 1.0)


@inner_kernel
def add_row_changes(program: Program, point: Floats, step: Floats, out: Floats) -> None:
    """out += J step, where J is the Jacobian of g."""
    count = len(program.cost)
    for variable in range(count):
        out[variable] += step[variable]
        out[count + variable] -= step[variable]
        out[2 * count] -= program.cost[variable] * step[variable]
    for curve in range(len(program.exponents)):
        base, top = program.curves[curve, 0], program.curves[curve, 1]
        out[2 * count + 1 + curve] += step[top] - _slope(point[base], program.exponents[curve]) * step[base]


@inner_kernel
def add_row_forces(program: Program, point: Floats, weights: Floats, out: Floats) -> None:
    """out += Jᵀ weights."""
    count = len(program.cost)
    for variable in range(count):
        out[variable] += (
            weights[variable] - weights[count + variable] - program.cost[variable] * weights[2 * count]
        )
    for curve in range(len(program.exponents)):
        base, top, weight = program.curves[curve, 0], program.curves[curve, 1], weights[2 * count + 1 + curve]
        out[base] -= _slope(point[base], program.exponents[curve]) * weight
        out[top] += weight


@inner_kernel
def add_row_curvature(program: Program, point: Floats, margins: Floats, prices: Floats, out: Floats) -> None:
    """Add Jᵀ diag(prices / margins) J and the Lagrangian's own curvature to the lower triangle of `out`."""
    count, cost = len(program.cost), program.cost
    for variable in range(count):
        above = count + variable
        out[variable, variable] += prices[variable] / margins[variable] + prices[above] / margins[above]
        out[variable, variable] += program.curvature[variable]
        weight = cost[variable] * prices[2 * count] / margins[2 * count]
        for other in range(variable + 1):
            out[variable, other] += weight * cost[other]
    for curve in range(len(program.exponents)):
        base, top, row = program.curves[curve, 0], program.curves[curve, 1], 2 * count + 1 + curve
        exponent, weight = program.exponents[curve], prices[row] / margins[row]
        slope = _slope(point[base], exponent)
        out[base, base] += weight * slope * slope + prices[row] * (exponent - 1.0) * slope / point[base]
        out[max(top, base), min(top, base)] -= weight * slope
        out[top, top] += weight
