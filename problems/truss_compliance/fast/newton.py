"""Newton's equations for the convex problem of a box, with the shares eliminated.

The problem is to minimise the worst compliance over shares and sizes. Its optimality conditions are
equilibrium in each load case, that each bar's `reduced` equals the difference of its two multipliers, the
like for the sizes, that the weights add to 1, and that each slack times its multiplier is small.
"""

import math

from numba import uint64

from bnb.arrays import Floats
from problems.mechanics.parts import part
from problems.truss_compliance.fast.elements import add_force, add_stiffness, strain_of
from problems.truss_compliance.fast.joint_cuts import add_cuts_by_joints
from problems.truss_compliance.fast.workspace import Iterate
from relaxations.quasi_definite import clear, factorise


@part
def eliminate_shares(it: Iterate) -> None:
    """Find how each share follows the other unknowns."""
    state = it.state[0]
    for pair in it.pairs[: state.pairs]:
        pair.inverse = 1.0 / pair.slack
        pair.ratio = pair.multiplier * pair.inverse
    for index in range(state.ranged):
        bar, low, high = it.bars[index], it.pairs[2 * index].ratio, it.pairs[2 * index + 1].ratio
        bar.give = 1.0 / (low + high)
        bar.with_low, bar.with_high = bar.give * low * bar.low_slope, bar.give * high * bar.high_slope
    for bar in it.bars[state.ranged : state.live]:
        bar.give, bar.drift, bar.with_low, bar.with_high = 0.0, 0.0, bar.low_slope, 0.0


@part
def factorise_by_joints(it: Iterate) -> None:
    """Assemble and factorise the matrix in all the unknowns; the quicker way under a single load case."""
    state, matrix, strains, unknowns = it.state[0], it.system.matrix, it.strains, it.unknowns
    bars, slots, cases = it.bars[: state.live], state.slots, len(strains)
    price_at, sizes_at = uint64(state.price_at), uint64(state.sizes_at)
    clear(matrix, state.order, state.order)
    for case in range(cases):
        top, weight_at = case * state.dofs, uint64(state.weights_at + case)
        weight = 2.0 * unknowns[weight_at]
        for index in range(len(bars)):
            bar, strain = bars[index], strains[case, index]
            pull, low, high = weight * strain, sizes_at + bar.low_size, sizes_at + bar.high_size
            add_stiffness(bar, slots, weight * bar.share + bar.give * pull * pull, matrix, top, top)
            for slot in range(slots):
                row, force = uint64(top + bar.dofs[slot]), pull * bar.cosines[slot]
                matrix[row, price_at] -= force * bar.give
                if bar.with_low:
                    matrix[row, low] += force * bar.with_low
                matrix[row, high] += force * bar.with_high
            matrix[weight_at, price_at] -= strain * strain * bar.give
            matrix[weight_at, low] += strain * strain * bar.with_low
            matrix[weight_at, high] += strain * strain * bar.with_high
    if cases > 1:
        _couple_cases(it)
    for bar in bars:
        matrix[price_at, price_at] += bar.give
        matrix[price_at, sizes_at + bar.low_size] -= bar.with_low
        matrix[price_at, sizes_at + bar.high_size] -= bar.with_high
    add_cuts_by_joints(it)
    regularise(matrix, state.weights_at)
    add_inequalities(it, state.weights_at, state.sizes_at, state.order - 1)
    factorise(it.system, state.order)


@part
def regularise(matrix: Floats, displacements: int) -> None:
    """Mechanisms are allowed. Under a load that moves one, the displacements and the bound blow up."""
    for row in range(displacements):
        matrix[row, row] = matrix[row, row] * (1.0 + 1e-12) + 1e-60


@part
def _couple_cases(it: Iterate) -> None:
    """Add the terms in the weights, and those between load cases. A single case's weight stays 1."""
    state, matrix, strains, unknowns = it.state[0], it.system.matrix, it.strains, it.unknowns
    slots, dofs, weights_at = state.slots, state.dofs, state.weights_at
    for case in range(len(strains)):
        for other in range(len(strains)):
            weight, other_weight = 2.0 * unknowns[weights_at + case], 2.0 * unknowns[weights_at + other]
            curvature = 0.0
            for index in range(state.ranged):
                bar, strain, other_strain = it.bars[index], strains[case, index], strains[other, index]
                coupling = bar.give * strain * other_strain
                curvature += coupling * strain * other_strain
                for slot in range(slots):
                    row, column = uint64(case * dofs + bar.dofs[slot]), uint64(weights_at + other)
                    matrix[row, column] += weight * coupling * other_strain * bar.cosines[slot]
                if other > case:
                    add_stiffness(
                        bar, slots, weight * other_weight * coupling, matrix, case * dofs, other * dofs
                    )
            matrix[weights_at + case, weights_at + other] += curvature


@part
def add_inequalities(it: Iterate, weights_at: int, sizes_at: int, worst_at: int) -> None:
    """Add what the slacks contribute among the weights, the price, the sizes and the worst compliance."""
    state, matrix, pairs, cases = it.state[0], it.system.matrix, it.pairs, len(it.strains)
    for index in range(state.ranged):
        bar = it.bars[index]
        low, high = uint64(sizes_at) + bar.low_size, uint64(sizes_at) + bar.high_size
        stiffness = bar.give * pairs[2 * index].ratio * pairs[2 * index + 1].ratio
        if low == high or bar.low_slope == 0.0:
            matrix[high, high] -= stiffness * (bar.high_slope - bar.low_slope) ** 2
        else:
            matrix[high, high] -= stiffness * bar.high_slope * bar.high_slope
            matrix[low, low] -= stiffness * bar.low_slope * bar.low_slope
            matrix[low, high] += stiffness * bar.low_slope * bar.high_slope
    for index in range(state.size_rows):
        row, ratio = it.size_rows[index], pairs[2 * state.ranged + index].ratio
        place = sizes_at + row.size
        matrix[place, place] -= ratio
        if row.below:
            matrix[place - 1, place - 1] -= ratio
            matrix[place - 1, place] += ratio
    for size in range(len(it.sizes)):
        matrix[sizes_at + size, sizes_at + size] -= 1.0 - it.sizes[size].moves
    for case in range(state.prices):
        matrix[weights_at + case, weights_at + case] += 1.0 / pairs[state.pairs - state.prices + case].ratio
        matrix[weights_at + case, worst_at] = case < cases
    if cases == 1:  # Pin the weight, whose terms were left out.
        for column in range(weights_at + 1, worst_at):
            matrix[weights_at, column] = 0.0
        matrix[weights_at, weights_at] = 1.0


@part
def right_hand_side(it: Iterate) -> None:
    """Set `step` to the right-hand side for the pairs' targets."""
    state, step, pairs, unknowns = it.state[0], it.step, it.pairs, it.unknowns
    sizes_at, cases, slots = uint64(state.sizes_at), len(it.strains), state.slots
    for place in range(state.order):
        step[place] = it.residual[place]
    drift = 0.0
    for index in range(state.ranged):
        bar, low, high = it.bars[index], pairs[2 * index], pairs[2 * index + 1]
        bar.drift = bar.give * (low.target - high.target - bar.reduced)
        drift += bar.drift
        if bar.low_slope:
            step[sizes_at + bar.low_size] += (low.target - low.ratio * bar.drift) * bar.low_slope
        step[sizes_at + bar.high_size] -= (high.target + high.ratio * bar.drift) * bar.high_slope
    for bar in it.bars[state.ranged : state.live]:
        step[sizes_at + bar.low_size] += bar.reduced * bar.low_slope
    step[state.price_at] += drift
    for term in it.terms[: state.terms]:
        step[state.price_at + 1 + term.cut] -= term.coefficient * it.bars[term.bar].drift
    for case in range(cases):
        weight, energy, start = 2.0 * unknowns[state.weights_at + case], 0.0, case * state.dofs
        for index in range(state.ranged):
            force = it.bars[index].drift * it.strains[case, index]
            energy += force * it.strains[case, index]
            add_force(it.bars[index], slots, -weight * force, step, start)
        step[state.weights_at + case] -= energy
    for place in range(state.price_at + 1, state.sizes_at):
        step[sizes_at] += it.sizes[0].moves / it.sizes[0].high * unknowns[place]
    for case in range(state.prices):
        pair = pairs[state.pairs - state.prices + case]
        step[state.weights_at + case] += pair.target / pair.ratio
    for index in range(state.size_rows):
        row, target = it.size_rows[index], pairs[2 * state.ranged + index].target
        step[state.sizes_at + row.size] -= row.sign * target
        step[state.sizes_at + row.size - 1] += row.below * target


@part
def recover_steps(it: Iterate) -> float:
    """From the solved `step`, find the steps of shares, slacks and multipliers. Returns the longest to trust.

    Near a mechanism the linear model fails, so no strain may change by much more than the larger of itself
    and the strain at which a bar pays for its volume.
    """
    state, step, pairs, unknowns = it.state[0], it.step, it.pairs, it.unknowns
    bars, sizes_at, cases, slots = it.bars[: state.live], uint64(state.sizes_at), len(it.strains), state.slots
    for bar in bars:
        bar.step, bar.bend = -step[state.price_at], 0.0
    for term in it.terms[: state.terms]:
        bars[term.bar].step += term.coefficient * step[state.price_at + 1 + term.cut]
    for case in range(cases):
        weight, change, start = (
            unknowns[state.weights_at + case],
            step[state.weights_at + case],
            case * state.dofs,
        )
        for index in range(len(bars)):
            bar, strain = bars[index], it.strains[case, index]
            stretch = strain_of(bar, slots, step, start)
            bar.step += strain * (2.0 * weight * stretch + change * strain)
            bar.bend += weight * stretch * stretch
    squared_reach, price = 4.0, max(unknowns[state.price_at], state.bound)
    for index in range(len(bars)):
        bar = bars[index]
        allowed = price - min(bar.reduced, 0.0)
        if squared_reach * bar.bend > allowed:
            squared_reach = allowed / bar.bend
        low, high = step[sizes_at + bar.low_size], step[sizes_at + bar.high_size]
        push = bar.push if state.by_bars else bar.give * bar.step
        bar.step = bar.drift + push + bar.with_low * low + bar.with_high * high
        if index < state.ranged:
            pairs[2 * index].slack_step = bar.step - bar.low_slope * low
            pairs[2 * index + 1].slack_step = bar.high_slope * high - bar.step
    for index in range(state.size_rows):
        row = it.size_rows[index]
        place = state.sizes_at + row.size
        pairs[2 * state.ranged + index].slack_step = row.sign * step[place] - row.below * step[place - 1]
    for case in range(state.prices):
        pair = pairs[state.pairs - state.prices + case]
        pair.slack_step = (pair.target - pair.multiplier - step[state.weights_at + case]) / pair.ratio
    return math.sqrt(squared_reach)
