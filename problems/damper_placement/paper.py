"""Method `paper`: the mixed-integer second-order cone program of Kanno (2012).

Ordered binaries z count a storey's units, and a complex w stands for z·drift through big-M rows. The paper
gives no M. Here it is the objective of a known design: no design at least as good has a larger drift.
"""

import math

import numpy as np

from bnb import Formulation, InputError
from bnb.arrays import Floats
from problems.damper_placement.cones import ConeRelaxation, Response
from problems.damper_placement.descent import Descent
from problems.damper_placement.problem import DamperPlacement
from problems.damper_placement.rules import propagate
from problems.damper_placement.search import search_with
from relaxations.conic import Affine, ConicModel, concatenate

MAX_BINARIES = 20_000


def formulate(problem: DamperPlacement, *, solver: str = "clarabel") -> Formulation:
    """A range of units is a fixing of the ordered binaries, so the box is that of the other methods."""
    _check_size(problem)
    return search_with(problem, ConeRelaxation(problem, write_program, solver), branching="most-violated")


def whole_model(problem: DamperPlacement) -> ConicModel:
    """The program of the root box. Its optimum is the problem's, in s²."""
    _check_size(problem)
    lower, upper = np.zeros(problem.storeys), np.full(problem.storeys, float(problem.rules.largest))
    if not propagate(problem.rules, lower, upper):
        upper[:] = 0
    big_m = Descent(problem).ceiling
    response = write_program(problem, lower, upper, big_m if big_m < math.inf else 1.0)
    response.model.add(response.units.sum() >= 1)
    return response.model


def write_program(problem: DamperPlacement, lower: Floats, upper: Floats, level: float) -> Response:
    """The program with M = `level`, and without the binaries that the box fixes."""
    width = (upper - lower).astype(np.int64)
    storey = np.arange(problem.storeys).repeat(width)
    count, is_first = storey.size, np.diff(storey, prepend=-1) > 0
    decides_damping = is_first & (lower[storey] == 0)

    def by_storey(values: Affine) -> Affine:
        return values.sum_by(storey, problem.storeys)

    response = Response(problem, level)
    model, drift = response.model, response.drift
    z, w = model.binary("z", count), response.complex_variable("w", count, 1.0)
    model.add_second_order(response.amplitude, drift)
    damped = by_storey(z * decides_damping) + (lower > 0)
    response.add_dampers(by_storey(z) + lower, by_storey(w) + drift * lower, damped)
    value, limit = concatenate([w, w - drift[storey]]), concatenate([z, 1 - z])
    real, imag = value.real, value.imag
    model.add(concatenate([real, -real, imag, -imag]) <= concatenate([limit] * 4))

    later, opening = np.flatnonzero(~is_first), np.flatnonzero(decides_damping)
    model.add(z[later] <= z[later - 1])
    if problem.rules.smallest > 1:
        model.add(z[opening] <= z[opening + problem.rules.smallest - 1])
    return response


def _check_size(problem: DamperPlacement) -> None:
    binaries = problem.storeys * problem.rules.largest
    if binaries > MAX_BINARIES:
        raise InputError(
            f"max_units: the paper's model would have {binaries:,} binaries, above {MAX_BINARIES:,}; "
            "use method auto or conic"
        )
