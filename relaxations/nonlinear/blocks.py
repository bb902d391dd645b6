"""The blocks of variables and rows that a model is made of, and those that complementarity adds."""

import math
from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Floats
from relaxations.nonlinear.symbolic import load_casadi


class VariableBlock(NamedTuple):
    symbols: Any
    lower: Floats
    upper: Floats
    integer: Floats
    start: Floats


class RowBlock(NamedTuple):
    expressions: Any
    lower: Floats
    upper: Floats


class Slacks:
    """Rewrites complementarity as pairs of variables p, q ≥ 0 with the row p·q ≤ 0.

    Attributes:
        meanings: Each slack as an expression of the model's own variables.
    """

    def __init__(self, own: VariableBlock) -> None:
        self._ca = load_casadi()
        self.variables: list[VariableBlock] = []
        self.rows: list[RowBlock] = []
        self.meanings: list[Any] = []
        self.pairs: list[tuple[int, int]] = []
        self._count = own.lower.size
        symbols, usable = own.symbols.nonzeros(), np.flatnonzero(own.lower == 0).tolist()
        self._places = {symbols[place].element_hash(): place for place in usable}

    def add_pair(self, first: Any, second: Any, upper: float) -> None:
        if upper == math.inf:
            self._pair(self._equal_to(first), self._equal_to(second))
            return
        above, below = self._new(self._ca.fmax(second, 0)), self._new(self._ca.fmax(-second, 0))
        self._row(second - above + below, 0.0)
        self._pair(self._equal_to(first), above)
        self._pair(self._equal_to(upper - first), below)

    def _equal_to(self, expression: Any) -> Any:
        """A variable with the lower bound 0 that equals the expression."""
        if expression.element_hash() in self._places:
            return expression
        slack = self._new(expression)
        self._row(expression - slack, 0.0)
        return slack

    def _new(self, meaning: Any) -> Any:
        slack = self._ca.SX.sym("slack")
        self.variables.append(
            VariableBlock(slack, np.zeros(1), np.full(1, math.inf), np.zeros(1), np.zeros(1))
        )
        self.meanings.append(meaning)
        self._places[slack.element_hash()] = self._count
        self._count += 1
        return slack

    def _pair(self, first: Any, second: Any) -> None:
        self.pairs.append((self._places[first.element_hash()], self._places[second.element_hash()]))
        self._row(first * second, -math.inf)

    def _row(self, expression: Any, lower: float) -> None:
        self.rows.append(RowBlock(expression, np.full(1, lower), np.zeros(1)))


def joined(blocks: list[Any]) -> Any:
    """Blocks of variables, or of rows, as one."""
    symbolic, *numeric = zip(*blocks, strict=True)
    return type(blocks[0])(load_casadi().vertcat(*symbolic), *map(np.concatenate, numeric))
