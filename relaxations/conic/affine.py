"""Arrays of affine expressions, which broadcast, index and multiply as NumPy's arrays do."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bnb import InputError
from bnb.arrays import Floats, Ints

Shape = tuple[int, ...]
_NO_INDICES = np.zeros(0, dtype=np.int64)
_NOT_AFFINE = "a product or quotient of variables is not affine; state it as a cone"


class Comparison(NamedTuple):
    """`difference` is at least zero, or exactly zero. It takes effect in `ConicModel.add`."""

    difference: Affine
    is_equation: bool

    def __bool__(self) -> bool:
        raise InputError("a constraint has no truth value; write `a <= x <= b` as two constraints")


class Affine:
    """An array whose entries are affine in a model's variables.

    It takes `+`, `-`, `*`, `/` and `@` with numbers, arrays and sparse matrices, and `<=`, `>=` and `==`.
    Coefficients may be complex. Term t adds `weights[t] * x[variables[t]]` to the flat entry `entries[t]`.
    """

    __array_ufunc__ = None  # NumPy then leaves `array * expression` to us.

    def __init__(self, constant: Any, entries: Ints, variables: Ints, weights: Any) -> None:
        self.constant = np.asarray(constant)
        self.entries, self.variables, self.weights = entries, variables, weights

    @property
    def shape(self) -> Shape:
        return self.constant.shape

    @property
    def size(self) -> int:
        return self.constant.size

    @property
    def ndim(self) -> int:
        return self.constant.ndim

    @property
    def is_complex(self) -> bool:
        return self.weights.dtype.kind == "c" or self.constant.dtype.kind == "c"

    @property
    def real(self) -> Affine:
        return Affine(self.constant.real, self.entries, self.variables, self.weights.real)

    @property
    def imag(self) -> Affine:
        return Affine(self.constant.imag, self.entries, self.variables, self.weights.imag)

    @property
    def T(self) -> Affine:
        return self._rearranged(self._positions.T)

    @property
    def index(self) -> Ints:
        """Where each entry of a plain variable, or of a slice of one, stands in the model's vector x."""
        order = np.argsort(self.entries)
        one_term_each = np.array_equal(self.entries[order], np.arange(self.size))
        if not one_term_each or self.constant.any() or (self.weights != 1).any():
            raise InputError("expected plain variables, not an expression in them")
        return self.variables[order].reshape(self.shape)

    def value(self, x: Any) -> Any:
        """The entries at the point `x`, which lists all the model's variables."""
        total = self.constant.astype(complex if self.is_complex else float).ravel()
        np.add.at(total, self.entries, self.weights * np.asarray(x)[self.variables])
        return total.reshape(self.shape)[()]

    def coefficients(self, width: int) -> tuple[sparse.csr_array, Floats]:
        """The matrix A, of `width` columns, and the vector b for which the flat entries are A x + b."""
        columns, starts, values = _compressed(self.entries, self.variables, self.weights, self.size, width)
        return sparse.csr_array((values, columns, starts), (self.size, width)), self.constant.ravel()

    def reshape(self, *shape: Any) -> Affine:
        return Affine(self.constant.reshape(*shape), self.entries, self.variables, self.weights)

    def ravel(self) -> Affine:
        return self.reshape(-1)

    def sum(self, axis: int | None = None) -> Affine:
        if axis is None:
            return Affine(self.constant.sum(), np.zeros_like(self.entries), self.variables, self.weights)
        kept = self.constant.sum(axis, keepdims=True)
        target = np.broadcast_to(np.arange(kept.size).reshape(kept.shape), self.shape).ravel()
        return Affine(kept.squeeze(axis), target[self.entries], self.variables, self.weights)

    def sum_by(self, group: Ints, count: int) -> Affine:
        """The `count` sums of a vector's entries, where entry i belongs to the sum `group[i]`."""
        constant = np.zeros(count, self.constant.dtype)
        np.add.at(constant, group, self.constant)
        return Affine(constant, group[self.entries], self.variables, self.weights)

    def broadcast_to(self, shape: Shape) -> Affine:
        return self if shape == self.shape else self._rearranged(np.broadcast_to(self._positions, shape))

    def __getitem__(self, key: Any) -> Affine:
        return self._rearranged(np.asarray(self._positions[key]))

    def __len__(self) -> int:
        return len(self.constant)

    def __iter__(self) -> Iterator[Affine]:
        return (self[row] for row in range(len(self)))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """An opaque scalar, which makes SciPy leave `sparse @ expression` to us."""
        wrapper = np.empty((), dtype=object)
        wrapper[()] = self
        return wrapper

    def __repr__(self) -> str:
        return f"Affine(shape={self.shape}, terms={self.weights.size})"

    def __add__(self, other: Any) -> Affine:
        left, right = self, as_affine(other)
        constant = left.constant + right.constant
        left = left.broadcast_to(constant.shape)
        if not right.weights.size:
            return Affine(constant, left.entries, left.variables, left.weights)
        right = right.broadcast_to(constant.shape)
        return _joined(constant, [left, right], [left.entries, right.entries])

    def __mul__(self, other: Any) -> Affine:
        factor = _as_numbers(other)
        constant = self.constant * factor
        whole = self.broadcast_to(constant.shape)
        if factor.ndim:
            spread = factor if factor.shape == constant.shape else np.broadcast_to(factor, constant.shape)
            factor = spread.ravel()[whole.entries]
        return Affine(constant, whole.entries, whole.variables, whole.weights * factor)

    def __rmatmul__(self, other: Any) -> Affine:
        matrix = other if sparse.issparse(other) else _as_numbers(other)
        if matrix.ndim not in (1, 2) or self.ndim not in (1, 2) or matrix.shape[-1] != len(self):
            raise InputError(f"the shapes {matrix.shape} and {self.shape} do not fit a matrix product")
        if matrix.ndim == 1:
            return (matrix.reshape(1, -1) @ self).reshape(self.shape[1:])
        rows, columns, factors = _nonzeros(matrix)
        width = math.prod(self.shape[1:])
        products = self[columns].reshape(rows.size, width) * factors[:, None]
        target = (rows[:, None] * width + np.arange(width)).ravel()
        return Affine(matrix @ self.constant, target[products.entries], products.variables, products.weights)

    def __matmul__(self, other: Any) -> Affine:
        return self.T.__rmatmul__((other if sparse.issparse(other) else _as_numbers(other)).T).T

    def __neg__(self) -> Affine:
        return Affine(-self.constant, self.entries, self.variables, -self.weights)

    def __sub__(self, other: Any) -> Affine:
        return self + -as_affine(other)

    def __rsub__(self, other: Any) -> Affine:
        return -self + other

    def __truediv__(self, other: Any) -> Affine:
        return self * (1 / _as_numbers(other))

    def __ge__(self, other: Any) -> Comparison:
        return Comparison(self - other, is_equation=False)

    def __le__(self, other: Any) -> Comparison:
        return Comparison(-self + other, is_equation=False)

    def __eq__(self, other: Any) -> Comparison:  # type: ignore[override]
        return Comparison(self - other, is_equation=True)

    __radd__ = __add__
    __rmul__ = __mul__

    @cached_property
    def _positions(self) -> Ints:
        return np.arange(self.size).reshape(self.shape)

    @cached_property
    def _terms_by_entry(self) -> tuple[Ints, Ints, Ints]:
        """The terms in the order of their entries, and each entry's first place and count in that order."""
        counts = np.bincount(self.entries, minlength=self.size)
        return np.argsort(self.entries, kind="stable"), counts.cumsum() - counts, counts

    def _rearranged(self, source: Ints) -> Affine:
        """The array, shaped as `source`, of the flat entries that `source` names."""
        order, starts, counts = self._terms_by_entry
        flat = source.ravel()
        counts = counts[flat]
        entries = np.arange(flat.size).repeat(counts)
        terms = order[np.arange(entries.size) + (starts[flat] - counts.cumsum() + counts)[entries]]
        return Affine(self.constant.ravel()[source], entries, self.variables[terms], self.weights[terms])


def as_affine(value: Any) -> Affine:
    """An expression from an expression, numbers, or nested lists of both."""
    if isinstance(value, Affine):
        return value
    if isinstance(value, list | tuple) and any(isinstance(item, Affine | list | tuple) for item in value):
        return stack(value)
    return Affine(_as_numbers(value), _NO_INDICES, _NO_INDICES, np.zeros(0))


def linear_map(matrix: Any, constant: Any = 0.0) -> Affine:
    """The vector `matrix @ x + constant`, where x lists the model's variables from the first."""
    rows, columns, factors = _nonzeros(matrix)
    return Affine(np.zeros(matrix.shape[0]) + constant, rows, columns, factors)


def concatenate(parts: Iterable[Any], axis: int = 0) -> Affine:
    """Join expressions and numbers along an existing axis, as `numpy.concatenate` does."""
    arrays = [part if part.ndim else part.ravel() for part in map(as_affine, parts)]
    constant = np.concatenate([array.constant for array in arrays], axis)
    places = np.arange(constant.size).reshape(constant.shape).swapaxes(0, axis)
    entries, start = [], 0
    for array in arrays:
        end = start + array.shape[axis]
        entries.append(places[start:end].swapaxes(0, axis).ravel()[array.entries])
        start = end
    return _joined(constant, arrays, entries)


def stack(parts: Iterable[Any], axis: int = 0) -> Affine:
    """Broadcast expressions and numbers to one shape and join them along a new axis."""
    arrays = [as_affine(part) for part in parts]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    place = range(len(shape) + 1)[axis]
    widened = (*shape[:place], 1, *shape[place:])
    return concatenate([array.broadcast_to(shape).reshape(widened) for array in arrays], axis)


def _joined(constant: Any, parts: list[Affine], entries: list[Ints]) -> Affine:
    variables = np.concatenate([part.variables for part in parts])
    weights = np.concatenate([part.weights for part in parts])
    return Affine(constant, np.concatenate(entries), variables, weights)


def _compressed(
    rows: Ints, columns: Ints, values: Floats, height: int, width: int
) -> tuple[Ints, Ints, Floats]:
    """Terms by rows, with repeats summed and zeros dropped. On small models SciPy's way takes far longer."""
    places = rows * width + columns
    order = places.argsort(kind="stable")
    places = places[order]
    is_first = np.ones(places.size, dtype=bool)
    is_first[1:] = places[1:] != places[:-1]
    sums = np.add.reduceat(values[order], is_first.nonzero()[0])
    places = places[is_first][sums != 0]
    return places % max(width, 1), places.searchsorted(width * np.arange(height + 1)), sums[sums != 0]


def _nonzeros(matrix: Any) -> tuple[Ints, Ints, Any]:
    if sparse.issparse(matrix):
        listed = matrix.tocoo()
        return listed.row.astype(np.int64), listed.col.astype(np.int64), listed.data * 1.0
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns] * 1.0


def _as_numbers(value: Any) -> Any:
    if isinstance(value, Affine):
        raise InputError(_NOT_AFFINE)
    numbers = np.asarray(value.toarray() if sparse.issparse(value) else value)
    if numbers.dtype.kind not in "biufc":
        raise InputError(f"expected numbers or an affine expression, not {type(value).__name__}")
    return numbers if numbers.dtype.kind == "c" else numbers.astype(float, copy=False)
