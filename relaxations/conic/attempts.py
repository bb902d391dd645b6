"""The ways to solve one box, in the order in which they are tried."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats
from relaxations.conic.backends import Answer, Backend, Claim, Effort, choose_backend, fallback_for
from relaxations.conic.propagation import Domain
from relaxations.conic.reduction import Mixing, Reduction
from relaxations.conic.solution import Warm
from relaxations.conic.system import System

if TYPE_CHECKING:
    from relaxations.linear import LinearProgram

_RESCALINGS = 2


class Attempt(NamedTuple):
    """A solver's answer in the model's own units, and what the solver was given.

    Attributes:
        point: Given only if the solver was heading for an optimum.
        curved: The cones that the solver saw as cones.
        cost_unit: What one unit of the solver's objective was.
        impossible: No solver was needed: the fixed variables miss a cone.
    """

    claim: Claim
    point: Floats | None
    duals: Floats | None
    domain: Domain
    units: Floats
    basis: Any = None
    curved: Bools | None = None
    cost_unit: float = 0.0
    impossible: bool = False


class Attempts:
    """The simplex method if there are no cones, the chosen solver in several scalings, then the other."""

    def __init__(self, system: System, solver: str) -> None:
        self.system, program = system, system.program
        self._backend, self._mixing = choose_backend(solver, program.cones), Mixing.of(system)
        self.simplex: LinearProgram | None = None
        if program.is_linear:
            from relaxations import linear  # HiGHS takes a while to load.

            self.simplex = linear.LinearProgram(
                program.cost, program.rows, program.row_lower, program.row_upper
            )

    def on(
        self, domain: Domain, lower: Floats, upper: Floats, warm: Warm, effort: Effort
    ) -> Iterator[Attempt]:
        """One answer after another, for the box whose propagation gave `domain`."""
        integer = self.system.program.integer
        lower, upper = np.where(integer, domain.lower, lower), np.where(integer, domain.upper, upper)
        units = self.system.units if warm.units is None else warm.units
        if self.simplex:
            yield self._by_simplex(domain, lower, upper, units, warm.basis, effort)

        careful = Effort(True, math.inf, effort.expired)

        def rescaling(domain: Domain, units: Floats, effort: Effort) -> Iterator[Attempt]:
            """Even a poor point tells the variables' sizes better than a guess."""
            yield (attempt := self._by_interior_point(self._backend, domain, lower, upper, units, effort))
            for _ in range(_RESCALINGS):
                if attempt.point is not None:
                    distance = abs(attempt.point - np.clip(0.0, domain.lower, domain.upper))
                    units = np.clip(distance, 1e-3 * units, 1e6 * units)
                elif effort.careful:
                    return
                effort = careful
                yield (attempt := self._by_interior_point(self._backend, domain, lower, upper, units, effort))

        yield from rescaling(domain, units, effort)
        # On an empty box, propagation can drive bounds far out, and those mislead the scaling.
        is_fixed = domain.lower == domain.upper
        stated = domain._replace(
            lower=np.where(is_fixed, domain.lower, lower), upper=np.where(is_fixed, domain.upper, upper)
        )
        yield from rescaling(stated, self.system.units, careful)
        yield self._by_interior_point(self._backend, stated, lower, upper, np.ones(units.size), careful)
        if other := fallback_for(self._backend, self.system.cones):
            yield self._by_interior_point(other, domain, lower, upper, units, careful)

    def _by_simplex(
        self, domain: Domain, lower: Floats, upper: Floats, units: Floats, basis: Any, effort: Effort
    ) -> Attempt:
        simplex = self.simplex
        assert simplex is not None
        enough = effort.enough - self.system.program.offset
        solution = simplex.solve(lower, upper, cutoff=enough, expired=effort.expired, basis=basis)
        duals = None if solution.duals is None else np.concatenate(([0.0], solution.duals))
        if solution.status == "optimal":
            return Attempt("solved", solution.point.clip(lower, upper), duals, domain, units, simplex.basis())
        return Attempt(solution.status, None, duals, domain, units)

    def _by_interior_point(
        self, backend: Backend, domain: Domain, lower: Floats, upper: Floats, units: Floats, effort: Effort
    ) -> Attempt:
        reduction = Reduction(self.system, self._mixing, domain, lower, upper, units)
        if reduction.impossible:
            return Attempt("infeasible", None, None, domain, units, impossible=True)
        form = reduction.form
        if form.cost.size and form.constant.size:
            # An iterate from before the end has residuals that only a finite box can absorb.
            may_stop = effort.enough < math.inf and np.isfinite(domain.upper - domain.lower).all()
            enough = (effort.enough - reduction.base) / reduction.cost_unit if may_stop else math.inf
            claim, y, z = backend(form, Effort(effort.careful, enough, effort.expired))
        else:
            claim, y, z = Answer(
                "unbounded" if form.cost.any() else "solved", 0 * form.cost, 0 * form.constant
            )
        point = duals = None
        if y is not None and claim in ("solved", "failed") and abs(y).max(initial=0.0) < 1e50:
            point = reduction.point(y).clip(lower, upper)
        if z is not None and claim != "unbounded" and abs(z).max(initial=0.0) < 1e100:
            duals = reduction.duals(z)
        return Attempt(claim, point, duals, domain, units, None, reduction.curved, reduction.cost_unit)
