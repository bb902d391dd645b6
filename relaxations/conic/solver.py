"""Solving the continuous relaxation of a conic model on one box after another, with checked claims."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bnb.arrays import Floats
from relaxations.conic.attempts import Attempt, Attempts
from relaxations.conic.backends import Effort
from relaxations.conic.certificates import Multipliers, Proof
from relaxations.conic.model import ConicModel
from relaxations.conic.program import ConicProgram
from relaxations.conic.propagation import propagate
from relaxations.conic.solution import ConicSolution, Warm
from relaxations.conic.system import System

_ACCURACY = 1e-5
"""A point meets a bound if they agree to this share of the objective."""


class _Evidence:
    """The proofs and the points of all attempts on one box.

    A proof from residuals sees only the surroundings of its own point. A feasible point far below its
    bound overturns it, whichever of the two came first.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self.proofs = [Proof()]
        self.points: list[tuple[Floats, float]] = []  # Each with the highest bound that it allows.

    def strongest(self, cutoff: float) -> Proof:
        standing = (proof for proof in self.proofs if proof.rigorous or self.allows(min(proof.bound, cutoff)))
        return max(standing, key=lambda proof: proof.bound)

    def allows(self, bound: float) -> bool:
        """Whether no feasible point lies far below this."""
        return all(bound <= highest or self._system.fault(point) for point, highest in self.points)


class ConicSolver:
    """Relaxes the integrality of a model, on boxes of all its variables.

    A solve propagates the box, which rounds the integers' bounds. A model without cones then goes to the
    simplex method. Any other goes to `solver`, "clarabel" or "ecos", scaled and without its fixed variables.
    An answer that fails its check is followed by other scalings, and then by the other solver.

    `units` gives the expected size of each variable, or one size for all. By default it is guessed.
    """

    def __init__(
        self, model: ConicModel | ConicProgram, *, solver: str = "clarabel", units: Any = None
    ) -> None:
        self.program = model.program() if isinstance(model, ConicModel) else model
        self.system = System(self.program, units)
        self._attempts = Attempts(self.system, solver)
        self._prices = abs(self.program.cost)

    def solve(
        self,
        lower: Floats,
        upper: Floats,
        *,
        cutoff: float = math.inf,
        expired: Callable[[], bool] | None = None,
        warm: Warm | None = None,
        until: Callable[[ConicSolution], bool] | None = None,
    ) -> ConicSolution:
        """Solve on a box within the model's own.

        Args:
            cutoff: Only points below it matter.
            expired: Asked during the solve whether to stop, such as `context.expired`.
            warm: That of a solution on a similar box.
            until: Solve with all care, and try every way until this accepts a solution with a point.
        """
        lower, upper = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
        domain = propagate(self.system, lower, upper, cutoff)
        if domain is None:
            return ConicSolution("infeasible", math.inf)
        best = ConicSolution("failed", lower=domain.lower, upper=domain.upper)
        effort, was_refused = Effort(until is not None, cutoff, expired), False
        evidence = _Evidence(self.system)
        for attempt in self._attempts.on(domain, lower, upper, warm or Warm(), effort):
            if attempt.impossible:
                return ConicSolution("infeasible", math.inf)
            self._learn(best, evidence, attempt, cutoff, was_refused)
            if best.status == "stopped":
                return self._stopped(best)
            if best.status in ("cutoff", "infeasible"):
                break
            if best.status == "optimal" if until is None else best.point is not None and until(best):
                break
            if expired is not None and expired():
                return self._stopped(best)
            was_refused = best.status == "optimal"
        return best

    def save_state(self) -> Any:
        """What earlier solves have left behind: the simplex method's basis, if there is one."""
        return self._attempts.simplex and self._attempts.simplex.save_state()

    def load_state(self, state: Any, /) -> None:
        if self._attempts.simplex:
            self._attempts.simplex.load_state(state)

    def _stopped(self, best: ConicSolution) -> ConicSolution:
        """An early iterate may prove less than the box's cheapest corner does."""
        corner = self._corner(best.lower, best.upper)
        if corner > best.bound:
            best.bound, best.rigorous, best.reduced = corner, True, None
        return replace(best, status="stopped")

    def _corner(self, lower: Floats, upper: Floats) -> float:
        """The least objective on a box, whatever the rows."""
        cost = self.program.cost
        return self.program.objective(np.where(cost > 0, lower, np.where(cost < 0, upper, 0.0)))

    def _learn(
        self, best: ConicSolution, evidence: _Evidence, attempt: Attempt, cutoff: float, strict: bool
    ) -> None:
        """Add an attempt to the evidence, and bring `best` up to date."""
        point, value, tolerance = attempt.point, math.inf, 0.0
        if point is not None:
            value = self.program.objective(point)
            noise = 1e-9 * float(abs(point) @ self._prices) + 1e-6 * min(attempt.cost_unit, 1.0)
            tolerance = _ACCURACY * abs(value - self.program.offset) + noise
            evidence.points.append((point, value + 100 * tolerance))
        if attempt.duals is not None:
            target, credible = min(value if strict else value - tolerance, cutoff), value - 10 * tolerance
            evidence.proofs.append(self._proof(attempt, target, cutoff if point is None else credible))
        proof = evidence.strongest(cutoff)
        if proof.bound < best.bound:
            best.status = "failed"
        best.bound, best.rigorous, best.reduced = proof
        is_met = abs(value - best.bound) <= tolerance
        is_best_guess = attempt.claim == "solved" and evidence.allows(value)
        if best.bound >= cutoff:
            best.status = "infeasible" if best.bound == math.inf else "cutoff"
        elif attempt.claim == "stopped" or (attempt.claim == "unbounded" and best.bound == -math.inf):
            best.status = attempt.claim
        elif point is not None and (is_met or is_best_guess or best.point is None):
            learned = None if attempt.units is self.system.units else attempt.units
            best.point, best.warm = point, Warm(point, learned, attempt.basis)
            if best.bound > -math.inf:
                best.status = "optimal" if is_met else "inexact"

    def _proof(self, attempt: Attempt, target: float, credible: float) -> Proof:
        """The most that an attempt's multipliers prove. A rigorous bound that reaches `target` will do.

        Residuals vouch only for a solve that has come to rest, so a bound from them must reach `credible`.
        """
        assert attempt.duals is not None
        domain, point = attempt.domain, attempt.point
        multipliers = Multipliers(self.system, domain, attempt.duals, attempt.curved)
        centre = np.minimum(np.maximum(0.0, domain.lower), domain.upper) if point is None else point
        if attempt.claim in ("infeasible", "failed"):
            refutation = multipliers.refutation(centre, attempt.units)
            if refutation.bound == math.inf:
                return refutation
        proof = multipliers.bound(domain.lower, domain.upper)
        if proof.bound >= target or attempt.claim in ("infeasible", "stopped"):
            return proof
        if (corner := self._corner(domain.lower, domain.upper)) >= target:
            return Proof(corner)  # A loss that only tends to its floor has no multipliers to show.
        if point is not None:
            # Points above a level respect any lower bound, and those below it may well lie in a finite box.
            level = self.program.objective(point) + float(abs(point) @ self._prices) + attempt.cost_unit
            below = propagate(self.system, domain.lower, domain.upper, level)
            bound = level if below is None else min(level, multipliers.bound(below.lower, below.upper).bound)
            proof = Proof(bound) if bound > proof.bound else proof
            if proof.bound >= target:
                return proof
        checked = multipliers.checked_bound(centre, attempt.units, max(proof.bound, credible))
        return checked if checked.bound > proof.bound and checked.bound >= credible else proof


def solve_conic(
    model: ConicModel,
    *,
    solver: str = "clarabel",
    units: Any = None,
    cutoff: float = math.inf,
    expired: Callable[[], bool] | None = None,
) -> ConicSolution:
    """Solve a model once, with its integers taken as continuous. The arguments are those of `ConicSolver`."""
    program = model.program()
    continuous = replace(program, integer=np.zeros(program.cost.size, dtype=bool))
    engine = ConicSolver(continuous, solver=solver, units=units)
    return engine.solve(program.lower, program.upper, cutoff=cutoff, expired=expired)
