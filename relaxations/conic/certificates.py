"""What multipliers prove about a conic program, whichever solver they came from and however poor they are.

For z in the dual cone, z·(entries) ≥ 0 at every feasible point. That is one more linear row, so the bound
is that of a linear program: the multipliers' value, plus the least of the reduced cost over the box.
"""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats
from relaxations.conic.cones import move_into_duals
from relaxations.conic.propagation import Domain
from relaxations.conic.system import System
from relaxations.linear.certificates import dual_bound

RESIDUAL = 1e-7
"""A reduced cost passes for zero if it is below this share of the terms that it sums."""
_CLEANINGS = 6
_REACH = 10  # How far a bound from residuals looks, in sizes of the point.
_MARGIN = 1e-14  # Rounding, as a share of all the terms that a bound sums.


class Proof(NamedTuple):
    """A bound, whether it rests on the box alone, and the reduced costs with which it rises in the box."""

    bound: float = -math.inf
    rigorous: bool = True
    reduced: Floats | None = None


class Multipliers:
    """A solver's dual vector, moved into the dual cones, on the unscaled rows."""

    def __init__(self, system: System, domain: Domain, duals: Floats, curved: Bools | None = None) -> None:
        self.system, self.domain, self.duals, self.curved = system, domain, duals, curved
        self._sides = [domain.row_lower, domain.row_upper]
        if curved is not None and curved.any():
            move_into_duals(duals, system.cones, curved)
            is_entry = np.zeros(system.origin.size, dtype=bool)
            is_entry[system.conic] = curved.repeat(np.diff(system.cones.starts))
            self._sides = [np.where(is_entry, system.origin, side) for side in self._sides]

    def bound(self, lower: Floats, upper: Floats) -> Proof:
        """A bound on the objective over the feasible points of a box. Only rounding can falsify it."""
        bound, reduced, rigorous = self._minimise(self.system.program.cost, lower, upper)
        return Proof(bound + self.system.program.offset, True, reduced) if rigorous else Proof()

    def checked_bound(self, point: Floats, units: Floats) -> Proof:
        """The bound on the part of the box near a solver's point, if the residuals let the rest go.

        They do if each reduced cost that points further out is noise: small beside its own terms, or beside
        the largest column's. The second excuse is open only to residuals that stem from idle rows.
        """
        cost, sizes = self.system.program.cost, np.maximum(abs(point), units)
        bound, residual, terms = self._near(cost, point, _REACH * sizes)
        spans = np.minimum(sizes, self.domain.upper - self.domain.lower)
        largest = (terms * spans).max(initial=0.0)
        is_slight = (residual * sizes <= RESIDUAL * largest) & ((cost == 0) | (residual <= 1e-3 * abs(cost)))
        is_own = residual <= RESIDUAL * terms
        holds = is_own.all() or (
            (is_own | is_slight).all() and self._stems_from_idle_rows(point, sizes, spans, largest)
        )
        return Proof(bound + self.system.program.offset, False) if holds else Proof()

    def refutation(self, centre: Floats, units: Floats) -> Proof:
        """An infinite bound if no feasible point exists: the multipliers then bound 0·x above zero.

        No point tells how far out a feasible one might be, so a residual must be small beside its own terms.
        The rows that leave a larger one lose their multipliers, and the proof must hold without them.
        """
        system, domain, nothing, current = self.system, self.domain, np.zeros(centre.size), self
        for _ in range(_CLEANINGS):
            bound, _, rigorous = current._minimise(nothing, domain.lower, domain.upper)
            if bound > 0 and rigorous:
                return Proof(math.inf)
            bound, residual, terms = current._near(nothing, centre, 1e3 * np.maximum(abs(centre), units))
            is_large = residual > RESIDUAL * terms
            if not is_large.any():
                return Proof(math.inf, False) if bound > 0 else Proof()
            is_spared = (system.sizes @ is_large)[: system.constraints] == 0
            current = Multipliers(system, domain, current.duals * is_spared, self.curved)
        return Proof()

    def _stems_from_idle_rows(self, point: Floats, sizes: Floats, spans: Floats, largest: float) -> bool:
        """Drop the rows that leave a column unanswered, and so on. False if that comes to a row that matters.

        A solver's noise sits on idle rows. A gentle slope, such as t ≥ −1e-9 x, leads back to the cost.
        """
        system, domain, cost = self.system, self.domain, self.system.program.cost
        duals = np.append(self.duals, np.zeros(cost.size))
        duals[0] = -1.0  # The first row is the objective.
        matters = abs(duals) * (system.sizes @ spans) > 1e-3 * largest
        rounding = 1e-13 * largest / sizes
        for _ in range(_CLEANINGS):
            reduced, terms = -(duals @ system.matrix), abs(duals) @ system.sizes
            room = np.where(reduced > 0, point - domain.lower, domain.upper - point)
            is_dropped = (
                system.sizes @ ((abs(reduced) > 0.1 * terms + rounding) & (room > _REACH * sizes)) > 0
            )
            if not is_dropped.any():
                break
            if (is_dropped & matters).any():
                return False
            duals[is_dropped] = 0.0
        return True

    def _minimise(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[float, Floats, bool]:
        rows, sides = self.system.rows[:3], self._sides
        bound, reduced, rigorous, size = dual_bound(*rows, sides[0], sides[1], cost, lower, upper, self.duals)
        if _MARGIN * size > 1e-10 * abs(bound):
            # Large terms have cancelled. A fixed big-M cancels exactly if it meets its row's side first.
            fixed = np.where(lower == upper, lower, 0.0)
            taken, lower, upper = self.system.matrix @ fixed, lower - fixed, upper - fixed
            bound, _, _, size = dual_bound(
                *rows, sides[0] - taken, sides[1] - taken, cost, lower, upper, self.duals
            )
            bound += float(cost @ fixed)
        bound -= _MARGIN * size
        return bound if bound < math.inf else -math.inf, reduced, rigorous

    def _near(self, cost: Floats, point: Floats, reach: Floats) -> tuple[float, Floats, Floats]:
        """The bound within `reach` of the point, the reduced costs that point beyond, and their terms."""
        domain = self.domain
        point = np.clip(point, domain.lower, domain.upper)
        lower, upper = np.maximum(domain.lower, point - reach), np.minimum(domain.upper, point + reach)
        bound, reduced, _ = self._minimise(cost, lower, upper)
        is_cut = np.where(reduced > 0, lower > domain.lower, upper < domain.upper)
        sizes = np.append(abs(self.duals), np.zeros(cost.size))
        return bound, abs(reduced) * is_cut, abs(cost) + sizes @ self.system.sizes
