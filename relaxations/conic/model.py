"""A mixed-integer conic model, written with named variables and array expressions."""

import copy
import math
from typing import Any

import numpy as np

from bnb import InputError
from bnb.arrays import Bools, Floats
from bnb.names import suggestion
from relaxations.conic.affine import Affine, Comparison, Shape, as_affine, concatenate, stack
from relaxations.conic.program import Cone, Cones, ConicProgram

INFINITE = 1e20
"""A bound or right-hand side of this size or more is no limit, as in most solvers and file formats."""


class ConicModel:
    """Variables, linear rows, cones and a linear objective. Without cones it is a linear model.

    Example:
        model = ConicModel()
        x = model.variable("x", 3, lower=0, upper=5, integer=True)
        distance = model.variable("distance")
        model.add(x.sum() <= 6)
        model.add_second_order(distance, x - [1.4, 2.7, 3.1])
        model.minimise(distance)

    The cone methods add one cone for each entry of their leading arguments.

    Attributes:
        size: The number of scalar variables. A point x lists them in the order of their creation.
        labels: Names for the scalar variables that replace those made from `variable`'s arguments.
    """

    def __init__(self) -> None:
        self.size = 0
        self.labels: list[str] | None = None
        self._variables: dict[str, Affine] = {}
        self._domains: list[tuple[Floats, Floats, Bools]] = []
        self._rows: list[tuple[Affine, Floats, Floats]] = []
        self._cones: list[tuple[Cone, Affine, Floats]] = []
        self._objective = as_affine(0.0)
        self._maximises = False

    def __copy__(self) -> "ConicModel":
        """A model that can grow without changing this one. Expressions never change, so they are shared."""
        twin = ConicModel()
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        return twin

    def variable(
        self,
        name: str,
        shape: int | Shape = (),
        *,
        lower: Any = -math.inf,
        upper: Any = math.inf,
        integer: Any = False,
    ) -> Affine:
        """A new scalar or array variable. `lower`, `upper` and `integer` broadcast to its shape."""
        if name in self._variables:
            raise InputError(f"variable {name!r} exists already")
        zeros = np.zeros(shape)
        low, high = _limits(lower, upper, zeros.shape, f"variable {name!r}")
        entries = np.arange(zeros.size)
        self._domains.append((low, high, _spread(integer, zeros.shape, f"variable {name!r}") != 0))
        self._variables[name] = Affine(zeros, entries, self.size + entries, np.ones(zeros.size))
        self.size += zeros.size
        return self._variables[name]

    def binary(self, name: str, shape: int | Shape = ()) -> Affine:
        """A new variable whose entries are 0 or 1."""
        return self.variable(name, shape, lower=0, upper=1, integer=True)

    def __getitem__(self, name: str) -> Affine:
        """The variable of this name."""
        if name not in self._variables:
            raise InputError(f"unknown variable {name!r}; {suggestion(name, self._variables)}")
        return self._variables[name]

    @property
    def names(self) -> list[str]:
        """The name of each scalar variable, such as "area[3]"."""
        if self.labels is not None:
            return self.labels
        return [
            f"{name}[{','.join(map(str, place))}]" if place else name
            for name, variable in self._variables.items()
            for place in np.ndindex(variable.shape)
        ]

    def minimise(self, objective: Any) -> None:
        """Set the objective: one real affine expression."""
        expression = self._checked(objective, "the objective")
        if expression.size != 1:
            raise InputError(f"the objective must be one number, not an array of shape {expression.shape}")
        self._objective, self._maximises = expression, False

    def maximise(self, objective: Any) -> None:
        """Set an objective to maximise."""
        self.minimise(-as_affine(objective))
        self._maximises = True

    minimize, maximize = minimise, maximise

    def add(self, *constraints: Comparison) -> None:
        """Add linear constraints made with `<=`, `>=` or `==`. A complex equation gives two real ones."""
        for constraint in constraints:
            if not isinstance(constraint, Comparison):
                raise InputError(f"expected a constraint on variables, not {type(constraint).__name__}")
            difference, is_equation = constraint
            for part in _real_parts(difference) if is_equation else [difference]:
                self._add_comparison(part, is_equation)

    def add_range(self, lower: Any, expression: Any, upper: Any) -> None:
        """Add `lower ≤ expression ≤ upper`, for numbers `lower` and `upper` that may be infinite."""
        rows = self._checked(expression, "a linear constraint")
        self._rows.append((rows.ravel(), *_limits(lower, upper, rows.shape, "a linear constraint")))

    def add_second_order(self, head: Any, *tails: Any) -> None:
        """Add `head ≥ ‖tails‖`. A tail, real or complex, has the head's shape or one more axis at the end."""
        self._add_cones(Cone.SECOND_ORDER, _side_by_side([head], tails))

    def add_rotated(self, first: Any, second: Any, *tails: Any) -> None:
        """Add `first · second ≥ ‖tails‖²` with `first, second ≥ 0`. Tails are as in `add_second_order`."""
        self._add_cones(Cone.ROTATED, _side_by_side([first, second], tails))

    def add_semidefinite(self, matrix: Any) -> None:
        """Make a symmetric matrix positive semidefinite. It is an expression or nested lists of them."""
        square = self._checked(matrix, "a semidefinite matrix")
        if square.ndim != 2 or square.shape[0] != square.shape[1] or not square.size:
            raise InputError(f"a semidefinite matrix must be square, not of shape {square.shape}")
        if _largest(square - square.T, self.size) > 1e-10 * _largest(square, self.size):
            raise InputError("a semidefinite matrix must be symmetric; `symmetric` makes such a variable")
        self._add_cones(Cone.SEMIDEFINITE, square[np.tril_indices(len(square))].reshape(1, -1))

    def symmetric(self, name: str, order: int, **domain: Any) -> Affine:
        """A new symmetric matrix. Its variables are the lower triangle, row by row."""
        triangle = self.variable(name, order * (order + 1) // 2, **domain)
        return triangle[triangle_places(order)]

    def add_exponential(self, x: Any, y: Any, z: Any) -> None:
        """Add `y · exp(x / y) ≤ z` with y > 0, closed at y = 0."""
        self._add_cones(Cone.EXPONENTIAL, _side_by_side([x, y, z], ()))

    def add_power(self, x: Any, y: Any, z: Any, exponent: Any) -> None:
        """Add `x^exponent · y^(1 − exponent) ≥ |z|` with x, y ≥ 0, for an exponent between 0 and 1."""
        entries = stack([x, y, z], axis=-1)
        exponents = _spread(exponent, entries.shape[:-1], "a power cone's exponent")
        if not ((exponents > 0) & (exponents < 1)).all():
            raise InputError("a power cone's exponent must lie strictly between 0 and 1")
        self._add_cones(Cone.POWER, entries.reshape(-1, 3), exponents)

    def program(self) -> ConicProgram:
        """The model as it stands, in arrays."""
        objective = self._objective
        rows, shift = concatenate([np.zeros(0), *(block[0] for block in self._rows)]).coefficients(self.size)
        entries = concatenate([[], *(block[1].ravel() for block in self._cones)])
        cone_rows, cone_constant = entries.coefficients(self.size)
        counts = [len(block[1]) for block in self._cones]
        sizes = np.repeat(np.array([block[1].shape[1] for block in self._cones], dtype=np.int64), counts)
        kinds = np.repeat(np.array([block[0] for block in self._cones], dtype=np.int64), counts)
        return ConicProgram(
            cost=np.bincount(objective.variables, objective.weights, self.size).astype(float),
            offset=float(objective.constant.item()),
            lower=_field(self._domains, 0),
            upper=_field(self._domains, 1),
            integer=_field(self._domains, 2) != 0,
            rows=rows,
            row_lower=_field(self._rows, 1) - shift,
            row_upper=_field(self._rows, 2) - shift,
            cone_rows=cone_rows,
            cone_constant=cone_constant,
            cones=Cones(kinds, np.append(0, sizes.cumsum()), _field(self._cones, 2)),
            negated=self._maximises,
        )

    def _add_comparison(self, difference: Affine, is_equation: bool) -> None:
        terms = Affine(
            np.zeros(difference.size), difference.entries, difference.variables, difference.weights
        )
        side = -difference.constant.ravel()
        if abs(side).max(initial=0.0) < INFINITE and not difference.is_complex:
            upper = side if is_equation else np.full(side.size, math.inf)
            self._rows.append((self._checked(terms, "a linear constraint"), side, upper))
        else:  # A side is absent or at fault.
            self.add_range(side, terms, side if is_equation else math.inf)

    def _add_cones(self, kind: Cone, entries: Affine, exponents: Floats | None = None) -> None:
        """Add a cone for each row of `entries`."""
        checked = self._checked(entries, "a cone")
        self._cones.append((kind, checked, np.zeros(len(entries)) if exponents is None else exponents))

    def _checked(self, value: Any, what: str) -> Affine:
        expression = as_affine(value)
        if expression.is_complex:
            raise InputError(f"{what} must be real; take `.real` or `.imag`")
        if not (np.isfinite(expression.weights).all() and np.isfinite(expression.constant).all()):
            raise InputError(f"{what} has a coefficient that is not a finite number")
        if expression.variables.max(initial=-1) >= self.size:
            raise InputError(f"{what} uses a variable of another model")
        return expression


def triangle_places(order: int) -> Any:
    """For each entry of a symmetric matrix, its place in the lower triangle listed row by row."""
    rows, columns = np.indices((order, order))
    larger = np.maximum(rows, columns)
    return larger * (larger + 1) // 2 + np.minimum(rows, columns)


def _side_by_side(heads: list[Any], tails: tuple[Any, ...]) -> Affine:
    """One row for each cone: its heads, then its tails."""
    leading = stack(heads, axis=-1)
    shape = leading.shape[:-1]
    columns = [leading]
    for tail in (part for given in tails for part in _real_parts(as_affine(given))):
        column = tail if tail.ndim > len(shape) else tail.reshape(*tail.shape, 1)
        try:
            columns.append(column.broadcast_to((*shape, column.shape[-1])))
        except ValueError:
            raise InputError(f"a tail of shape {tail.shape} does not fit a head of shape {shape}") from None
    entries = concatenate(columns, axis=-1)
    return entries.reshape(math.prod(shape), entries.shape[-1])


def _real_parts(expression: Affine) -> list[Affine]:
    return [expression.real, expression.imag] if expression.is_complex else [expression]


def _largest(expression: Affine, width: int) -> float:
    matrix, constant = expression.coefficients(width)
    return max(np.abs(matrix.data).max(initial=0.0), np.abs(constant).max(initial=0.0))


def _spread(value: Any, shape: Shape, what: str) -> Floats:
    try:
        return np.full(shape, np.asarray(value).astype(float, casting="same_kind")).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{what}: expected real numbers that fit the shape {shape}") from None


def _limits(lower: Any, upper: Any, shape: Shape, what: str) -> tuple[Floats, Floats]:
    low = _spread(-math.inf if lower is None else lower, shape, what)
    high = _spread(math.inf if upper is None else upper, shape, what)
    if not ((low < INFINITE).all() and (high > -INFINITE).all()):
        raise InputError(f"{what} has a limit that is not a number, or is infinite on the wrong side")
    return np.where(low > -INFINITE, low, -math.inf), np.where(high < INFINITE, high, math.inf)


def _field(blocks: list[Any], position: int) -> Floats:
    return np.concatenate([np.zeros(0), *(block[position] for block in blocks)])
