"""CasADi, loaded late, and what the operations of its functions show."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Bools
from bnb.clock import uncounted
from bnb.errors import import_extra


@cache
def load_casadi() -> Any:
    with uncounted():
        return import_extra("casadi", "nlp")


class Structure(NamedTuple):
    """What can be read off the operations of a function x ↦ (objective, rows).

    Attributes:
        linear: Whether each output is affine; the objective comes first.
        curved: Whether each variable enters a nonlinear operation.
        jumps: Whether any operation is discontinuous, such as a comparison.
        code: The operations as numbers, for a fingerprint.
    """

    linear: Bools
    curved: Bools
    jumps: bool
    code: list[float]


def structure_of(function: Any) -> Structure:
    """Follow every operation. Derivatives would not do: they take a step like floor(x) for a constant."""
    ca = load_casadi()
    affine = {ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE, ca.OP_ASSIGN}
    steps = {ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE, ca.OP_NOT, ca.OP_AND, ca.OP_OR, ca.OP_IF_ELSE_ZERO}
    steps |= {ca.OP_FLOOR, ca.OP_CEIL, ca.OP_FMOD, ca.OP_REMAINDER, ca.OP_SIGN, ca.OP_COPYSIGN}
    linear, code = np.ones(1 + function.nnz_out(1), dtype=bool), []
    # For each register: the variables that it depends on, as bits, and whether it is affine in them.
    registers: dict[int, tuple[int, bool]] = {}
    curved, jumps = 0, False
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
            jumps |= operation in steps
    is_curved = np.array([curved >> bit & 1 for bit in range(function.nnz_in(0))], dtype=bool)
    return Structure(linear, is_curved, jumps, code)
