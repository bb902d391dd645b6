"""The expressions of an NL file, which are written operator first."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

from problems.files.nl.tokens import Tokens
from relaxations.nonlinear.symbolic import load_casadi

MAX_TERMS = 500_000
"""Operators and operands in all the expressions of one file."""

_LISTED = 0  # In place of a number of operands: the file gives it.
_UNARY = {15: "fabs", 34: "logic_not", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10"}
_UNARY |= {43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin"}
_UNARY |= {52: "acosh", 53: "acos"}
_BINARY = {0: "plus", 1: "minus", 2: "times", 3: "rdivide", 5: "power", 20: "logic_or", 21: "logic_and"}
_BINARY |= {22: "lt", 23: "le", 24: "eq", 28: "ge", 29: "gt", 30: "ne", 48: "atan2", 76: "power", 78: "power"}
_UNSUPPORTED = {4: "mod", 13: "floor", 14: "ceil", 55: "div", 56: "precision", 57: "round", 58: "trunc"}
_UNSUPPORTED |= {59: "count", 60: "numberof", 61: "numberof", 62: "atleast", 63: "atmost", 66: "exactly"}
_UNSUPPORTED |= {64: "piecewise-linear term", 65: "symbolic if", 67: "not atleast", 68: "not atmost"}
_UNSUPPORTED |= {69: "not exactly", 70: "forall", 71: "exists", 72: "implies", 73: "iff", 74: "alldiff"}
_UNSUPPORTED |= {75: "not alldiff"}


def _operators() -> dict[int, tuple[int, Callable[..., Any]]]:
    """For each operator's code: its number of operands, and what it does."""
    ca = load_casadi()
    return {
        **{code: (1, getattr(ca, name)) for code, name in _UNARY.items()},
        **{code: (2, getattr(ca, name)) for code, name in _BINARY.items()},
        6: (2, lambda left, right: ca.fmax(left - right, 0)),
        11: (_LISTED, lambda *terms: reduce(ca.fmin, terms)),
        12: (_LISTED, lambda *terms: reduce(ca.fmax, terms)),
        16: (1, operator.neg),
        35: (3, ca.if_else),
        54: (_LISTED, lambda *terms: reduce(ca.plus, terms)),
        77: (1, lambda base: base * base),
    }


class _Pending(NamedTuple):
    apply: Callable[..., Any]
    needs: int
    operands: list[Any]


class Expressions:
    """Reads expressions. It keeps its own stack, so any depth of nesting will do.

    Attributes:
        symbols: The variables, and then the defined ones: None until they are defined.
    """

    def __init__(self, tokens: Tokens, symbols: list[Any]) -> None:
        self._tokens, self.symbols = tokens, symbols
        self._operators, self._constant = _operators(), load_casadi().SX
        self._terms = 0

    def read(self) -> Any:
        pending: list[_Pending] = []
        while True:
            term = self._term()
            if isinstance(term, _Pending):
                pending.append(term)
                continue
            while pending and len(pending[-1].operands) + 1 == pending[-1].needs:
                apply, _, operands = pending.pop()
                term = apply(*operands, term)
            if not pending:
                return term
            pending[-1].operands.append(term)

    def variable(self) -> Any:
        """The variable whose number comes next."""
        index = self._tokens.index(len(self.symbols), "variable")
        if self.symbols[index] is None:
            raise self._tokens.fault(f"variable {index} is used before it is defined")
        self._count_term()
        return self.symbols[index]

    def _term(self) -> Any:
        tokens = self._tokens
        letter = tokens.letter()
        if letter == "v":
            return self.variable()
        self._count_term()
        if letter in "nsl":
            return self._constant(tokens.real(letter))
        if letter in "fh":
            raise tokens.fault(f"{'imported functions' if letter == 'f' else 'strings'} are not supported")
        if letter != "o":
            raise tokens.fault(f"expected an operator (o), a variable (v) or a number (n), not {letter!r}")
        code = tokens.whole()
        if code in _UNSUPPORTED:
            raise tokens.fault(f"the operator {_UNSUPPORTED[code]!r} is not supported")
        if code not in self._operators:
            raise tokens.fault(f"there is no operator {code}")
        needs, apply = self._operators[code]
        if needs == _LISTED:
            tokens.next_record()
            needs = tokens.index(MAX_TERMS, "the count of operands", first=1)
        return _Pending(apply, needs, [])

    def _count_term(self) -> None:
        self._terms += 1
        if self._terms > MAX_TERMS:
            raise self._tokens.fault(
                f"the expressions have more than {MAX_TERMS:,} terms, which is the limit"
            )
