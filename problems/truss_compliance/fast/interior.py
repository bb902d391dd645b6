"""The steps of a primal-dual interior-point method with Mehrotra's corrector."""

import math

from numba import uint64

from bnb.arrays import Floats, Records
from problems.mechanics.parts import part
from problems.truss_compliance.fast.by_bars import factorise_by_bars, substitute_by_bars
from problems.truss_compliance.fast.elements import add_force
from problems.truss_compliance.fast.newton import (
    eliminate_shares,
    factorise_by_joints,
    recover_steps,
    right_hand_side,
)
from problems.truss_compliance.fast.workspace import Iterate, Reduction
from relaxations.quasi_definite import substitute

_INWARDS = 0.05
_TO_BOUNDARY = 0.98


@part
def enter_interior(it: Iterate, gap: float) -> None:
    """Push the start inside the box, with multipliers such that Σ slack × multiplier is about `gap`."""
    state, pairs, unknowns, cases = it.state[0], it.pairs, it.unknowns, len(it.strains)
    product, size = gap / state.pairs, unknowns[state.sizes_at :]
    for index in range(state.live):
        bar = it.bars[index]
        bottom, top = bar.low * size[bar.low_size], bar.high * size[bar.high_size]
        if index >= state.ranged:
            bar.share = bottom
            continue
        low, high, span = pairs[2 * index], pairs[2 * index + 1], max(top - bottom, 1e-12 * top)
        margin = min(_INWARDS * min(span, 1.0), product / (abs(bar.reduced) + 1e-100))
        low.slack = min(max(margin, bar.share - bottom), span - margin)
        high.slack, bar.share = max(span - low.slack, margin), bottom + low.slack
        low.multiplier, high.multiplier = product / low.slack, product / high.slack
        if bar.reduced > 0.0:
            low.multiplier = max(low.multiplier, high.multiplier + bar.reduced)
        else:
            high.multiplier = max(high.multiplier, low.multiplier - bar.reduced)
    for index in range(state.size_rows):
        row, pair = it.size_rows[index], pairs[2 * state.ranged + index]
        slack = row.sign * size[row.size] - row.below * size[max(row.size - 1, 0)] + row.offset
        pair.slack = max(slack, 1e-14 * it.sizes[row.size].high)
        pair.multiplier = product / pair.slack + (1.0 - row.below) * max(
            row.sign * it.sizes[row.size].cost, 0.0
        )
    for case in range(state.prices):
        pair, place = pairs[state.pairs - state.prices + case], state.weights_at + case
        least = product if case >= cases else product / state.bound
        pair.multiplier = unknowns[place] = max(unknowns[place], least)
        pair.slack = product / pair.multiplier


@part
def remaining_error(it: Iterate) -> float:
    """Set the residuals, and estimate how far the bound is below the optimum of the convex problem."""
    state, unknowns, residual, slots = it.state[0], it.unknowns, it.residual, it.state[0].slots
    gap = volume = weights = 0.0
    for pair in it.pairs[: state.pairs]:
        gap += pair.slack * pair.multiplier
    for bar in it.bars[: state.live]:
        volume += bar.share
    worst = -math.inf
    for case in range(len(it.strains)):
        start, weight, compliance = case * state.dofs, unknowns[state.weights_at + case], 0.0
        for dof in range(uint64(start), uint64(start + state.dofs)):
            residual[dof] = 2.0 * weight * it.loads[dof]
            compliance += 2.0 * it.loads[dof] * unknowns[dof]
        for index in range(state.live):
            force = it.bars[index].share * it.strains[case, index]
            compliance -= force * it.strains[case, index]
            add_force(it.bars[index], slots, -2.0 * weight * force, residual, start)
        residual[state.weights_at + case], worst, weights = (
            compliance,
            max(worst, compliance),
            weights + weight,
        )
    for case in range(len(it.strains)):
        residual[state.weights_at + case] -= worst
    for size in range(len(it.sizes)):
        residual[state.sizes_at + size] = 0.0
    residual[state.price_at], residual[state.order - 1], state.gap = volume - 1.0, 1.0 - weights, gap
    excess = max(unknowns[state.price_at], state.bound) * max(volume - 1.0, 0.0)
    for place in range(state.price_at + 1, state.sizes_at):
        residual[place] = unknowns[state.sizes_at] / it.sizes[0].high
    for term in it.terms[: state.terms]:
        residual[state.price_at + 1 + term.cut] -= term.coefficient * it.bars[term.bar].share
    for place in range(state.price_at + 1, state.sizes_at):
        excess += unknowns[place] * max(residual[place], 0.0)
    return max(gap, abs(worst - state.bound)) + excess


@part
def take_step(it: Iterate, reduction: Reduction, error: float) -> None:
    """Predict, correct and move. Shares, sizes and slacks take one step length, and the rest another."""
    state, unknowns = it.state[0], it.unknowns
    pairs = it.pairs[: state.pairs]
    eliminate_shares(it)
    if state.by_bars:
        factorise_by_bars(it, reduction)
    else:
        factorise_by_joints(it)
    aim = correction = primal = dual = 0.0
    for is_corrector in range(2):
        for pair in pairs:
            second_order = correction * pair.slack_step * pair.multiplier_step if is_corrector else 0.0
            pair.target = (aim - second_order) * pair.inverse
        right_hand_side(it)
        if state.by_bars:
            substitute_by_bars(it, reduction)
        else:
            substitute(it.system, state.order, it.step)
        primal, dual = _step_lengths(pairs, recover_steps(it))
        if not is_corrector:
            gap = 0.0
            for pair in pairs:
                gap += (pair.slack + primal * pair.slack_step) * (
                    pair.multiplier + dual * pair.multiplier_step
                )
            shrinks = min(gap / state.gap, 1.0)
            least = min(state.gap, 1e-3 * error)  # A gap that outruns the residuals traps the method.
            aim, correction = max(shrinks * shrinks * state.gap, least) / len(pairs), math.sqrt(primal * dual)
    for pair in pairs:
        pair.slack += primal * pair.slack_step
        pair.multiplier += dual * pair.multiplier_step
    for bar in it.bars[: state.live]:
        bar.share += primal * bar.step
    for place in range(state.weights_at):
        unknowns[place] += dual * it.step[place]
    for case in range(state.prices):
        unknowns[state.weights_at + case] = pairs[len(pairs) - state.prices + case].multiplier
    for place in range(state.sizes_at, state.order - 1):
        unknowns[place] += primal * it.step[place]


@part
def _step_lengths(pairs: Records, reach: float) -> tuple[float, float]:
    """Set the multipliers' steps, and find how far the slacks and the multipliers can go."""
    primal = dual = min(reach, 1.0 / _TO_BOUNDARY)
    for pair in pairs:
        pair.multiplier_step = pair.target - pair.multiplier - pair.ratio * pair.slack_step
        if pair.slack + primal * pair.slack_step < 0.0:
            primal = -pair.slack / pair.slack_step
        if pair.multiplier + dual * pair.multiplier_step < 0.0:
            dual = -pair.multiplier / pair.multiplier_step
    return _TO_BOUNDARY * primal, _TO_BOUNDARY * dual


@part
def settle_shares(it: Iterate, lower: Floats, ratio: float) -> None:
    """Set to zero each optional bar's share that is below `ratio` times its multiplier: it heads there."""
    state = it.state[0]
    for index in range(state.ranged):
        bar, low = it.bars[index], it.pairs[2 * index]
        if lower[bar.member] == 0.0 and low.slack * state.bound < ratio * low.multiplier:
            bar.share = 0.0
