"""A user's polynomial SDP: its terms, checked and packed into a `Model`."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from bnb import InputError
from bnb.arrays import Floats, Ints
from relaxations.polynomial.model import Model
from relaxations.polynomial.pencil import MASS, Pencil
from relaxations.polynomial.sdp.matrices import CHUNK

MAX_VARIABLES = 2_500
MAX_ORDER = 2_000
MAX_POWER = 16
_MAX_NUMBERS = 40_000_000
"""How many numbers the blocks may hold, and how many the solver's rows of them."""


class Term(NamedTuple):
    """y[variable] ** power × `matrix`; without a variable, a constant.

    Attributes:
        matrix: Symmetric and positive semidefinite; dense or sparse.
        power: At least 1.
        at: The rows and columns that `matrix` is added to; by default the first ones.
    """

    matrix: Any
    variable: int | None = None
    power: float = 1
    at: Sequence[int] | None = None


class PolynomialModel(Model):
    """Maximise the least eigenvalue of K(y) u = λ M(y) u with cost·y ≤ `budget`.

    With `min_eigenvalue` in place of `budget`, minimise cost·y among the points that reach it.

    Args:
        stiffness: The terms of K.
        mass: The terms of M; by default M is the identity.
        cost: A positive number for each variable.
        lower, upper: Bounds on y, from 0 to infinity: one for all, or one each.
        catalogue: The only values that y may take. List 0 if it is one.
    """

    def __init__(
        self,
        stiffness: Sequence[Term],
        mass: Sequence[Term] | None = None,
        *,
        cost: Any,
        budget: float | None = None,
        min_eigenvalue: float | None = None,
        lower: Any = 0.0,
        upper: Any = math.inf,
        catalogue: Any = None,
    ) -> None:
        costs = _numbers("cost", cost)
        if costs.ndim != 1 or not 0 < len(costs) <= MAX_VARIABLES:
            raise InputError(
                f"cost: must list one number for each variable, of which there are 1 to {MAX_VARIABLES:,}"
            )
        if not ((costs > 0) & (costs < math.inf)).all():
            raise InputError("cost: every entry must be positive and finite")
        if (budget is None) == (min_eigenvalue is None):
            raise InputError("budget: give either it or `min_eigenvalue`")
        pencil = _pencil(stiffness, mass, len(costs))
        lows, highs, values = _domain(lower, upper, catalogue, len(costs))
        super().__init__(
            pencil,
            costs,
            lows,
            highs,
            values,
            _limit("budget", budget),
            _limit("min_eigenvalue", min_eigenvalue),
        )
        if self.maximises and not (pencil.constants[MASS].any() or pencil.blocks[MASS, lows > 0].any()):
            raise InputError(
                "mass: is zero at the lower bounds, where the eigenvalue has no limit; add a constant term"
            )


def _numbers(name: str, given: Any) -> Floats:
    try:
        values = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "iuf" or np.isnan(values).any():
        raise InputError(f"{name}: must be real numbers")
    return values.astype(float)


def _limit(name: str, given: Any) -> float | None:
    if given is not None and (
        isinstance(given, bool) or not isinstance(given, Real) or not 0 < float(given) < math.inf
    ):
        raise InputError(f"{name}: must be a positive number, not {given!r:.60}")
    return None if given is None else float(given)


def _domain(lower: Any, upper: Any, catalogue: Any, count: int) -> tuple[Floats, Floats, Floats]:
    """The bounds, moved in to the catalogue's entries if there is one; and those entries."""
    ends = []
    for name, given in ("lower", lower), ("upper", upper):
        values = _numbers(name, given)
        if values.shape not in ((), (count,)):
            raise InputError(f"{name}: must be one number, or {count} like `cost`")
        ends.append(np.full(count, values))
    lows, highs = ends
    if not ((lows >= 0) & (lows < math.inf)).all():
        raise InputError("lower: must be finite and at least 0, for no variable may be negative")
    for variable in np.flatnonzero(lows > highs):
        raise InputError(f"upper: is below `lower` for variable {variable}")
    if catalogue is None:
        return lows, highs, np.zeros(0)
    entries = np.unique(_numbers("catalogue", catalogue))
    if not (len(entries) and entries[0] >= 0 and 0 < entries[-1] < math.inf):
        raise InputError("catalogue: must list finite numbers of at least 0, and a positive one")
    first, last = entries.searchsorted(lows), entries.searchsorted(highs, side="right") - 1
    for variable in np.flatnonzero(first > last):
        raise InputError(f"catalogue: has no entry within the bounds of variable {variable}")
    return entries[first], entries[last], entries


class _Checked(NamedTuple):
    """A term without its zero rows. `extent` is the order of matrix that it asks for."""

    variable: int | None
    power: float
    rows: Ints
    matrix: Floats
    extent: int


def _checked(name: str, term: Any, count: int) -> _Checked:
    if not isinstance(term, Term):
        raise InputError(f"{name}: must be a Term, not {term!r:.60}")
    variable, power = term.variable, term.power
    if isinstance(variable, Sequence | np.ndarray) and not isinstance(variable, str):
        raise InputError(f"{name}.variable: a product of variables is not supported, only powers of one")
    if variable is not None and (not isinstance(variable, Integral) or not 0 <= variable < count):
        raise InputError(
            f"{name}.variable: must be a whole number from 0 to {count - 1}, not {variable!r:.60}"
        )
    if not isinstance(power, Real) or not 1 <= float(power) <= MAX_POWER:
        raise InputError(
            f"{name}.power: must be from 1 to {MAX_POWER}, not {power!r:.60}; a constant has no variable"
        )
    if max(getattr(term.matrix, "shape", ()), default=0) > MAX_ORDER:
        raise InputError(f"{name}.matrix: has more than {MAX_ORDER:,} rows, which is the limit")
    matrix = _numbers(f"{name}.matrix", term.matrix)
    if (
        matrix.ndim != 2
        or matrix.shape[0] != matrix.shape[1]
        or not matrix.size
        or not np.isfinite(matrix).all()
    ):
        raise InputError(f"{name}.matrix: must be square and finite")
    rows = np.arange(len(matrix)) if term.at is None else _numbers(f"{name}.at", term.at)
    if (
        rows.shape != (len(matrix),)
        or len(set(rows)) < len(rows)
        or not np.isin(rows, np.arange(MAX_ORDER)).all()
    ):
        raise InputError(f"{name}.at: must list {len(matrix)} different rows, from 0 to {MAX_ORDER - 1:,}")
    used = matrix.any(axis=0) | matrix.any(axis=1)
    block = _semidefinite(f"{name}.matrix", matrix[np.ix_(used, used)])
    return _Checked(variable, float(power), rows[used].astype(np.int64), block, int(rows.max()) + 1)


def _semidefinite(name: str, matrix: Floats) -> Floats:
    """The symmetric part of a matrix without zero rows, judged with a unit diagonal to be free of units."""
    if not len(matrix):
        return matrix
    scale = np.sqrt(np.abs(matrix.diagonal()))
    if (np.abs(matrix - matrix.T) > 1e-10 * np.maximum(np.outer(scale, scale), np.abs(matrix))).any():
        raise InputError(f"{name}: is not symmetric")
    matrix = (matrix + matrix.T) / 2
    if matrix.diagonal().min() <= 0 or np.linalg.eigvalsh(matrix / np.outer(scale, scale))[0] < -1e-10:
        raise InputError(f"{name}: is not positive semidefinite")
    return matrix


def _pencil(stiffness: Any, mass: Any, count: int) -> Pencil:
    terms = []
    for which, (name, given) in enumerate([("stiffness", stiffness), ("mass", mass)]):
        if given is None and which == MASS:
            continue
        if isinstance(given, Term) or not isinstance(given, Sequence) or not given:
            raise InputError(f"{name}: must be a list of one or more Terms")
        terms += [(which, _checked(f"{name}[{number}]", term, count)) for number, term in enumerate(given)]
    order = max(term.extent for _, term in terms)
    powers = sorted({1.0} | {term.power for _, term in terms if term.variable is not None and len(term.rows)})
    touched: list[set[int]] = [set() for _ in range(count)]
    for _, term in terms:
        if term.variable is not None:
            touched[term.variable].update(term.rows.tolist())
    width = CHUNK * max(1, math.ceil(max(map(len, touched)) / CHUNK))
    if count * width * max(2 * len(powers) * width, order) > _MAX_NUMBERS:
        raise InputError(
            f"stiffness: {count:,} variables of up to {width:,} rows each are past the limit on size"
        )

    coordinates = np.array([sorted(rows) + [-1] * (width - len(rows)) for rows in touched], dtype=np.int64)
    blocks, constants = np.zeros((2, count, len(powers), width, width)), np.zeros((2, order, order))
    if mass is None:
        constants[MASS] = np.eye(order)
    for which, term in terms:
        if term.variable is None:
            constants[which][np.ix_(term.rows, term.rows)] += term.matrix
        elif len(term.rows):
            local = np.searchsorted(sorted(touched[term.variable]), term.rows)
            blocks[which, term.variable, powers.index(term.power)][np.ix_(local, local)] += term.matrix
    return Pencil(np.array(powers), coordinates, blocks, constants)
