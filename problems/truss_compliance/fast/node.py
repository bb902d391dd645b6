"""One call that bounds a box, tightens it and says where to split it."""

import math

from bnb.arrays import Floats, Records
from bnb.compiled import kernel
from problems.mechanics.parts import part
from problems.truss_compliance.fast.candidates import list_bars, list_sizes, list_wide_size
from problems.truss_compliance.fast.dual_bound import dual_bound, tighten
from problems.truss_compliance.fast.idle_bars import drop_idle_bars
from problems.truss_compliance.fast.interior import enter_interior, remaining_error, settle_shares, take_step
from problems.truss_compliance.fast.joint_cuts import choose_cuts
from problems.truss_compliance.fast.model import Model
from problems.truss_compliance.fast.propagation import propagate
from problems.truss_compliance.fast.restriction import number_unknowns, read_warm, restrict, write_warm
from problems.truss_compliance.fast.workspace import Iterate, Reduction, Scratch

WARM, COLD, RESUME = range(3)
"""How a call starts: near the optimum, far from it, or where the last call paused."""
SOLVED, CLOSED, PAUSED, FAILED = range(4)

_MOST_ITERATIONS = 60
_MOST_ROUNDS = 8
_WORTH_ANOTHER_ROUND = 0.003
"""The part of the volume by which tightening must cut off the solution."""
_REACH = 0.02
"""Accuracy is measured against the distance to the cutoff, but at most against this part of the bound."""
_EXACT, _NEARLY_EXACT = 1e-9, 1e-6
_EFFORT_PER_CALL = 1e9
"""A call pauses once the cubes of its systems' orders add up to this, so that the clock can be asked."""


@kernel(allocates=False)
def solve_box(
    model: Model,
    it: Iterate,
    reduction: Reduction,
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

    `lower`, `upper` and `warm` are updated in place. Only a solved box sets `point`.
    """
    state, count = it.state[0], 0
    state.effort = 0.0
    if start != RESUME:
        state.best, state.rounds, state.iterations = 0.0, 0, 0
        count = propagate(model, it.sizes, scratch, lower, upper)
    while True:
        if start != RESUME:
            if count < 0 or not restrict(model, it, scratch, count, lower, upper):
                return CLOSED, cutoff if state.rounds else math.inf, 0, 0.0
            choose_cuts(model, it, scratch, lower, warm)
            number_unknowns(it)
            read_warm(model, it, scratch, warm)
            state.iterations = 0
        status = _converge(it, reduction, cutoff, accuracy, start == COLD)
        if status != SOLVED:
            return status, state.best, 0, 0.0
        settle_shares(it, lower, 1e-2 if accuracy > 0.0 else 1e-6)
        write_warm(model, it, scratch, warm)
        tighten(model, it, cutoff, lower, upper)
        if model.rules[0].dominance and not drop_idle_bars(
            model, it.bars[: state.live], scratch, lower, upper
        ):
            return CLOSED, cutoff, 0, 0.0
        count = propagate(model, it.sizes, scratch, lower, upper)
        start, state.rounds = WARM, state.rounds + 1
        if count >= 0 and (state.rounds == _MOST_ROUNDS or not _is_cut_off(model, it, lower, upper)):
            break

    count = list_bars(model, it, scratch, lower, upper, point, table)
    count += list_sizes(model, it, lower, upper, point, table[count:])
    moved = 0.0
    for row in range(count):
        moved += table[row].violation
    # Without a cutoff a narrow size tightens nothing, and halving towards zero would never end.
    if count > 0 and cutoff < math.inf and list_wide_size(model, it.sizes, lower, upper, table):
        count = 1
    return SOLVED, state.best, count, moved


@part
def _converge(it: Iterate, reduction: Reduction, cutoff: float, accuracy: float, is_cold: bool) -> int:
    """Iterate until the bound meets the cutoff, or its error is below `accuracy` times the way there."""
    state = it.state[0]
    while True:
        bound = state.bound = dual_bound(it)
        if not bound > 0.0:
            return FAILED
        state.best = max(state.best, bound)
        if bound >= cutoff:
            return CLOSED
        reach = min(cutoff - bound, _REACH * bound)
        if state.iterations == 0:
            enter_interior(it, bound if is_cold else 2.0 * reach)
        error = remaining_error(it)
        if error < max(accuracy * reach, _EXACT * bound) and state.iterations > 0:
            return SOLVED
        if state.iterations == _MOST_ITERATIONS or not state.gap > 1e-15 * bound:
            return SOLVED if error < _NEARLY_EXACT * bound else FAILED
        if state.effort > _EFFORT_PER_CALL:
            return PAUSED
        take_step(it, reduction, error)
        state.iterations += 1
        state.effort += state.order * state.order * state.order + 1e3 * state.live


@part
def _is_cut_off(model: Model, it: Iterate, lower: Floats, upper: Floats) -> bool:
    """Whether the tightened box is far from the solution of the wider one."""
    state, volume = it.state[0], 0.0
    for index in range(state.ranged):
        bar = it.bars[index]
        level = model.levels[int(lower[bar.member])]
        least = model.members[bar.member].weight * level.least * it.unknowns[state.sizes_at + int(level.size)]
        volume += bar.share if upper[bar.member] == 0.0 else max(least - bar.share, 0.0)
    return volume > _WORTH_ANOTHER_ROUND
