"""CasADi, loaded late, and what the operations of its functions show."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Bools
from bnb.clock import uncounted
from bnb.errors import import_extra

UNDERFLOW = 1e-305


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
        kinks: Whether any operation is abs, min or max.
        code: The operations as numbers, for a fingerprint.
    """

    linear: Bools
    curved: Bools
    jumps: bool
    kinks: bool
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
    curved, used = 0, set()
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
            used.add(operation)
    is_curved = np.array([curved >> bit & 1 for bit in range(function.nnz_in(0))], dtype=bool)
    kinks = {ca.OP_FABS, ca.OP_FMIN, ca.OP_FMAX}
    return Structure(linear, is_curved, bool(used & steps), bool(used & kinks), code)


def hidden_faults(function: Any, structure: Structure) -> Any:
    """A function of x that is NaN where the outputs look sound and are not.

    CasADi's min and max drop an undefined argument. And the log of a sum of exponentials that has all but
    underflowed has a value and a slope with hardly a right digit. A condition may avoid either on purpose.
    """
    ca, terms = load_casadi(), []
    for node in [] if structure.jumps else function.instructions_sx().nonzeros():
        if node.is_op(ca.OP_FMIN) or node.is_op(ca.OP_FMAX):
            terms += [ca.fabs(node.dep(0)), ca.fabs(node.dep(1))]
        elif node.is_op(ca.OP_LOG):
            terms.append(ca.if_else(ca.logic_and(node.dep(0) > 0, node.dep(0) < UNDERFLOW), math.nan, 0))
    return ca.Function("faults", [function.sx_in(0)], [sum(terms, ca.SX(0.0))])
