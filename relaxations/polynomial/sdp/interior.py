"""An infeasible primal-dual interior-point method, with the HKM direction and Mehrotra's corrector.

With the slack matrix S, its inverse T and the dual matrix Z, a Newton step satisfies

    dS = R + Σ dx[j] blocks[j] − ds lift,        dZ = aim − Z − sym(Z dS T),

where R is what the matrix equation still lacks. The predictor has aim = 0. The corrector aims at the central
path, less the predictor's second-order error: aim = μ T − dZ dS T. The scalar rows follow the same pattern.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats
from bnb.compiled import kernel
from relaxations.dense import back_substitute, forward_substitute
from relaxations.polynomial.sdp.matrices import (
    add,
    combine,
    factorise_banded,
    gather,
    inner,
    invert,
    pair_traces,
    scatter,
)
from relaxations.polynomial.sdp.program import Accuracy, Program, Solution, Status
from relaxations.polynomial.sdp.rows import add_row_changes, add_row_curvature, add_row_forces, row_values

MOST_ITERATIONS = 80
_STAGES = 3
_GOING, _SOLVED, _REFUTED, _STUCK = range(4)
_GAP, _INFEASIBILITY = range(2)


class _State(NamedTuple):
    """The iterate, its steps, and room to work in."""

    slack: Floats
    dual: Floats
    inverse: Floats
    residual: Floats
    pull: Floats  # Z R T
    aim: Floats
    slack_step: Floats
    dual_step: Floats
    product: Floats
    scratch: Floats
    margins: Floats
    prices: Floats
    row_residual: Floats
    row_aim: Floats
    margin_step: Floats
    price_step: Floats
    point: Floats  # x, then s
    step: Floats
    schur: Floats
    block_rows: Floats
    progress: Floats  # The duality gap, and the residual as a share of the metric.


def solve_interior(
    program: Program, accuracy: Accuracy, refute: bool, expired: Callable[[], bool]
) -> Solution:
    """Solve `program`. With `refute`, stop as soon as the dual matrix shows that s = 0 is out of reach."""
    (count, width), order = program.coordinates.shape, len(program.metric)
    state = _State(
        *np.zeros((10, order, order)),
        *np.zeros((6, 2 * count + 1 + len(program.exponents))),
        *np.zeros((2, count + 1)),
        np.zeros((count + 1, count + 1)),
        np.empty((count + 1, width, order)),
        np.array([np.inf, 1.0]),
    )
    stage, verdict, end = 0, _GOING, _STAGES * MOST_ITERATIONS
    batch = 1 + 300_000_000 // (
        order**3 + (count * width) ** 2 * 10 + 1
    )  # Stages between looks at the clock.
    status: Status = "expired"
    state.point[:count] = program.start
    while verdict == _GOING and stage < end and not expired():
        stage, verdict = _advance(program, state, stage, min(stage + batch, end), *accuracy, refute)
    if verdict in (_SOLVED, _REFUTED):
        status = "solved" if verdict == _SOLVED else "refuted"
    elif verdict == _STUCK or stage == end:
        status = "stalled" if state.progress.max() < 1e-3 else "failed"
    return Solution(status, state.point[:count], state.point[count], state.dual, stage // _STAGES)


@kernel
def _advance(
    program: Program, state: _State, first: int, last: int, absolute: float, relative: float, refute: bool
) -> tuple[int, int]:
    """Run the stages from `first` to `last`, three to an iteration. Returns the stage reached and a verdict."""
    for stage in range(first, last):
        if stage % _STAGES == 0:
            if stage == 0:
                _start_slack(program, state)
            combine(state.scratch, 1.0, state.slack, 0.0, state.slack)
            if not factorise_banded(state.scratch, program.band):
                return stage, _STUCK
            invert(state.scratch, program.band, state.inverse)
            if stage == 0:
                _start_dual(program, state)
            if refute and _best_case(program, state) < 0.0:
                return stage, _REFUTED
            if _is_solved(program, state, absolute, relative):
                return stage, _SOLVED
            if not _linearise(program, state):
                return stage, _STUCK
            continue
        is_predictor = stage % _STAGES == 1
        _newton_step(program, state, is_predictor)
        primal = _longest_step(
            state.slack,
            state.slack_step,
            state.margins,
            state.margin_step,
            state.scratch,
            program.band,
            is_predictor,
        )
        dual = _longest_step(
            state.dual,
            state.dual_step,
            state.prices,
            state.price_step,
            state.scratch,
            len(state.dual),
            is_predictor,
        )
        if len(program.exponents):  # With curved rows, unequal steps spoil the Lagrangian's stationarity.
            primal = dual = min(primal, dual)
        if is_predictor:
            _take_aim(state, primal, dual)
        elif max(primal, dual) < 1e-4:
            return stage, _STUCK
        else:
            _move(state, primal, dual)
    return last, _GOING


@kernel
def _start_slack(program: Program, state: _State) -> None:
    """The matrix at the start, plus twice as much of the metric as makes it definite."""
    add(state.slack, 1.0, program.constant)
    scatter(state.slack, program.coordinates, program.blocks, state.point)
    shift = program.distance
    while shift < 1e9:
        combine(state.scratch, 1.0, state.slack, 0.5 * shift, program.metric)
        if factorise_banded(state.scratch, program.band):
            break
        shift *= 2.0
    add(state.slack, shift, program.metric)
    state.progress[_INFEASIBILITY] = shift


@kernel(allocates=False)
def _start_dual(program: Program, state: _State) -> None:
    """Start on the central path, so that the units of the data do not matter.

    The solution has ⟨Z, lift⟩ = 1. From below that, s overshoots and the iterations double.
    """
    weight = state.progress[_INFEASIBILITY]
    if len(program.lift):
        weight = max(weight, min(1e6, 1.0 / inner(state.inverse, program.lift)))
    add(state.dual, weight, state.inverse)
    row_values(program, state.point, state.margins)
    for row in range(len(state.margins)):
        state.prices[row] = weight / state.margins[row]


@kernel(allocates=False)
def _best_case(program: Program, state: _State) -> float:
    """A bound on the inner product of Z with the matrix at s = 0, over the box and the budget."""
    price = state.prices[2 * len(program.cost)]
    total = inner(state.dual, program.constant) + price * program.budget
    gather(state.dual, program.coordinates, program.blocks, state.step)
    for variable in range(len(program.cost)):
        rate = state.step[variable] - price * program.cost[variable]
        total += rate * (program.upper[variable] if rate > 0.0 else program.lower[variable])
    return total


@kernel(allocates=False)
def _is_solved(program: Program, state: _State, absolute: float, relative: float) -> bool:
    gap, value = inner(state.dual, state.slack), program.base + state.point[-1]
    for row in range(len(state.margins)):
        gap += state.margins[row] * state.prices[row]
    for variable in range(len(program.cost)):
        value += program.objective[variable] * state.point[variable]
    state.progress[_GAP] = gap
    return gap < absolute + relative * max(value, 0.0) and state.progress[_INFEASIBILITY] < 1e-3


@kernel
def _linearise(program: Program, state: _State) -> bool:
    """Find the residuals, and factorise the Schur complement that both Newton steps share."""
    count, schur = len(program.cost), state.schur
    combine(state.residual, 1.0, program.constant, -1.0, state.slack)
    scatter(state.residual, program.coordinates, program.blocks, state.point)
    row_values(program, state.point, state.row_residual)
    for row in range(len(state.margins)):
        state.row_residual[row] -= state.margins[row]
        state.row_aim[row] = 0.0

    pair_traces(state.dual, state.inverse, program.coordinates, program.blocks, state.block_rows, schur)
    add_row_curvature(program, state.point, state.margins, state.prices, schur)
    schur[count, count] = 1.0
    if len(program.lift):
        add(state.residual, -state.point[count], program.lift)
        _sandwich(state, program.lift, state.scratch)
        gather(state.scratch, program.coordinates, program.blocks, state.step)
        for variable in range(count):
            schur[count, variable] = -state.step[variable]
        schur[count, count] = inner(state.scratch, program.lift)
    for variable in range(count + 1):
        schur[variable, variable] *= 1.0 + 1e-13  # Dependent blocks make it singular near the end.
    _sandwich(state, state.residual, state.pull)
    return factorise_banded(schur, count)


@kernel
def _sandwich(state: _State, matrix: Floats, out: Floats) -> None:
    """out = Z matrix T. It leaves matrix T in `state.product`."""
    np.dot(matrix, state.inverse, state.product)
    np.dot(state.dual, state.product, out)


@kernel(fast=True)
def _newton_step(program: Program, state: _State, is_predictor: bool) -> None:
    count, step, scratch = len(program.cost), state.step, state.scratch
    aiming = 0.0 if is_predictor else 1.0
    combine(scratch, aiming, state.aim, -1.0, state.pull)
    gather(scratch, program.coordinates, program.blocks, step)
    for variable in range(count):
        step[variable] += program.objective[variable] - program.curvature[variable] * state.point[variable]
    step[count] = 1.0 - inner(scratch, program.lift) if len(program.lift) else 0.0
    for row in range(len(state.margins)):
        ratio = state.prices[row] / state.margins[row]
        state.price_step[row] = state.row_aim[row] - ratio * state.row_residual[row]
        state.margin_step[row] = state.row_residual[row]
    add_row_forces(program, state.point, state.price_step, step)
    forward_substitute(state.schur, count + 1, count + 1, step)
    back_substitute(state.schur, count + 1, count + 1, step)

    combine(
        state.slack_step,
        1.0,
        state.residual,
        -step[count],
        program.lift if len(program.lift) else state.residual,
    )
    scatter(state.slack_step, program.coordinates, program.blocks, step)
    _sandwich(state, state.slack_step, scratch)
    add(scratch, -aiming, state.aim)
    for row in range(len(scratch)):
        for column in range(row + 1):
            change = -0.5 * (scratch[row, column] + scratch[column, row]) - state.dual[row, column]
            state.dual_step[row, column] = state.dual_step[column, row] = change
    add_row_changes(program, state.point, step, state.margin_step)
    for row in range(len(state.margins)):
        growth = 1.0 + state.margin_step[row] / state.margins[row]
        state.price_step[row] = state.row_aim[row] - state.prices[row] * growth


@kernel
def _longest_step(
    matrix: Floats,
    matrix_step: Floats,
    values: Floats,
    value_step: Floats,
    scratch: Floats,
    band: int,
    rough: bool,
) -> float:
    """Nearly the longest step, up to 1, that keeps `matrix` and `values` positive. Trials cost less than eigenvalues."""
    reach, shrink = (1.0, 0.6) if rough else (0.97, 0.85)
    length = 1.0 / reach
    for row in range(len(values)):
        if values[row] + length * value_step[row] < 0.0:
            length = -values[row] / value_step[row]
    while length > 1e-6:
        combine(scratch, 1.0, matrix, length, matrix_step)
        if factorise_banded(scratch, band):
            return reach * length
        length *= shrink if length > 0.1 else 0.5
    return 0.0


@kernel(fast=True)
def _take_aim(state: _State, primal: float, dual: float) -> None:
    """The more of the gap the predictor's steps would leave, the nearer to the path the corrector stays."""
    combine(state.scratch, 1.0, state.slack, primal, state.slack_step)
    gap, left = (
        state.progress[_GAP],
        inner(state.scratch, state.dual) + dual * inner(state.scratch, state.dual_step),
    )
    for row in range(len(state.margins)):
        margin = state.margins[row] + primal * state.margin_step[row]
        left += margin * (state.prices[row] + dual * state.price_step[row])
    target = min(1.0, max(0.05, (left / gap) ** 2)) * gap / (len(state.slack) + len(state.margins))
    np.dot(state.dual_step, state.product, state.scratch)
    combine(state.aim, target, state.inverse, -1.0, state.scratch)
    for row in range(len(state.margins)):
        state.row_aim[row] = (target - state.price_step[row] * state.margin_step[row]) / state.margins[row]


@kernel(allocates=False)
def _move(state: _State, primal: float, dual: float) -> None:
    add(state.slack, primal, state.slack_step)
    add(state.dual, dual, state.dual_step)
    for variable in range(len(state.point)):
        state.point[variable] += primal * state.step[variable]
    for row in range(len(state.margins)):
        state.margins[row] += primal * state.margin_step[row]
        state.prices[row] += dual * state.price_step[row]
    state.progress[_INFEASIBILITY] *= 1.0 - min(primal, dual)
