"""Solving the continuous relaxation of a conic model on one box after another, with checked claims."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from bnb import Context
from bnb.arrays import Bools, Floats
from relaxations.conic.backends import Answer, Backend, Effort, choose_backend, fallback_for
from relaxations.conic.certificates import Multipliers, Proof
from relaxations.conic.model import ConicModel
from relaxations.conic.program import ConicProgram
from relaxations.conic.propagation import Domain, propagate
from relaxations.conic.reduction import Mixing, Reduction
from relaxations.conic.system import System

if TYPE_CHECKING:
    from relaxations.linear import LinearProgram

_ACCURACY = 1e-5


class Warm(NamedTuple):
    """What a solve hands on: its point, the units that served, and for a linear model the basis."""

    point: Floats | None = None
    units: Floats | None = None
    basis: Any = None


@dataclass(slots=True)
class ConicSolution:
    """The answer for one box. Values are minimised.

    Attributes:
        status: "optimal" has a point whose objective meets the bound, and "inexact" one that does not.
            "cutoff" has a bound at or above the cutoff, and "infeasible" a checked certificate, which may rest
            on the cutoff. "stopped" is the deadline. "unbounded" is a solver's word alone, and like "failed"
            proves nothing.
        bound: No feasible point below the cutoff costs less. It holds however inexact the solver was.
        rigorous: False if a variable lacks a useful bound, so that the proof takes a residual for zero.
        point: All the model's variables, feasible to within the solver's tolerance.
        lower, upper: The box after propagation.
        reduced: If given, the bound rises by t·|reduced[j]| when x[j] is at t from its cheaper end of that box.
    """

    status: Literal["optimal", "inexact", "cutoff", "infeasible", "unbounded", "stopped", "failed"]
    bound: float = -math.inf
    rigorous: bool = True
    point: Any = None
    lower: Any = None
    upper: Any = None
    reduced: Any = None
    warm: Warm = field(default_factory=Warm)

    def report(self, context: Context) -> None:
        """Note in a search's result the kind of bound that this solution has given it."""
        if self.rigorous:
            context.details.setdefault("bound_kind", "safe")
        else:
            context.details["bound_kind"] = "residual-checked"


class _Attempt(NamedTuple):
    """A solver's answer in the model's own units, and what the solver was given."""

    answer: Answer
    warm: Warm
    curved: Bools | None = None
    cost_unit: float = 0.0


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
        self.program = program = model.program() if isinstance(model, ConicModel) else model
        self._backend = choose_backend(solver, program.cones)
        self.system = System(program, units)
        self._mixing = Mixing.of(self.system)
        self.simplex: LinearProgram | None = None
        if program.is_linear:
            from relaxations import linear  # HiGHS takes a while to load.

            self.simplex = linear.LinearProgram(
                program.cost, program.rows, program.row_lower, program.row_upper
            )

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
        integer = self.program.integer
        stated = np.where(integer, domain.lower, lower), np.where(integer, domain.upper, upper)
        best = ConicSolution("failed", lower=domain.lower, upper=domain.upper)
        effort = Effort(until is not None, cutoff, expired)
        for attempt in self._attempts(domain, *stated, warm or Warm(), effort):
            if attempt is None:
                return ConicSolution("infeasible", math.inf)
            best = self._merged(best, attempt, domain, cutoff)
            if best.status in ("cutoff", "infeasible", "stopped"):
                break
            if best.status == "optimal" if until is None else best.point is not None and until(best):
                break
            if expired is not None and expired():
                return replace(best, status="stopped")
        return best

    def _attempts(
        self, domain: Domain, lower: Floats, upper: Floats, warm: Warm, effort: Effort
    ) -> Iterator[_Attempt | None]:
        """One way to solve after another. None says that the fixed variables miss a cone."""
        units = self.system.units if warm.units is None else warm.units
        if self.simplex:
            yield self._by_simplex(self.simplex, lower, upper, warm, effort)

        def run(backend: Backend, units: Floats, effort: Effort) -> _Attempt | None:
            return self._by_interior_point(backend, domain, lower, upper, units, effort)

        yield (attempt := run(self._backend, units, effort))
        effort = Effort(True, math.inf, effort.expired)
        for _ in range(2):
            if attempt and attempt.answer.claim in ("solved", "failed") and attempt.answer.point is not None:
                distance = abs(attempt.answer.point - np.clip(0.0, domain.lower, domain.upper))
                units = np.clip(distance, 1e-3 * units, 1e6 * units)
            yield (attempt := run(self._backend, units, effort))
            if not attempt or attempt.answer.claim not in ("solved", "failed"):
                break
        yield run(self._backend, np.ones(units.size), effort)
        if other := fallback_for(self._backend, self.program.cones):
            yield run(other, units, effort)

    def _by_simplex(
        self, simplex: "LinearProgram", lower: Floats, upper: Floats, warm: Warm, effort: Effort
    ) -> _Attempt:
        enough = effort.enough - self.program.offset
        solution = simplex.solve(lower, upper, cutoff=enough, expired=effort.expired, basis=warm.basis)
        claim = "solved" if solution.status == "optimal" else solution.status
        duals = None if solution.duals is None else np.concatenate(([0.0], solution.duals))
        basis = simplex.basis() if claim == "solved" else None
        return _Attempt(Answer(claim, solution.point, duals), Warm(None, warm.units, basis))

    def _by_interior_point(
        self, backend: Backend, domain: Domain, lower: Floats, upper: Floats, units: Floats, effort: Effort
    ) -> _Attempt | None:
        reduction = Reduction(self.system, self._mixing, domain, lower, upper, units)
        if reduction.impossible:
            return None
        form, warm = reduction.form, Warm(None, None if units is self.system.units else units)
        if not (form.cost.size and form.constant.size):
            answer = Answer("unbounded" if form.cost.any() else "solved", 0 * form.cost, 0 * form.constant)
        else:
            is_boxed = effort.enough < math.inf and np.isfinite(domain.upper - domain.lower).all()
            enough = (effort.enough - reduction.base) / reduction.cost_unit if is_boxed else math.inf
            answer = backend(form, effort._replace(enough=enough))
        claim, y, z = answer
        point = None if y is None or not abs(y).max(initial=0.0) < 1e50 else reduction.point(y)
        duals = None if z is None or not abs(z).max(initial=0.0) < 1e100 else reduction.duals(z)
        if point is not None:
            point = np.minimum(np.maximum(point, lower), upper)
        return _Attempt(Answer(claim, point, duals), warm, reduction.curved, reduction.cost_unit)

    def _merged(self, best: ConicSolution, attempt: _Attempt, domain: Domain, cutoff: float) -> ConicSolution:
        """Add what an attempt proves to what is known. Any bound is valid, so the best one is kept."""
        claim, point, duals = attempt.answer
        point = point if claim in ("solved", "failed") else None
        value = math.inf if point is None else self.program.objective(point)
        tolerance = 1e-6 * min(attempt.cost_unit, 1.0)
        if point is not None:
            tolerance += _ACCURACY * abs(value - self.program.offset) + 1e-9 * (
                abs(point) @ abs(self.program.cost)
            )
        if duals is not None and claim != "unbounded":
            target = min(value - tolerance, cutoff)
            proof = self._proof(
                Multipliers(self.system, domain, duals, attempt.curved), attempt, point, target
            )
            if proof.bound > best.bound:
                best = replace(best, bound=proof.bound, rigorous=proof.rigorous, reduced=proof.reduced)
        if best.bound >= cutoff:
            return replace(best, status="infeasible" if best.bound == math.inf else "cutoff")
        if claim == "stopped" or (
            claim == "unbounded" and best.status == "failed" and best.bound == -math.inf
        ):
            return replace(best, status=claim)
        if point is None or (
            claim == "failed" and best.status == "inexact" and abs(value - best.bound) > tolerance
        ):
            return best
        best.point, best.warm = point, Warm(point, *attempt.warm[1:])
        if best.bound > -math.inf:
            best.status = "optimal" if abs(value - best.bound) <= tolerance else "inexact"
        return best

    def _proof(
        self, multipliers: Multipliers, attempt: _Attempt, point: Floats | None, target: float
    ) -> Proof:
        """The most that the multipliers prove. A rigorous bound that reaches `target` is preferred."""
        domain, claim = multipliers.domain, attempt.answer.claim
        proof = multipliers.bound(domain.lower, domain.upper)
        if proof.bound >= target or claim == "stopped":
            return proof
        centre = np.clip(0.0, domain.lower, domain.upper)
        units = self.system.units if attempt.warm.units is None else attempt.warm.units
        if claim != "solved" and (refutation := multipliers.refutation(centre, units)).bound > 0:
            return refutation
        if point is not None:
            # Points above any level respect it as a bound, and those below it may well lie in a finite box.
            level = self.program.objective(point) + abs(point) @ abs(self.program.cost) + attempt.cost_unit
            below = propagate(self.system, domain.lower, domain.upper, level)
            bound = level if below is None else min(level, multipliers.bound(below.lower, below.upper).bound)
            proof = Proof(bound) if bound > proof.bound else proof
            if proof.bound >= target:
                return proof
        if claim == "infeasible":
            return proof
        checked = multipliers.checked_bound(centre if point is None else point, units)
        return checked if checked.bound >= target or checked.bound > proof.bound == -math.inf else proof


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
    solve = partial(engine.solve, program.lower, program.upper, cutoff=cutoff, expired=expired)

    def is_sound(solution: ConicSolution) -> bool:
        return solution.status == "optimal" and engine.system.fault(solution.point) is None

    solution = solve()
    return solve(until=is_sound) if solution.status == "optimal" and not is_sound(solution) else solution
