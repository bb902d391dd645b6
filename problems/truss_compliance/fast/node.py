"""One call that bounds a box, tightens it and says where to split it."""

import math

from bnb.arrays import Floats, Records
from bnb.compiled import kernel
from problems.truss_compliance.fast.candidates import list_bars, list_sizes, list_wide_size
from problems.truss_compliance.fast.dual_bound import dual_bound, tighten
from problems.truss_compliance.fast.idle_bars import drop_idle_bars
from problems.truss_compliance.fast.interior import enter_interior, remaining_error, settle_shares, take_step
from problems.truss_compliance.fast.model import Model
from problems.truss_compliance.fast.propagation import propagate
from problems.truss_compliance.fast.restriction import read_warm, restrict, write_warm
from problems.truss_compliance.fast.workspace import Iterate, Scratch

WARM, COLD, RESUME = range(3)
"""How a call starts: near the optimum, far from it, or where the last call paused."""
SOLVED, CLOSED, PAUSED, FAILED = range(4)

_MOST_ITERATIONS = 60
_EXACT = 1e-9
_WORK_PER_CALL = 2e9
"""A call pauses after about six times this many multiplications, so that the clock can be asked."""


@kernel(_nrt=False)
def solve_box(
    model: Model,
    it: Iterate,
    scratch: Scratch,
    table: Records,
    lower: Floats,
    upper: Floats,
    warm: Floats,
    point: Floats,
    cutoff: float,
    accuracy: float,
    start: int,
) -> tuple[int, float, int, float]:
    """Returns the status, the bound, the number of candidates in `table`, and the volume that rounding moves.

    The method stops at the cutoff, or once its error is below `accuracy` times what separates the bound from
    the cutoff. Only a solved box changes `warm` and sets `point`.
    """
    state, knobs = it.state[0], model.knobs
    if start != RESUME:
        count = propagate(model, it.sizes, scratch, lower, upper)
        if count < 0 or not restrict(model, it, scratch, count, lower, upper):
            return CLOSED, math.inf, 0, 0.0
        read_warm(model, it, scratch, warm)
        state.iteration, state.best = 0, 0.0

    work = 0.0
    while True:
        bound = state.bound = dual_bound(it)
        if bound >= cutoff:
            return CLOSED, bound, 0, 0.0
        if not bound > 0.0:
            return FAILED, state.best, 0, 0.0
        state.best = max(state.best, bound)
        reach = min(cutoff - bound, knobs[9] * bound)
        if state.iteration == 0:
            enter_interior(it, bound if start == COLD else knobs[10] * reach + knobs[17] * bound, knobs)
        error = remaining_error(it)
        if state.iteration > 0 and error < max(accuracy * reach, _EXACT * bound):
            break
        if state.iteration == _MOST_ITERATIONS or not state.gap > 1e-15 * bound:
            return FAILED, state.best, 0, 0.0
        if work > _WORK_PER_CALL:
            return PAUSED, state.best, 0, 0.0
        take_step(it, knobs)
        state.iteration, work = state.iteration + 1, work + float(state.order) ** 3
        knobs[31] += 1
        knobs[30] += state.live
        knobs[29] += state.ranged
        knobs[28] += state.dofs

    settle_shares(it, knobs[11])
    write_warm(model, it, scratch, warm)
    tighten(model, it, cutoff, lower, upper)
    if model.rules[0].dominance and not drop_idle_bars(model.members, it.bars[: state.live], scratch, lower, upper, knobs[12] > 0):
        return CLOSED, cutoff, 0, 0.0
    if propagate(model, it.sizes, scratch, lower, upper) < 0:
        return CLOSED, cutoff, 0, 0.0
    state.cut = 0.0
    for bar in it.bars[: state.live]:
        level = model.levels[int(lower[bar.member])]
        least = model.members[bar.member].weight * level.least * it.unknowns[state.sizes_at + int(level.size)]
        state.cut += bar.share if upper[bar.member] == 0 else max(least - bar.share, 0.0)

    count = list_bars(model, it, scratch, lower, upper, point, table)
    count += list_sizes(model, it, lower, upper, point, table[count:])
    moved = 0.0
    for row in range(count):
        moved += table[row].violation
    if count > 0 and cutoff < math.inf and list_wide_size(model, it, lower, upper, table):
        count = 1
    knobs[27] = state.cut
    return SOLVED, state.best, count, moved
