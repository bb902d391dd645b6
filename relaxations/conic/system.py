"""A conic program as one stack of rows, and the check of a point against them."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats
from relaxations.conic.cones import assign_roles, outside
from relaxations.conic.program import Cone, ConicProgram
from relaxations.conic.scaling import typical_sizes
from relaxations.linear.certificates import Rows

TOLERANCE = 1e-6
"""A row may be off by this share of its continuous terms. Integer terms do not count, so no big-M does."""


class System:
    """The objective, the linear rows, the cones' entries and the variables themselves, in this order.

    Attributes:
        rows: The coefficients, with the sides of the linear rows. All other sides are infinite.
        origin: A cone's entry is its row's value less this.
        cones: The program's cones, with their places in the stack.
        constraints: The number of rows before those of the variables.
        units: The size that each variable is expected to have.
        leeway: How far each row may be off even when all its terms are zero.
    """

    def __init__(self, program: ConicProgram, units: Any = None) -> None:
        self.program, size = program, program.cost.size
        self.linear = slice(1, 1 + program.row_lower.size)
        self.cones = program.cones._replace(starts=program.cones.starts + self.linear.stop)
        self.constraints = int(self.cones.starts[-1])
        self.conic = slice(self.linear.stop, self.constraints)
        self.rows = _stacked(program)
        self.origin = np.zeros(self.constraints + size)
        self.origin[self.conic] = -program.cone_constant
        self.roles = assign_roles(self.cones, self.origin.size)
        self.units = typical_sizes(self) if units is None else np.full(size, units, dtype=float)
        self.leeway = self._leeway()

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return self.rows.matrix(self.program.cost.size)

    @cached_property
    def sizes(self) -> sparse.csr_array:
        """The matrix without its signs."""
        return self.rows._replace(values=abs(self.rows.values)).matrix(self.program.cost.size)

    def fault(self, x: Floats) -> tuple[int, float] | None:
        """A row that the point breaks and by how much, or None. A cone goes by its first row."""
        program = self.program
        whole, rest, allowance = self._measure(x)
        lower, upper = self.rows.lower.copy(), self.rows.upper.copy()
        lower[self.constraints :], upper[self.constraints :] = program.lower, program.upper
        excess = np.maximum((lower - whole) - rest, (whole - upper) + rest)
        broken = ~(excess <= allowance)
        broken[0] = False
        if broken.any():
            row = int(broken.argmax())
            return row, float(excess[row])
        missed = self.missed_cones(x)
        return (int(self.cones.starts[missed.argmax()]), math.nan) if missed.any() else None

    def missed_cones(self, x: Floats) -> Bools:
        if self.program.is_linear:
            return np.zeros(0, dtype=bool)
        whole, rest, allowance = self._measure(x)
        return outside((whole - self.origin) + rest, allowance, self.cones, self.roles)

    def name_of(self, row: int) -> str:
        """How a message calls a linear row, or the cone that starts at this row."""
        if row < self.linear.stop:
            return f"linear row {row - self.linear.start}"
        cone = int(np.searchsorted(self.cones.starts, row))
        return f"cone {cone} ({Cone(self.cones.kinds[cone]).name.lower().replace('_', '-')})"

    def _measure(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's integer part, its continuous part, and how far it may be off."""
        integers = np.where(self.program.integer, x, 0.0)
        reals = x - integers
        allowance = 2 * self.leeway + self.sizes @ (TOLERANCE * abs(reals) + 1e-15 * abs(integers))
        return self.matrix @ integers, self.matrix @ reals, allowance

    def _leeway(self) -> Floats:
        """Half the tolerance of a typical term: the largest continuous one, else the least integer one."""
        columns, sizes = self.rows.columns, abs(self.rows.values)
        row = np.arange(self.origin.size).repeat(np.diff(self.rows.starts))
        real = ~self.program.integer[columns]
        largest, least = np.zeros(self.origin.size), np.ones(self.origin.size)
        np.maximum.at(largest, row[real], (sizes * np.minimum(self.units, 1.0)[columns])[real])
        np.minimum.at(least, row, sizes)
        least[np.diff(self.rows.starts) == 0] = 1e-6
        typical = np.where(largest > 0, largest, least)
        return 0.5 * TOLERANCE * np.maximum(np.minimum(typical, 1.0), 1e-3 * typical)


def _stacked(program: ConicProgram) -> Rows:
    size, entries = program.cost.size, program.cone_constant.size
    priced = np.flatnonzero(program.cost)
    rows = Rows(np.array([0, priced.size]), priced, program.cost[priced], *_open_sides(1))
    for matrix, sides in (
        (program.rows, (program.row_lower, program.row_upper)),
        (program.cone_rows, _open_sides(entries)),
    ):
        rows = rows.followed_by(Rows(*_compressed(matrix), *sides))
    return rows.followed_by(Rows(np.arange(size + 1), np.arange(size), np.ones(size), *_open_sides(size)))


def _compressed(matrix: sparse.csr_array) -> tuple[Any, Any, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.astype(float)


def _open_sides(count: int) -> tuple[Floats, Floats]:
    return np.full(count, -math.inf), np.full(count, math.inf)
