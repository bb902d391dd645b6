"""From CasADi expressions to callbacks, and what their structure shows."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats
from bnb.clock import uncounted
from bnb.errors import import_extra
from relaxations.nonlinear.sparse import SparseRows


@cache
def load_casadi() -> Any:
    with uncounted():
        return import_extra("casadi", "nlp")


class Structure(NamedTuple):
    """What can be read off the operations of a function x ↦ (objective, rows).

    Attributes:
        linear: Whether each output is affine; the objective comes first.
        curved: Whether each variable enters a nonlinear operation.
        code: The operations as numbers, for a fingerprint.
    """

    linear: Bools
    curved: Bools
    code: list[float]


def structure_of(function: Any) -> Structure:
    """Follow every operation. Derivatives would not do: they take a step, such as floor(x), for a constant."""
    ca = load_casadi()
    affine = {ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE, ca.OP_ASSIGN}
    linear, code = np.ones(1 + function.nnz_out(1), dtype=bool), []
    # For each register: the variables that it depends on, as bits, and whether it is affine in them.
    registers: dict[int, tuple[int, bool]] = {}
    curved = 0
    for step in range(function.n_instructions()):
        operation = function.instruction_id(step)
        sources, target = function.instruction_input(step), function.instruction_output(step)
        code += [operation, *sources, *target]
        if operation == ca.OP_CONST:
            registers[target[0]] = 0, True
            code.append(function.instruction_constant(step))
        elif operation == ca.OP_INPUT:
            registers[target[0]] = 1 << sources[1], True
        elif operation == ca.OP_OUTPUT:
            linear[target[0] + target[1]] = registers[sources[0]][1]
        else:
            (left, left_affine), (right, right_affine) = registers[sources[0]], registers[sources[-1]]
            scales = (operation == ca.OP_MUL and not left) or (
                operation in (ca.OP_MUL, ca.OP_DIV) and not right
            )
            keeps_affine = scales or operation in affine
            registers[target[0]] = left | right, keeps_affine and left_affine and right_affine
            curved |= 0 if keeps_affine else left | right
    return Structure(linear, np.array([curved >> bit & 1 for bit in range(function.nnz_in(0))], bool), code)


class Callbacks:
    """The `values` and `derivatives` of a function x ↦ (objective, rows), which reuse their arrays."""

    def __init__(self, function: Any) -> None:
        ca = load_casadi()
        x, weights = function.sx_in(0), ca.SX.sym("weights", function.nnz_out(1))
        objective, rows = function(x)
        # CasADi compresses by columns, so it is given the transpose.
        jacobian = ca.jacobian(rows, x).T
        hessian = ca.hessian(objective + ca.dot(weights, rows), x)[0]
        slopes = [ca.densify(ca.gradient(objective, x)), jacobian, hessian]
        self._x, self._weights = np.zeros(x.numel()), np.zeros(weights.numel())
        self._objective, self._rows = np.zeros(1), np.zeros(weights.numel())
        self._slopes = np.zeros(x.numel()), _room_for(jacobian), _room_for(hessian)
        self._evaluate = _Bound(function, [self._x], [self._objective, self._rows])
        self._differentiate = _Bound(
            ca.Function("slopes", [x, weights], slopes, {"cse": True}),
            [self._x, self._weights],
            [self._slopes[0], self._slopes[1].values, self._slopes[2].values],
        )

    def values(self, x: Floats) -> tuple[float, Floats]:
        self._x[:] = x
        self._evaluate.run()
        return self._objective.item(), self._rows

    def derivatives(self, x: Floats, multipliers: Floats) -> tuple[Floats, SparseRows, SparseRows]:
        self._x[:], self._weights[:] = x, multipliers
        self._differentiate.run()
        return self._slopes


class _Bound:
    """A function that reads and writes fixed arrays, which is many times faster than a call."""

    def __init__(self, function: Any, inputs: Sequence[Floats], outputs: Sequence[Floats]) -> None:
        self._buffer, self.run = function.buffer()
        for place, array in enumerate(inputs):
            self._buffer.set_arg(place, array.data)
        for place, array in enumerate(outputs):
            self._buffer.set_res(place, array.data)


def _room_for(transpose: Any) -> SparseRows:
    starts, columns = np.array(transpose.colind(), np.int32), np.array(transpose.row(), np.int32)
    return SparseRows(starts, columns, np.zeros(columns.size))
