"""A mixed-integer conic program as plain arrays: what a model becomes, and what solvers and writers read."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from scipy import sparse

from bnb.arrays import Bools, Floats, Ints


class Cone(IntEnum):
    """The kinds of cone. Their entries are in the order written here."""

    SECOND_ORDER = 0
    """(t, u): t ≥ ‖u‖."""
    ROTATED = 1
    """(a, b, u): a·b ≥ ‖u‖² with a, b ≥ 0."""
    SEMIDEFINITE = 2
    """The lower triangle, row by row, of a positive semidefinite matrix."""
    EXPONENTIAL = 3
    """(x, y, z): y·exp(x / y) ≤ z with y > 0, or a limit of such points."""
    POWER = 4
    """(x, y, z): x^p · y^(1 − p) ≥ |z| with x, y ≥ 0, for the cone's exponent p."""


class Cones(NamedTuple):
    """Cone k is of `kinds[k]` and holds the rows from `starts[k]` up to `starts[k + 1]`."""

    kinds: Ints
    starts: Ints
    exponents: Floats


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimise `cost @ x + offset` subject to

        lower ≤ x ≤ upper, with x whole where `integer`,
        row_lower ≤ rows @ x ≤ row_upper,
        cone_rows @ x + cone_constant in `cones`.

    If `negated`, the model maximises, and `cost` and `offset` are the negatives of its objective.
    """

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    rows: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    cone_rows: sparse.csr_array
    cone_constant: Floats
    cones: Cones
    negated: bool = False

    @property
    def is_linear(self) -> bool:
        return not self.cones.kinds.size

    def objective(self, x: Floats) -> float:
        """The minimised value at `x`."""
        return float(self.cost @ x + self.offset)


def matrix_order(triangle_size: int) -> int:
    """The order of the symmetric matrix whose triangle has this many entries."""
    return math.isqrt(2 * triangle_size)
