"""What multipliers prove about a conic program, whichever solver they came from and however poor they are.

For z in the dual cone, z·(entries) ≥ 0 at every feasible point. That is one more linear row, so the bound
is that of a linear program: the multipliers' value, plus the least of the reduced cost over the box.
"""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats
from relaxations.conic.cones import TAIL, move_into_duals
from relaxations.conic.moves import dual_moves
from relaxations.conic.propagation import Domain
from relaxations.conic.system import System
from relaxations.linear.certificates import RESIDUAL, dual_bound, sizes_of
from relaxations.linear.repair import REPAIRS, repair_step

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
        self._is_entry = is_entry = np.zeros(system.origin.size, dtype=bool)
        if curved is not None and curved.any():
            move_into_duals(duals, system.cones, curved)
            is_entry[system.conic] = curved.repeat(np.diff(system.cones.starts))
            self._sides = [np.where(is_entry, system.origin, side) for side in self._sides]

    def bound(self, lower: Floats, upper: Floats) -> Proof:
        """A bound on the objective over the feasible points of a box. Only rounding can falsify it."""
        bound, reduced, rigorous = self._minimise(self.system.program.cost, lower, upper)
        return Proof(bound + self.system.program.offset, True, reduced) if rigorous else Proof()

    def checked_bound(self, point: Floats, units: Floats, needed: float) -> Proof:
        """A bound that takes reduced costs of mere rounding for zero, far from a solver's point.

        None is sought if it could not reach `needed`.
        """
        program, reach = self.system.program, _REACH * np.maximum(abs(point), units)
        bound = self._near(program.cost, point, reach, needed - program.offset)
        return Proof(bound + program.offset, False)

    def refutation(self, centre: Floats, units: Floats) -> Proof:
        """An infinite bound if no feasible point exists: the multipliers then bound 0·x above zero."""
        nothing = np.zeros(centre.size)
        bound, _, rigorous = self._minimise(nothing, self.domain.lower, self.domain.upper)
        if bound > 0 and rigorous:
            return Proof(math.inf)
        is_refuted = self._near(nothing, centre, 1e3 * np.maximum(abs(centre), units), 0.0) > 0
        return Proof(math.inf, False) if is_refuted else Proof()

    def _sizes(self) -> Floats:
        """The size against which each multiplier is rounded. That of a cone's tail is its heads'."""
        sizes, roles = sizes_of(self.duals), self.system.roles
        rows = np.flatnonzero(self._is_entry & (roles.role == TAIL))
        weight = roles.weight[rows]
        sizes[rows] = sizes[roles.first[rows]] ** weight * sizes[roles.second[rows]] ** (1 - weight)
        return sizes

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

    def _near(self, cost: Floats, point: Floats, reach: Floats, needed: float) -> float:
        """The bound within `reach` of the point, once no reduced cost points beyond, except by rounding.

        A solver's noise can be repaired so. A gentle slope, such as t ≥ −1e-9 x, cannot, and gives no bound.
        """
        system, domain, current = self.system, self.domain, self
        point = np.clip(point, domain.lower, domain.upper)
        lower, upper = np.maximum(domain.lower, point - reach), np.minimum(domain.upper, point + reach)
        is_open = lower > domain.lower, upper < domain.upper
        for _ in range(REPAIRS):
            bound, reduced, _ = current._minimise(cost, lower, upper)
            terms = system.rows.terms(cost, current._sizes())
            residual = abs(reduced) * np.where(reduced > 0, *is_open)
            if (residual <= RESIDUAL * terms).all():
                return bound
            if not bound + residual @ reach > needed:
                break
            moves = dual_moves(current.duals, system, self.curved)
            duals = np.append(current.duals, np.zeros(cost.size))
            duals = repair_step(system.matrix, moves, duals, reduced, terms, is_open)
            current = Multipliers(system, domain, duals[: system.constraints], self.curved)
        return -math.inf
