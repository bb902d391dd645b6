"""The small, scaled problem that an interior-point solver gets for one box."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats, Ints
from bnb.compiled import kernel
from relaxations.conic.cones import LINEAR, LOGARITHM, TAIL
from relaxations.conic.program import Cone, Cones
from relaxations.conic.propagation import Domain
from relaxations.conic.scaling import row_scales
from relaxations.conic.system import System


class StandardForm(NamedTuple):
    """Minimise cost·y with `constant − matrix @ y` zero in its first rows, then nonnegative, then in `cones`.

    Rotated cones have become second-order ones, and semidefinite entries off the diagonal carry √2.
    """

    cost: Floats
    matrix: sparse.csc_matrix
    constant: Floats
    equations: int
    inequalities: int
    cones: Cones


class Mixing(NamedTuple):
    """In standard form, a cone's row is `own` times itself plus `other` times the row `partner`."""

    own: Floats
    other: Floats
    partner: Ints

    @classmethod
    def of(cls, system: System) -> "Mixing":
        """a·b ≥ ‖u‖² is a + b ≥ ‖(a − b, 2u)‖."""
        count, cones, role = system.origin.size, system.cones, system.roles.role
        own, other, partner = np.ones(count), np.zeros(count), np.arange(count)
        kind = cones.kinds.repeat(np.diff(cones.starts))
        tails = np.select([kind == Cone.ROTATED, kind == Cone.SEMIDEFINITE], [2.0, np.sqrt(2.0)], 1.0)
        own[system.conic] = np.where(role[system.conic] == TAIL, tails, 1.0)
        at = cones.starts[:-1][cones.kinds == Cone.ROTATED]
        own[at + 1], other[at], other[at + 1], partner[at], partner[at + 1] = -1.0, 1.0, 1.0, at + 1, at
        partner[role == LOGARITHM] += 1
        return cls(own, other, partner)


class Reduction:
    """A box's problem without fixed variables and idle rows, in y = (x − centre) / units.

    A solver gets the stated bounds alone: derived ones would only add rows. A cone that the box has pressed
    flat has no interior, which a solver needs. Its entries become linear rows, with the sides of `domain`.

    Attributes:
        curved: The cones that are still cones.
        impossible: A cone has only fixed entries, and they miss it.
    """

    def __init__(
        self, system: System, mixing: Mixing, domain: Domain, lower: Floats, upper: Floats, units: Floats
    ) -> None:
        self.system, cones = system, system.cones
        width = domain.upper - domain.lower
        self.centre = np.minimum(np.maximum(0.0, domain.lower), domain.upper)
        is_free = width > 1e-11 * abs(self.centre)
        self.free = np.flatnonzero(is_free)
        self.units = np.where(is_free, np.minimum(np.maximum(units, abs(self.centre)), width), 0.0)
        lower, upper = np.where(is_free, lower, self.centre), np.where(is_free, upper, self.centre)
        value, least, greatest, reach = _profile(*system.rows[:3], self.centre, self.units, lower, upper)
        entries, is_live = value - system.origin, reach > 0

        self.curved, self.impossible = self._curved(domain, entries, is_live)
        is_plain = is_live.copy()
        is_plain[system.conic] &= ~self.curved.repeat(np.diff(cones.starts))
        floor = np.concatenate([domain.row_lower[: system.constraints], lower])
        ceiling = np.concatenate([domain.row_upper[: system.constraints], upper])
        least[system.constraints :], greatest[system.constraints :] = -np.inf, np.inf
        is_equation = is_plain & (floor == ceiling)
        is_plain &= ~is_equation
        equations, floors = np.flatnonzero(is_equation), np.flatnonzero(is_plain & (least < floor))
        ceilings = np.flatnonzero(is_plain & (greatest > ceiling))

        linear = np.concatenate([equations, floors, ceilings])
        slack = value[linear] - np.concatenate([floor[equations], floor[floors], ceiling[ceilings]])
        scale = 1 / np.maximum(reach[linear], abs(slack))
        scale[linear.size - ceilings.size :] *= -1
        kept, conic, partners, own, other = self._cone_rows(mixing, np.maximum(reach, abs(entries)))
        self._sources = np.concatenate([linear, conic, linear, partners]).reshape(2, -1)
        self._factors = np.concatenate([scale, own, np.zeros(linear.size), other]).reshape(2, -1)

        self.cost_unit, self.base = float(reach[0]) or 1.0, float(value[0]) + system.program.offset
        arrays = _assemble(*system.rows[:3], self._sources, self._factors, self.units, self.free)
        self.form = StandardForm(
            (system.program.cost * self.units)[self.free] / self.cost_unit,
            sparse.csc_matrix(arrays, (self._sources.shape[1], self.free.size)),
            np.concatenate([scale * slack, own * entries[conic] + other * entries[partners]]),
            equations.size,
            floors.size + ceilings.size,
            kept,
        )

    def point(self, y: Floats) -> Floats:
        x = self.centre.copy()
        x[self.free] += self.units[self.free] * y
        return x

    def duals(self, z: Floats) -> Floats:
        """The multipliers of the system's own rows, without those of the bounds."""
        weights = (self._factors * (self.cost_unit * z)).ravel()
        duals = np.bincount(self._sources.ravel(), weights, self.system.origin.size)
        return duals[: self.system.constraints].astype(float, copy=False)

    def _curved(self, domain: Domain, entries: Floats, is_live: Bools) -> tuple[Bools, bool]:
        system, role = self.system, self.system.roles.role
        starts = system.cones.starts[:-1]
        if not starts.size:
            return np.zeros(0, dtype=bool), False
        may_move = is_live | (entries != 0)
        is_bent = (role == TAIL) & may_move & (domain.row_lower < domain.row_upper)
        is_bent |= (role == LOGARITHM) & may_move[system.roles.first]
        bent = np.logical_or.reduceat(is_bent, starts)
        live = np.logical_or.reduceat(is_live & (role != LINEAR), starts)
        settled = bent & ~live
        return bent & live, bool(settled.any() and system.missed_cones(self.centre)[settled].any())

    def _cone_rows(self, mixing: Mixing, sizes: Floats) -> tuple[Cones, Ints, Ints, Floats, Floats]:
        """The curved cones, the two rows that make up each of their entries, and the factors of those."""
        system, cones = self.system, self.system.cones
        lengths = np.diff(cones.starts)
        rows = system.conic.start + np.flatnonzero(self.curved.repeat(lengths))
        kept = Cones(
            cones.kinds[self.curved],
            np.append(0, lengths[self.curved].cumsum()),
            cones.exponents[self.curved],
        )
        scale, partners, other = row_scales(sizes, system.roles), mixing.partner[rows], mixing.other[rows]
        shifted = np.flatnonzero(system.roles.role[rows] == LOGARITHM)
        # The exponential cone maps onto itself when z takes a factor f and x gains y · log f.
        other[shifted] = np.log(scale[rows[shifted] + 2] / scale[rows[shifted] + 1])
        return kept, rows, partners, mixing.own[rows] * scale[rows], other * scale[partners]


@kernel
def _profile(
    starts: Ints, columns: Ints, values: Floats, centre: Floats, units: Floats, lower: Floats, upper: Floats
) -> Floats:
    """For each row: its value at the centre, its least and greatest on the box, its largest term in y."""
    profile = np.zeros((4, starts.size - 1))
    for row in range(starts.size - 1):
        for entry in range(starts[row], starts[row + 1]):
            column, value = columns[entry], values[entry]
            profile[0, row] += value * centre[column]
            profile[1, row] += min(value * lower[column], value * upper[column])
            profile[2, row] += max(value * lower[column], value * upper[column])
            profile[3, row] = max(profile[3, row], abs(value) * units[column])
    return profile


@kernel
def _assemble(
    starts: Ints, columns: Ints, values: Floats, sources: Ints, factors: Floats, units: Floats, free: Ints
) -> tuple[Floats, Ints, Ints]:
    """The standard form's matrix, compressed by columns. One pass counts the entries, one fills them in."""
    ends, heads = np.zeros(units.size, np.int64), np.zeros(free.size + 1, np.int64)
    data, rows = np.zeros(0), np.zeros(0, np.int64)
    for filling in range(2):
        last_row = np.zeros(units.size, np.int64)
        for row in range(sources.shape[1]):
            for part in range(1 if factors[1, row] == 0.0 else 2):
                for entry in range(starts[sources[part, row]], starts[sources[part, row] + 1]):
                    column = columns[entry]
                    if units[column] > 0.0:
                        ends[column] += last_row[column] != row + 1
                        last_row[column] = row + 1
                        if filling:
                            rows[ends[column] - 1] = row
                            data[ends[column] - 1] -= factors[part, row] * values[entry] * units[column]
        if not filling:
            for place in range(free.size):
                heads[place + 1] = heads[place] + ends[free[place]]
                ends[free[place]] = heads[place]
            data, rows = np.zeros(heads[-1]), np.zeros(heads[-1], np.int64)
    return data, rows, heads
