"""The bound that every iterate gives, and the tightening that follows from it."""

import math
from typing import Any

from numba import uint64

from bnb.arrays import Floats, Records
from problems.mechanics.parts import inlined, part
from problems.truss_compliance.fast.elements import strain_of
from problems.truss_compliance.fast.model import Model
from problems.truss_compliance.fast.propagation import narrow_size
from problems.truss_compliance.fast.workspace import Iterate

_ROUNDING = 1e-13


@part
def dual_bound(it: Iterate) -> float:
    """Bound the worst compliance of every design in the box, from any displacements, weights and price.

    A compliance is the maximum over u of 2 f·u − Σ share × strain², and the worst is at least the weighted
    mean. Adding price × (Σ share − 1), which is not positive, leaves 2 N − price + Σ share × reduced, where
    N = Σ weight × f·u and reduced = price − Σ weight × strain². The sum is least with each share at an end of
    its range, and is then linear in the sizes; call price less that least sum `spend`. Scaling u by s and the
    price by s² gives 2 s N − s² spend, which at its best is N² / spend. A poor iterate only weakens it.
    """
    state, sizes, unknowns = it.state[0], it.sizes, it.unknowns
    bars, price, slots = it.bars[: state.live], unknowns[state.price_at], state.slots
    for bar in bars:
        bar.reduced = price
    work = weights = 0.0
    for case in range(len(it.strains)):
        start, weight = case * state.dofs, unknowns[state.weights_at + case]
        weights += weight
        for dof in range(uint64(start), uint64(start + state.dofs)):
            work += weight * it.loads[dof] * unknowns[dof]
        for index in range(len(bars)):
            strain = it.strains[case, index] = strain_of(bars[index], slots, unknowns, start)
            bars[index].reduced -= weight * strain * strain
    for size in sizes:
        size.cost = 0.0
    for term in it.terms[: state.terms]:
        bars[term.bar].reduced -= term.coefficient * unknowns[state.price_at + 1 + term.cut]
    for place in range(state.price_at + 1, state.sizes_at):
        sizes[0].cost += unknowns[place] / sizes[0].high
    for bar in bars:
        if bar.reduced < 0.0:
            sizes[bar.high_size].cost += bar.reduced * bar.high
        elif bar.low > 0.0:
            sizes[bar.low_size].cost += bar.reduced * bar.low
    least = _cheapest_chain(sizes, it.step)
    state.work, state.spend = work * work / weights, price - least + _ROUNDING * (price + abs(least))
    return math.inf if state.spend <= 0.0 and state.work > 0.0 else state.work / state.spend


@part
def _cheapest_chain(sizes: Records, best: Floats) -> float:
    """The least cost of ascending sizes. Some optimum puts each size at an end of some size's range."""
    for end in range(2 * len(sizes)):
        best[end] = 0.0
    least = 0.0
    for size in sizes:
        least, lows, highs = math.inf, 0, 0
        for end in range(2 * len(sizes)):  # The lows ascend, and so do the highs: merge them.
            if lows < len(sizes) and sizes[lows].low <= sizes[highs].high:
                value, lows = sizes[lows].low, lows + 1
            else:
                value, highs = sizes[highs].high, highs + 1
            if size.low <= value <= size.high:
                least = min(least, best[end] + size.cost * value)
            best[end] = least
    return least


@part
def tighten(model: Model, it: Iterate, cutoff: float, lower: Floats, upper: Floats) -> None:
    """Remove the levels and sizes that lift the last bound to the cutoff, and set each bar's toll.

    A design beats the cutoff only if its Σ share × reduced is less than `room` above the least. A bar's toll
    is the part of that room which its presence uses up; tolls of several bars add.
    """
    state, sizes, levels = it.state[0], it.sizes, model.levels
    price = it.unknowns[state.price_at]
    room = price - state.work / cutoff + _ROUNDING * (price + state.spend)
    for size in sizes:
        room -= min(size.cost * size.low, size.cost * size.high)
    first = sizes[0]
    allowance = room + min(first.cost * first.low, first.cost * first.high)
    fatal_slope = max(allowance / first.low, allowance / first.high) - first.cost
    toll_rate = levels[1].least / fatal_slope if first.low > 0.0 and fatal_slope > 0.0 else 0.0

    for bar in it.bars[: state.live]:
        bottom, top = int(lower[bar.member]), int(upper[bar.member])
        rate = bar.reduced * model.members[bar.member].weight
        if rate > 0.0:
            best = levels[bottom]
            while (
                top > bottom
                and _penalty(sizes, rate, levels[top], levels[top].least, best, best.least) >= room
            ):
                top -= 1
        else:
            best = levels[top]
            while (
                top > bottom
                and _penalty(sizes, rate, levels[bottom], levels[bottom].most, best, best.most) >= room
            ):
                bottom += 1
        bar.toll = rate * toll_rate if rate > 0.0 and bottom == 0 else 0.0
        lower[bar.member], upper[bar.member] = bottom, top
    for index in range(len(sizes)):
        size = sizes[index]
        if size.cost > 0.0:
            narrow_size(model, index, 0.0, size.low + room / size.cost, lower, upper)
        elif size.cost < 0.0:
            narrow_size(model, index, size.high + room / size.cost, math.inf, lower, upper)


@inlined
def _penalty(sizes: Records, rate: float, level: Any, factor: float, best: Any, best_factor: float) -> float:
    """The least rise of the sum when a bar takes `level` and not `best`, whatever the sizes then are."""
    if level.size == best.size:
        return _rise(sizes[level.size], rate * (factor - best_factor))
    return _rise(sizes[level.size], rate * factor) + _rise(sizes[best.size], -rate * best_factor)


@inlined
def _rise(size: Any, slope: float) -> float:
    cost = size.cost + slope
    return min(cost * size.low, cost * size.high) - min(size.cost * size.low, size.cost * size.high)
