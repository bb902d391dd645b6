"""The relaxation of branch and cut: solve, look for cuts, and solve again."""

import math
from copy import deepcopy
from typing import Any

import numpy as np

from bnb import CANDIDATE, Box, Context, Outcome
from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel
from problems.truss_volume.cuts.joints import holding_rows, order_rows, working_rows
from problems.truss_volume.cuts.model import Model
from problems.truss_volume.cuts.separation import Separator
from relaxations.cutting.pool import is_whole
from relaxations.cutting.program import CutProgram

_ROOT_ROUNDS, _ROUNDS = 40, 2  # Of new cuts at fractional points.
_MOST_ROUNDS = 1000
_NODE_PREFERENCE = 5.0  # Whether a node is used settles more than any one member does.


class CutRelaxation:
    """Bounds the volume by a linear program whose cuts all nodes of the tree share."""

    def __init__(self, model: Model, program: type[CutProgram]) -> None:
        self._model, self._separator = model, Separator(model)
        self._program = program(model.cost, [*order_rows(model), *holding_rows(model), *working_rows(model)])
        self._counts = model.root()[1].astype(np.int64)  # Of the program's variables for each of the box's.
        self._above_all = float(model.cost.sum()) + 1.0

    def __call__(self, box: Box, context: Context) -> Outcome:
        program = self._program
        _spread_box(box.lower, box.upper, self._counts, program.lower, program.upper)
        if box.depth == 0:  # If even the heaviest truss fails, its cut ends the search at once.
            self._separator.cut_overload(program.upper, program.pool, context)
        rounds = _ROUNDS if box.depth else _ROOT_ROUNDS
        for count in range(_MOST_ROUNDS):
            level, cutoff = self._levels(context.cutoff)
            if not program.solve(cutoff, context):
                if program.bound > cutoff:
                    return Outcome(max(self._volume(program.bound), level), level=math.inf)
                if context.expired():
                    return Outcome(self._volume(program.bound), level=math.inf)
                return Outcome.failed("the simplex method stalled")
            if is_whole(program.point):
                changed = self._cut_or_offer(program.point.round(), context)
            else:
                changed = count < rounds and self._separator.cut_fraction(
                    program.point, program.pool, context
                )
            if not changed or context.expired():
                break
        _fix_dear_variables(program.reduced, cutoff - program.bound, self._counts, box.lower, box.upper)
        point, splits = _read_point(program.point, program.leverage(), self._counts, len(self._model.members))
        return Outcome(self._volume(program.bound), point, splits, level=level)

    def save_state(self) -> Any:
        return self._program.save_state(), deepcopy(self._separator)

    def load_state(self, state: Any, /) -> None:
        self._program.load_state(state[0])
        self._separator = deepcopy(state[1])

    def _cut_or_offer(self, point: Floats, context: Context) -> bool:
        """True if the 0-1 point was cut off, or was kept as the best design."""
        model = self._model
        if self._separator.cut_design(point, self._program.pool, context):
            return True
        sections = point[: model.first_node].reshape(-1, model.sections).sum(axis=1)
        return not context.expired() and context.offer(model.design(sections))

    def _levels(self, cutoff: float) -> tuple[float, float]:
        """A volume of at least `cutoff`, and a cost that no design below that volume exceeds."""
        step, unit = self._model.step, self._model.unit
        if cutoff / unit >= self._above_all:
            return math.inf, self._above_all
        if not step or cutoff <= 0:
            return cutoff, max(cutoff / unit, -1.0)
        steps = math.ceil(cutoff / unit / step - 1e-9)
        return max(cutoff, steps * step * unit), (steps - 0.999) * step

    def _volume(self, bound: float) -> float:
        """The least volume of a design that costs `bound` or more."""
        step = self._model.step
        if bound > self._above_all:
            return math.inf
        bound = bound if bound > 0 else 0.0
        return self._model.unit * (step * math.ceil(bound / step - 1e-6) if step else bound)


@kernel(allocates=False)
def _spread_box(lower: Floats, upper: Floats, counts: Ints, low: Floats, high: Floats) -> None:
    """Bound the program's variables by the box."""
    index = 0
    for variable in range(counts.size):
        for number in range(counts[variable]):
            low[index], high[index] = lower[variable] > number, upper[variable] > number
            index += 1


@kernel(allocates=False)
def _fix_dear_variables(
    reduced: Floats, allowance: float, counts: Ints, lower: Floats, upper: Floats
) -> None:
    """Take from the box whatever would raise the bound by more than `allowance`."""
    first = 0
    for variable in range(counts.size):
        low, high = int(lower[variable]), int(upper[variable])
        least = 0.0  # What the bound has counted for the variable's free part.
        for number in range(low, high):
            least += min(reduced[first + number], 0.0)
        lower[variable], upper[variable], cost = high + 1, low - 1, 0.0
        for number in range(low, high + 1):
            if cost - least <= allowance:
                lower[variable], upper[variable] = min(lower[variable], number), number
            cost += reduced[first + number] if number < high else 0.0
        first += counts[variable]


@kernel
def _read_point(values: Floats, leverage: Floats, counts: Ints, members: int) -> tuple[Floats, Records]:
    """The program's point in the box's variables, and a candidate for each fractional value."""
    point, splits = np.zeros(counts.size), np.empty(values.size, CANDIDATE)
    index = found = 0
    for variable in range(counts.size):
        for number in range(counts[variable]):
            value = values[index]
            point[variable] += value
            if 1e-6 < value < 1.0 - 1e-6:
                split, weight = splits[found], 1.0 if variable < members else _NODE_PREFERENCE
                split.variable, split.split, split.violation = (
                    variable,
                    number + value,
                    min(value, 1.0 - value),
                )
                split.down, split.up = value, 1.0 - value
                split.priority = weight * leverage[index] * value * math.sqrt(value) * (1.0 - value)
                found += 1
            index += 1
    return point, splits[:found]
