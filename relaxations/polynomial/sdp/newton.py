"""One iteration of the interior-point method: the HKM direction, with Mehrotra's corrector.

With the slack matrix S, its inverse T and the dual matrix Z, a Newton step satisfies

    dS = R + Σ dx[j] blocks[j] − ds lift,        dZ = aim − Z − sym(Z dS T),

where R is what the matrix equation still lacks. The predictor has aim = 0. The corrector aims at the central
path, less the predictor's second-order error: aim = μ T − dZ dS T. The scalar rows follow the same pattern.
"""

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
    inner_kernel,
    scatter,
)
from relaxations.polynomial.sdp.program import Program
from relaxations.polynomial.sdp.rows import add_row_changes, add_row_curvature, add_row_forces, row_values

GAP, INFEASIBILITY = range(2)


class State(NamedTuple):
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


def blank_state(program: Program) -> State:
    (count, width), order = program.coordinates.shape, len(program.metric)
    return State._make(
        [
            *np.zeros((10, order, order)),
            *np.zeros((6, 2 * count + 1 + len(program.exponents))),
            *np.zeros((2, count + 1)),
            np.zeros((count + 1, count + 1)),
            np.empty((count + 1, width, order)),
            np.array([np.inf, 1.0]),
        ]
    )


@kernel(no_cpython_wrapper=True)
def prepare_steps(program: Program, state: State) -> None:
    """Find the residuals, and add all but `pair_traces` to the Schur complement of both Newton steps."""
    count, schur = len(program.cost), state.schur
    combine(state.residual, 1.0, program.constant, -1.0, state.slack)
    scatter(state.residual, program.coordinates, program.blocks, state.point)
    row_values(program, state.point, state.row_residual)
    for row in range(len(state.margins)):
        state.row_residual[row] -= state.margins[row]
        state.row_aim[row] = 0.0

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


@kernel(no_cpython_wrapper=True)
def _sandwich(state: State, matrix: Floats, out: Floats) -> None:
    """out = Z matrix T. It leaves matrix T in `state.product`."""
    np.dot(matrix, state.inverse, state.product)
    np.dot(state.dual, state.product, out)


@kernel(fast=True, no_cpython_wrapper=True)
def newton_step(program: Program, state: State, is_predictor: bool) -> None:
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


@kernel(no_cpython_wrapper=True)
def longest_step(
    matrix: Floats,
    matrix_step: Floats,
    values: Floats,
    value_step: Floats,
    scratch: Floats,
    band: int,
    rough: bool,
) -> float:
    """Nearly the longest step, up to 1, that keeps `matrix` and `values` positive."""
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


@kernel(fast=True, no_cpython_wrapper=True)
def take_aim(state: State, primal: float, dual: float) -> None:
    """The more of the gap the predictor's steps would leave, the nearer to the path the corrector stays."""
    combine(state.scratch, 1.0, state.slack, primal, state.slack_step)
    gap, left = (
        state.progress[GAP],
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


@inner_kernel
def move(state: State, primal: float, dual: float) -> None:
    add(state.slack, primal, state.slack_step)
    add(state.dual, dual, state.dual_step)
    for variable in range(len(state.point)):
        state.point[variable] += primal * state.step[variable]
    for row in range(len(state.margins)):
        state.margins[row] += primal * state.margin_step[row]
        state.prices[row] += dual * state.price_step[row]
    state.progress[INFEASIBILITY] *= 1.0 - min(primal, dual)
