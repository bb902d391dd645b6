"""Proving a mixed-integer conic model unbounded: one design, and a ray that keeps its integers whole."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from bnb import Box, Context, Outcome
from bnb.arrays import Design, Floats
from relaxations.conic.cones import outside
from relaxations.conic.program import ConicProgram
from relaxations.conic.relaxation import ConicRelaxation
from relaxations.conic.solution import ConicSolution
from relaxations.conic.solver import ConicSolver

_TOLERANCE = 1e-10
_LEAST_SLOPE = (
    1e-4  # Within the tolerance a parabola passes for a ray, with the tolerance's root as its slope.
)
_NOISE_LEVELS = (0.0, 1e-8, 1e-4)


class OpenRelaxation(ConicRelaxation):
    """The relaxation of a model that may be unbounded. Once it has a ray, it looks for any design at all."""

    _has_ray: bool | None = None

    def __call__(self, box: Box, context: Context) -> Outcome:
        if not self._has_ray:
            outcome = super().__call__(box, context)
            if outcome.status == "failed" and self._has_ray is None:
                self._has_ray = has_improving_ray(self.program, self.solver.system.units, context)
            if not self._has_ray:
                return outcome
        if context.incumbent < math.inf:
            return Outcome(status="unbounded")
        outcome = self._without_objective(box, _AnyDesign(context))
        if context.incumbent < math.inf:
            return Outcome(status="unbounded")
        return outcome.replace(
            bound=math.inf if outcome.status == "infeasible" else -math.inf, level=math.inf
        )

    @cached_property
    def _without_objective(self) -> ConicRelaxation:
        program = replace(self.program, cost=np.zeros(self.program.cost.size), offset=0.0)
        return ConicRelaxation(program, self._design_of, units=self.solver.system.units)


class _AnyDesign(Context):
    """A search's context without its cutoff."""

    def __init__(self, real: Context) -> None:
        super().__init__(lambda _: 0.0)
        self._real, self.details = real, real.details

    def offer(self, design: Design) -> bool:
        self._real.offer(design)
        self.cutoff = -1.0 if self._real.incumbent < math.inf else math.inf
        return False

    def expired(self) -> bool:
        return self._real.expired()


def has_improving_ray(program: ConicProgram, units: Floats, context: Context) -> bool:
    """Whether some direction lowers the cost for ever, and leads from a design to further designs.

    Any ray of a linear model will do, because its data are rational. With cones the ray must be whole in the
    integer variables, so the solver's ray is rounded, completed again and checked.
    """
    is_boxed = np.isfinite(
        program.upper - program.lower
    )  # Such a variable's cost could only hide the others.
    program = replace(program, cost=np.where(is_boxed, 0.0, program.cost))
    if not program.cost.any():
        return False
    if program.is_linear:
        from relaxations.linear import LinearProgram

        simplex = LinearProgram(program.cost, program.rows, program.row_lower, program.row_upper)
        return simplex.solve(program.lower, program.upper, expired=context.expired).status == "unbounded"
    rays = _Rays(program, units, context)
    first = rays.solve(rays.lower, rays.upper)
    if first.point is None:
        return False
    for whole in _whole_multiples(first.point[program.integer]):
        for noise in _NOISE_LEVELS:
            size = abs(first.point) / units
            lower, upper = (
                np.where(size < noise * size.max(), 0.0, side) for side in (rays.lower, rays.upper)
            )
            lower[program.integer] = upper[program.integer] = whole
            is_inside = (rays.lower <= lower).all() and (upper <= rays.upper).all()
            if is_inside and rays.is_ray(rays.solve(lower, upper)):
                return True
    return False


class _Rays:
    """The directions that no constraint ever stops, and along which the cost falls by a set amount."""

    def __init__(self, program: ConicProgram, units: Floats, context: Context) -> None:
        self._cost, self._units, self._expired = program.cost, units, context.expired
        self.lower, self.upper = _homogeneous(program.lower), _homogeneous(program.upper)
        cone = ConicProgram(
            np.zeros(units.size),
            0.0,
            self.lower,
            self.upper,
            np.zeros(units.size, dtype=bool),
            sparse.vstack([program.rows, sparse.csr_array(program.cost[None])], format="csr"),
            np.append(_homogeneous(program.row_lower), -math.inf),
            np.append(_homogeneous(program.row_upper), -abs(program.cost * units).max()),
            program.cone_rows,
            np.zeros(program.cone_constant.size),
            program.cones,
        )
        self._solver = ConicSolver(cone, units=units)

    def solve(self, lower: Floats, upper: Floats) -> ConicSolution:
        return self._solver.solve(
            lower, upper, expired=self._expired, until=lambda found: found.status == "optimal"
        )

    def is_ray(self, solution: ConicSolution) -> bool:
        """The check is relative to each row's own terms: along a ray, an absolute error grows for ever."""
        if solution.point is None:
            return False
        system, ray = self._solver.system, solution.point
        motion, allowance = system.matrix @ ray, _TOLERANCE * (system.sizes @ abs(ray))
        excess = np.maximum(system.rows.lower - motion, motion - _homogeneous(system.rows.upper))
        steepest = abs(self._cost * self._units).max() * abs(ray / self._units).max()
        return bool(
            (excess <= allowance).all()
            and not outside(motion, allowance, system.cones, system.roles).any()
            and self._cost @ ray < -_LEAST_SLOPE * steepest
        )


def _homogeneous(sides: Floats) -> Floats:
    return np.where(np.isfinite(sides), 0.0, sides)


def _whole_multiples(direction: Floats) -> Iterator[Floats]:
    """Whole vectors that may be the integer part of a ray: none, near fractions, and a long rounded one."""
    yield np.zeros(direction.size)
    largest = abs(direction).max(initial=0.0)
    if largest > 0:
        for denominator in (10, 1000):
            shares = [Fraction(share).limit_denominator(denominator) for share in direction / largest]
            multiple = math.lcm(*(share.denominator for share in shares)) * math.ceil(2 * largest)
            if multiple < 1e12:
                yield np.array([float(share * multiple) for share in shares])
        yield np.rint(1e3 * max(1.0, 1 / largest) * direction)
