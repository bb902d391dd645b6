"""From a box and a warm start to the convex problem on its live bars, and back.

A warm start lists each member's share, the sizes, the displacements case by case, the cases' weights, the
price of volume, and the price of each joint's cut.
"""

from numba import uint64

from bnb.arrays import Floats
from problems.mechanics.parts import part
from problems.truss_compliance.fast.model import SLOTS, Model
from problems.truss_compliance.fast.workspace import Iterate, Scratch

_INWARDS = 0.05
_LEAST_CUT_PRICE = 3e-4
_NO_RANGE = 1e-10
"""A range narrower than this, relative to its top, gives the method no interior to move in."""


@part
def restrict(model: Model, it: Iterate, scratch: Scratch, count: int, lower: Floats, upper: Floats) -> bool:
    """Set up the bars among the first `count` of `scratch.alive`. False if a load finds no bar to act on."""
    state, sizes, levels, places = it.state[0], it.sizes, model.levels, scratch.places
    for size in range(len(sizes)):
        sizes[size].moves = sizes[size].high - sizes[size].low > _NO_RANGE * sizes[size].high
    for dof in range(len(places)):
        places[dof] = 0
    live = 0
    for member in scratch.alive[:count]:
        live += upper[member] > 0.0
    ranged, fixed = 0, live
    for member in scratch.alive[:count]:
        if upper[member] > 0.0:
            data, bottom, top = (
                model.members[member],
                levels[uint64(lower[member])],
                levels[uint64(upper[member])],
            )
            least, most = bottom.least * sizes[bottom.size].low, top.most * sizes[top.size].high
            if most - least > _NO_RANGE * most and (bottom.size != top.size or bottom.least < top.most):
                bar, ranged = it.bars[ranged], ranged + 1
            else:
                bar, fixed = it.bars[fixed - 1], fixed - 1
            bar.member, bar.low_size, bar.high_size = member, bottom.size, top.size
            bar.low, bar.high = data.weight * bottom.least, data.weight * top.most
            bar.low_slope, bar.high_slope = (
                bar.low * sizes[bottom.size].moves,
                bar.high * sizes[top.size].moves,
            )
            for slot in range(SLOTS):
                places[data.dofs[slot]] |= data.cosines[slot] != 0.0

    cases, dofs = len(model.forces), 0
    for dof in range(len(places)):
        if places[dof]:
            places[dof], dofs = dofs, dofs + 1
        else:
            places[dof] = -1
            for case in range(cases):
                if model.forces[case, dof] != 0.0:
                    return False
    for bar in it.bars[:live]:
        data = model.members[bar.member]
        for slot in range(SLOTS):
            bar.dofs[slot], bar.cosines[slot] = max(places[data.dofs[slot]], 0), data.cosines[slot]

    state.live, state.ranged, state.dofs = live, ranged, dofs
    return True


@part
def number_unknowns(it: Iterate) -> None:
    """Lay out the unknowns and the inequalities, and choose the cheaper way to solve Newton's equations."""
    state, cases = it.state[0], len(it.strains)
    live, displacements = state.live, cases * state.dofs
    state.weights_at, state.price_at, state.prices = (
        displacements,
        displacements + cases,
        cases + 1 + state.cuts,
    )
    state.sizes_at = displacements + state.prices
    state.order = state.sizes_at + len(it.sizes) + 1
    state.size_rows = _list_size_rows(it)
    state.pairs = 2 * state.ranged + state.size_rows + state.prices
    by_bars = live * (live * live / 6 + state.dofs * state.dofs + 10 * live)
    by_joints = displacements * displacements * displacements / 6 + 200 * cases * cases * state.ranged
    state.by_bars = cases > 1 and live <= displacements and by_bars < by_joints


@part
def _list_size_rows(it: Iterate) -> int:
    sizes, count = it.sizes, 0
    for size in range(len(sizes)):
        follows = size > 0 and sizes[size - 1].moves > 0.0 and sizes[size - 1].high > sizes[size].low
        for kind in range(2 + follows if sizes[size].moves else 0):
            row = it.size_rows[count]
            row.size, row.sign, row.below = size, -1.0 if kind == 1 else 1.0, kind == 2
            row.offset = -sizes[size].low if kind == 0 else sizes[size].high if kind == 1 else 0.0
            count += 1
    return count


@part
def read_warm(model: Model, it: Iterate, scratch: Scratch, warm: Floats) -> None:
    """Start from `warm`, with the sizes inside their ranges and with positive weights and price."""
    state, sizes, unknowns = it.state[0], it.sizes, it.unknowns
    (cases, dofs), first = model.forces.shape, len(model.members) + len(sizes)
    for bar in it.bars[: state.live]:
        bar.share = warm[bar.member]
    given = 0.0
    for size in range(len(sizes)):
        low, high = sizes[size].low, sizes[size].high
        given = min(max(max(given, low), warm[len(model.members) + size]), high)
        inside = low + (high - low) * (size + 1) / (len(sizes) + 1)
        unknowns[state.sizes_at + size] = given + _INWARDS * (inside - given)
    for case in range(cases):
        for dof in range(dofs):
            if scratch.places[dof] >= 0:
                place = case * state.dofs + scratch.places[dof]
                unknowns[place], it.loads[place] = warm[first + case * dofs + dof], model.forces[case, dof]
    for case in range(cases + 1):
        unknowns[state.weights_at + case] = abs(warm[first + cases * dofs + case]) + 1e-30
    least = _LEAST_CUT_PRICE * unknowns[state.price_at]
    for joint in range(len(scratch.joints) if state.cuts else 0):
        if scratch.joints[joint].cut >= 0:
            unknowns[state.price_at + 1 + scratch.joints[joint].cut] = max(
                least, warm[joint - len(scratch.joints)]
            )


@part
def write_warm(model: Model, it: Iterate, scratch: Scratch, warm: Floats) -> None:
    state, unknowns = it.state[0], it.unknowns
    (cases, dofs), first = model.forces.shape, len(model.members) + len(it.sizes)
    for bar in it.bars[: state.live]:
        warm[bar.member] = bar.share
    for size in range(len(it.sizes)):
        warm[len(model.members) + size] = unknowns[state.sizes_at + size]
    for case in range(cases):
        for dof in range(dofs):
            if scratch.places[dof] >= 0:
                warm[first + case * dofs + dof] = unknowns[case * state.dofs + scratch.places[dof]]
    for case in range(cases + 1):
        warm[first + cases * dofs + case] = unknowns[state.weights_at + case]
    for joint in range(len(scratch.joints)):
        cut = scratch.joints[joint].cut if state.cuts else -1
        warm[joint - len(scratch.joints)] = unknowns[state.price_at + 1 + cut] if cut >= 0 else 0.0
