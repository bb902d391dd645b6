"""A nonlinear model with integers and complementarity, written with CasADi expressions."""

import math
from typing import Any

import numpy as np

from bnb import InputError
from bnb.arrays import Floats
from bnb.names import suggestion
from relaxations.nonlinear.blocks import RowBlock, Slacks, VariableBlock, joined
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.symbolic import hidden_faults, load_casadi, structure_of

INFINITE = 1e20
"""A limit of this size or more is no limit, as in most solvers and file formats."""


class NonlinearModel:
    """Variables, smooth constraints, complementarity pairs and an objective.

    A variable is a `casadi.SX`: combine it with Python's operators and with `casadi.exp`, `casadi.sum1`...

    Example:
        model = NonlinearModel()
        x = model.variable("x", lower=0, upper=4)
        n = model.variable("n", lower=0, upper=9, integer=True)
        model.add(x * n >= 7)
        model.minimise(x**2 + n)

    Attributes:
        size: The number of scalar variables. A point x lists them in the order of their creation.
        labels: Names for the scalar variables that replace those made from `variable`'s arguments.
        row_labels: Names for the scalar constraints, in the order of their creation.
    """

    def __init__(self) -> None:
        self._ca = load_casadi()
        self.size = 0
        self.labels: list[str] | None = None
        self.row_labels: list[str] | None = None
        self._names: list[str] = []
        self._by_name: dict[str, Any] = {}
        self._variables: list[VariableBlock] = []
        self._rows: list[RowBlock] = []
        self._pairs: list[tuple[Any, Any, float]] = []
        self._objective = self._ca.SX(0.0)
        self._maximises = False

    def variable(
        self,
        name: str,
        shape: int | tuple[int, ...] = (),
        *,
        lower: Any = -math.inf,
        upper: Any = math.inf,
        integer: Any = False,
        start: Any = 0.0,
    ) -> Any:
        """A new scalar, column or matrix. The keywords broadcast to its shape. Solves begin at `start`."""
        what, shape = f"variable {name!r}", np.empty(shape).shape
        if name in self._by_name:
            raise InputError(f"{what} exists already")
        if len(shape) > 2:
            raise InputError(f"{what} has more than two axes")
        first = _spread(start, shape, what)
        if not np.isfinite(first).all():
            raise InputError(f"{what} has a start that is not finite")
        symbols = self._ca.SX.sym(name, first.size)
        domain = *_limits(lower, upper, shape, what), _spread(integer, shape, what)
        self._variables.append(VariableBlock(symbols, *domain, first))
        self._names += [f"{name}{list(index) if shape else ''}" for index in np.ndindex(shape)]
        self.size += first.size
        self._by_name[name] = self._ca.reshape(symbols, shape[::-1]).T if len(shape) == 2 else symbols
        return self._by_name[name]

    def binary(self, name: str, shape: int | tuple[int, ...] = (), *, start: Any = 0.0) -> Any:
        """A new variable whose entries are 0 or 1."""
        return self.variable(name, shape, lower=0, upper=1, integer=True, start=start)

    def __getitem__(self, name: str) -> Any:
        """The variable of this name."""
        if name not in self._by_name:
            raise InputError(f"unknown variable {name!r}; {suggestion(name, self._by_name)}")
        return self._by_name[name]

    def minimise(self, objective: Any) -> None:
        """Set the objective: one expression."""
        expression = self._column(objective, "the objective")
        if expression.numel() != 1:
            raise InputError(f"the objective must be one number, not {expression.numel()}")
        self._objective, self._maximises = expression, False

    def maximise(self, objective: Any) -> None:
        """Set an objective to maximise."""
        self.minimise(objective)
        self._objective, self._maximises = -self._objective, True

    def add(self, *constraints: Any) -> None:
        """Add constraints made with `<=`, `>=` or `==`."""
        for constraint in constraints:
            for entry in self._column(constraint, "a constraint").nonzeros():
                self._add_comparison(entry)

    def add_range(self, lower: Any, expression: Any, upper: Any) -> None:
        """Add `lower ≤ expression ≤ upper`, for numbers `lower` and `upper` that may be infinite."""
        rows = self._column(expression, "a constraint")
        is_matrix = isinstance(expression, self._ca.SX) and not expression.is_vector()
        shape = expression.shape if is_matrix else (rows.numel(),)
        self._rows.append(RowBlock(rows, *_limits(lower, upper, shape, "a constraint")))

    def add_complementarity(self, first: Any, second: Any, upper: Any = math.inf) -> None:
        """Add `first ≥ 0` and `second ≥ 0`, of which one must be 0, entry by entry.

        With a finite `upper` it is the mixed form: `0 ≤ first ≤ upper`, where `second` may be positive
        only at `first == 0` and negative only at `first == upper`.
        """
        firsts, seconds = (self._column(side, "a complementarity").nonzeros() for side in (first, second))
        if len(firsts) != len(seconds):
            raise InputError(f"a complementarity has sides of {len(firsts)} and {len(seconds)} entries")
        widths = _limits(0.0, upper, (len(firsts),), "a complementarity")[1]
        self._pairs += zip(firsts, seconds, widths.tolist(), strict=True)

    def compiled(self) -> CompiledModel:
        """The model as it stands, in the form that relaxations take."""
        ca = self._ca
        if not self.size:
            raise InputError("the model has no variables")
        own = joined(self._variables)
        slacks = Slacks(own)
        for first, second, upper in self._pairs:
            slacks.add_pair(first, second, upper)
        variables = joined([own, *slacks.variables])
        rows = joined([RowBlock(ca.SX(0, 1), np.zeros(0), np.zeros(0)), *self._rows, *slacks.rows])
        function = _function(variables.symbols, self._objective, rows.expressions)
        complete = _function(own.symbols, ca.vertcat(own.symbols, *slacks.meanings))
        row_count = sum(block.lower.size for block in self._rows)
        start = complete(np.clip(own.start, own.lower, own.upper)).full().ravel()
        structure = structure_of(function)
        return CompiledModel(
            function,
            complete,
            hidden_faults(function, structure),
            structure,
            _labelled(self._names, self.labels, "labels"),
            _labelled([f"constraint {row}" for row in range(row_count)], self.row_labels, "row_labels"),
            variables.lower,
            variables.upper,
            variables.integer != 0,
            np.where(np.isfinite(start), start, 0.0),
            rows.lower,
            rows.upper,
            np.array(slacks.pairs, dtype=np.int64).reshape(-1, 2),
            self._maximises,
        )

    def _add_comparison(self, entry: Any) -> None:
        if entry.is_constant():  # CasADi has decided it already, as it does x**2 >= 0.
            self.add_range(1.0, entry, 1.0)
            return
        is_equation = entry.is_op(self._ca.OP_EQ)
        if not (is_equation or entry.is_op(self._ca.OP_LE)):
            raise InputError("a constraint must be made with <=, >= or ==")
        left, right = entry.dep(0), entry.dep(1)
        if left.is_constant():
            self.add_range(float(left), right, float(left) if is_equation else math.inf)
        else:
            row, limit = (left, float(right)) if right.is_constant() else (left - right, 0.0)
            self.add_range(limit if is_equation else -math.inf, row, limit)

    def _column(self, value: Any, what: str) -> Any:
        """The entries of an expression, or of a list of them, row by row."""
        ca = self._ca
        try:
            matrix = ca.SX(ca.vertcat(*value) if isinstance(value, list | tuple) else value)
        except (NotImplementedError, TypeError, RuntimeError):
            raise InputError(f"{what} must be an expression of the model's variables") from None
        return matrix if matrix.is_column() and matrix.is_dense() else ca.densify(ca.vec(matrix.T))


def _function(symbols: Any, *outputs: Any) -> Any:
    ca = load_casadi()
    function = ca.Function("model", [symbols], list(outputs), {"allow_free": True})
    if function.has_free():
        raise InputError(f"{function.get_free()[0]} is not a variable of this model")
    return function


def _labelled(names: list[str], labels: list[str] | None, what: str) -> list[str]:
    if labels is not None and len(labels) != len(names):
        raise InputError(f"{what}: needs {len(names)} names, not {len(labels)}")
    return list(names if labels is None else labels)


def _spread(value: Any, shape: tuple[int, ...], what: str) -> Floats:
    try:
        return np.full(shape, np.asarray(value).astype(float, casting="same_kind")).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{what} needs numbers that fit the shape {shape}, not {value!r:.60}") from None


def _limits(lower: Any, upper: Any, shape: tuple[int, ...], what: str) -> tuple[Floats, Floats]:
    low = _spread(-math.inf if lower is None else lower, shape, what)
    high = _spread(math.inf if upper is None else upper, shape, what)
    if not ((low < INFINITE).all() and (high > -INFINITE).all()):
        raise InputError(f"{what} has a limit that is not a number, or is infinite on the wrong side")
    if (low > high).any():
        raise InputError(f"{what} has a lower limit above its upper limit")
    return np.where(low > -INFINITE, low, -math.inf), np.where(high < INFINITE, high, math.inf)
