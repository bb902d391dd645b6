"""An infeasible primal-dual interior-point method: where it starts, and when it stops."""

from collections.abc import Callable

from bnb.compiled import kernel
from relaxations.polynomial.sdp.matrices import (
    PARTS,
    add,
    combine,
    factorise_banded,
    gather,
    inner,
    inner_kernel,
    invert,
    pair_traces,
    scatter,
)
from relaxations.polynomial.sdp.newton import (
    GAP,
    INFEASIBILITY,
    State,
    blank_state,
    longest_step,
    move,
    newton_step,
    prepare_steps,
    take_aim,
)
from relaxations.polynomial.sdp.program import Accuracy, Program, Solution, Status
from relaxations.polynomial.sdp.rows import row_values

MOST_ITERATIONS = 80
_STAGES = PARTS + 5
_TEST, *_, _PREPARE, _FACTORISE, _PREDICT, _CORRECT = range(_STAGES)
"""The stages of an iteration. The parts of the Schur complement follow the test."""
_GOING, _SOLVED, _REFUTED, _STUCK = range(4)


def solve_interior(
    program: Program, accuracy: Accuracy, refute: bool, expired: Callable[[], bool]
) -> Solution:
    """Solve `program`. With `refute`, stop as soon as the dual matrix shows that s = 0 is out of reach."""
    (count, width), order = program.coordinates.shape, len(program.metric)
    state = blank_state(program)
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
    return Solution(status, state.point[:count], float(state.point[count]), state.dual, stage // _STAGES)


@kernel
def _advance(
    program: Program, state: State, first: int, last: int, absolute: float, relative: float, refute: bool
) -> tuple[int, int]:
    """Run the stages from `first` to `last`, until one ends the method. Returns where it stopped, and why."""
    for stage in range(first, last):
        task = stage % _STAGES
        if task == _TEST:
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
        elif task < _PREPARE:
            blocks = program.coordinates, program.blocks
            pair_traces(state.dual, state.inverse, *blocks, state.block_rows, state.schur, task - 1)
        elif task == _PREPARE:
            prepare_steps(program, state)
        elif task == _FACTORISE and not factorise_banded(state.schur, len(program.cost)):
            return stage, _STUCK
        if task < _PREDICT:
            continue
        is_predictor = task != _CORRECT
        newton_step(program, state, is_predictor)
        primal = longest_step(
            state.slack,
            state.slack_step,
            state.margins,
            state.margin_step,
            state.scratch,
            program.band,
            is_predictor,
        )
        dual = longest_step(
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
            take_aim(state, primal, dual)
        elif max(primal, dual) < 1e-4:
            return stage, _STUCK
        else:
            move(state, primal, dual)
    return last, _GOING


@kernel(no_cpython_wrapper=True)
def _start_slack(program: Program, state: State) -> None:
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
    state.progress[INFEASIBILITY] = shift


@inner_kernel
def _start_dual(program: Program, state: State) -> None:
    """Start on the central path, so that the units of the data do not matter.

    The solution has ⟨Z, lift⟩ = 1. From below that, s overshoots and the iterations double.
    """
    weight = state.progress[INFEASIBILITY]
    if len(program.lift):
        weight = max(weight, min(1e6, 1.0 / inner(state.inverse, program.lift)))
    add(state.dual, weight, state.inverse)
    row_values(program, state.point, state.margins)
    for row in range(len(state.margins)):
        state.prices[row] = weight / state.margins[row]


@inner_kernel
def _best_case(program: Program, state: State) -> float:
    """A bound on the inner product of Z with the matrix at s = 0, over the box and the budget."""
    price = state.prices[2 * len(program.cost)]
    total = inner(state.dual, program.constant) + price * program.budget
    gather(state.dual, program.coordinates, program.blocks, state.step)
    for variable in range(len(program.cost)):
        rate = state.step[variable] - price * program.cost[variable]
        total += rate * (program.upper[variable] if rate > 0.0 else program.lower[variable])
    return total


@inner_kernel
def _is_solved(program: Program, state: State, absolute: float, relative: float) -> bool:
    gap, value = inner(state.dual, state.slack), program.base + state.point[-1]
    for row in range(len(state.margins)):
        gap += state.margins[row] * state.prices[row]
    for variable in range(len(program.cost)):
        value += program.objective[variable] * state.point[variable]
    state.progress[GAP] = gap
    return gap < absolute + relative * max(value, 0.0) and state.progress[INFEASIBILITY] < 1e-3
