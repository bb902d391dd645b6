"""From a CasADi function to the callbacks of a `NonlinearProgram`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnb import InputError
from bnb.arrays import Bools, Floats
from relaxations.nonlinear.sparse import SparseRows
from relaxations.nonlinear.symbolic import load_casadi

SYMBOLIC_WORK = 2_000_000
"""A Jacobian takes one sweep over the operations for each group of columns that share no row. Up to this
many operations in all, it is written out once, which makes it cheapest to evaluate."""
COLOURING_WORK = 5_000_000
"""Groups are sought only while the squared lengths of all rows and columns sum to no more than this."""
MAX_WORK = 500_000_000
"""Beyond this, one evaluation takes seconds."""


class Callbacks:
    """The `values` and `derivatives` of a function x ↦ (objective, rows), which reuse their arrays.

    Where `faults` is NaN, so are the outputs that are not `linear`.
    """

    def __init__(self, function: Any, faults: Any, linear: Bools) -> None:
        ca = load_casadi()
        x, weights = function.sx_in(0), ca.SX.sym("weights", function.nnz_out(1))
        objective, rows = function(x)
        self._x, self._weights = inputs = np.zeros(x.numel()), np.zeros(weights.numel())
        self._values, self._fault, self._gradient = np.zeros(linear.size), np.zeros(1), np.zeros(x.numel())
        self._rows, self._curved = self._values[1:], ~linear
        outputs = [ca.vertcat(objective, rows), faults(x)]
        self._evaluate = _Bound([x], outputs, [self._x], [self._values, self._fault])
        self._slope = _Bound([x], [ca.densify(ca.gradient(objective, x))], [self._x], [self._gradient])
        self._jacobian = _Jacobian(rows, [x], [self._x])
        lagrangian = ca.densify(ca.gradient(objective + ca.dot(weights, rows), x))
        self._hessian = _Jacobian(lagrangian, [x, weights], inputs, symmetric=True)

    def values(self, x: Floats) -> tuple[float, Floats]:
        self._x[:] = x
        self._evaluate.run()
        if math.isnan(self._fault.item()):
            self._values[self._curved] = math.nan
        return self._values.item(0), self._rows

    def derivatives(self, x: Floats, multipliers: Floats) -> tuple[Floats, SparseRows, SparseRows]:
        self._x[:], self._weights[:] = x, multipliers
        self._slope.run()
        return self._gradient, self._jacobian.evaluate(), self._hessian.evaluate()


class _Bound:
    """Expressions evaluated from and into fixed arrays, which is many times faster than a call."""

    def __init__(
        self, symbols: list[Any], expressions: list[Any], inputs: Sequence[Floats], outputs: Sequence[Floats]
    ) -> None:
        self._buffer, self.run = load_casadi().Function("bound", symbols, expressions).buffer()
        for place, array in enumerate(inputs):
            self._buffer.set_arg(place, array.data)
        for place, array in enumerate(outputs):
            self._buffer.set_res(place, array.data)


class _Jacobian:
    """The Jacobian of expressions with respect to `symbols[0]`, at whatever `inputs` hold."""

    def __init__(
        self, expressions: Any, symbols: list[Any], inputs: Sequence[Floats], symmetric: bool = False
    ) -> None:
        ca, x = load_casadi(), symbols[0]
        function = ca.Function("differentiated", symbols, [expressions])
        pattern = function.jac_sparsity(0, 0)
        pattern = pattern + pattern.T if symmetric else pattern
        starts, columns = (np.array(part, np.int32) for part in pattern.get_crs())
        self._matrix = SparseRows(starts, columns, np.zeros(columns.size))
        self._sweeps: list[tuple[Any, Any, Any]] = []
        colours, fewest = ca.Sparsity.diag(x.numel()), math.inf
        if (
            np.square(np.diff(starts), dtype=float).sum() + np.square(np.bincount(columns)).sum()
            <= COLOURING_WORK
        ):
            colours = pattern.uni_coloring(pattern.T)
            # Written out, a matrix with a few dense rows takes fewer sweeps: by its symmetry, or backwards.
            others = pattern.star_coloring() if symmetric else pattern.T.uni_coloring(pattern)
            fewest = min(colours.size2(), others.size2())
        if fewest * function.n_instructions() <= SYMBOLIC_WORK:
            matrix = ca.project(ca.jacobian(expressions, x, {"symmetric": symmetric}), pattern)
            self._bound = _Bound(
                symbols, [matrix.T], inputs, [self._matrix.values]
            )  # CasADi's is by columns.
            return
        if colours.size2() * function.n_instructions() > MAX_WORK:
            raise InputError(
                f"the model is too large and dense: derivatives take over {MAX_WORK:,} operations"
            )
        seed = ca.SX.sym("seed", x.numel())
        self._seed, self._product = np.zeros(x.numel()), np.zeros(expressions.numel())
        product = ca.densify(ca.jtimes(expressions, x, seed))
        self._bound = _Bound([*symbols, seed], [product], [*inputs, self._seed], [self._product])
        rows = np.repeat(np.arange(starts.size - 1), np.diff(starts))
        by_column = np.split(np.argsort(columns), np.cumsum(np.bincount(columns, minlength=x.numel()))[:-1])
        for group in np.split(colours.row(), colours.colind()[1:-1]):
            entries = np.concatenate([by_column[column] for column in group])
            self._sweeps.append((group, entries, rows[entries]))

    def evaluate(self) -> SparseRows:
        if not self._sweeps:
            self._bound.run()
        for group, entries, rows in self._sweeps:
            self._seed[group] = 1.0
            self._bound.run()
            self._seed[group] = 0.0
            self._matrix.values[entries] = self._product[rows]
        return self._matrix
