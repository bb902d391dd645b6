"""A user's own mixed-integer conic or linear model as a problem."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from bnb import Formulation, InputError, Rejected
from bnb.arrays import Design
from problems.base import Method
from problems.general.base import ABSOLUTE_GAP, GeneralProblem, fingerprint_of
from problems.general.conic_method import search_with
from relaxations.conic import ConicModel
from relaxations.conic.presolve import with_rotated_cones, with_whole_sides
from relaxations.conic.program import Cone
from relaxations.conic.system import System
from relaxations.conic.unbounded import OpenRelaxation

LIMITS = {"variables": 500_000, "rows": 1_000_000, "coefficients": 5_000_000}
MAX_MATRIX_ORDER = 120
"""The largest semidefinite matrix. The solver's memory grows with the fourth power of the order, so several
matrices may together take only as much as one of this order."""


def check_size(count: int, what: str) -> None:
    """Refuse more variables, rows or coefficients than the limit."""
    if count > LIMITS[what]:
        raise InputError(f"{count:,} {what} are more than the limit of {LIMITS[what]:,}")


def check_matrix_orders(orders: list[int]) -> None:
    """Refuse semidefinite matrices that would exhaust the memory."""
    if sum(order**4 for order in orders) > MAX_MATRIX_ORDER**4:
        raise InputError(
            f"the semidefinite matrices, of order up to {max(orders):,}, are beyond the limit: "
            f"one of order {MAX_MATRIX_ORDER}, or several whose orders' fourth powers sum to no more"
        )


class ConicProblem(GeneralProblem):
    """A `ConicModel` that `bnb.solve` can take. Later changes to the model do not reach the problem.

    The design is `{"x": [...], "names": [...]}`, over all the model's variables. With `named=False` it has
    no names. The search branches on the integer variables.

    Attributes:
        integers: For each variable of a node's box, its place in x.
    """

    kind = "conic"
    methods: ClassVar[Mapping[str, Method]] = {
        "auto": Method("problems.general.conic:formulate", "conic or linear relaxations with safe bounds")
    }

    def __init__(self, model: ConicModel, *, named: bool = True) -> None:
        if not isinstance(model, ConicModel):
            raise InputError(f"expected a ConicModel, not {type(model).__name__}")
        if not model.size:
            raise InputError("the model has no variables")
        check_size(model.size, "variables")
        self._model, self.size = copy.copy(model), model.size
        self._program = program = with_rotated_cones(model.program())
        check_size(program.row_lower.size + program.cone_constant.size, "rows")
        check_size(program.rows.nnz + program.cone_rows.nnz, "coefficients")
        triangles = np.diff(program.cones.starts)[program.cones.kinds == Cone.SEMIDEFINITE]
        check_matrix_orders([math.isqrt(2 * size) for size in triangles.tolist()])
        self.names = list(model.names) if named else None
        self.integers = np.flatnonzero(program.integer)

    @property
    def fingerprint(self) -> str:
        parts = vars(self._program) | self._program.cones._asdict()
        return fingerprint_of(self.kind, *(part for name, part in parts.items() if name != "cones"))

    def conic_model(self) -> ConicModel:
        return copy.copy(self._model)

    def evaluate(self, design: Design) -> float:
        x, program, system = self.point(design), self._program, self._system
        whole = np.where(program.integer, np.rint(x), x)
        for variable in np.flatnonzero(abs(x - whole) > 1e-9)[:1]:
            raise Rejected(f"{self.name_of(variable)} must be a whole number, not {x[variable]:.12g}")
        with np.errstate(all="ignore"):
            fault, objective = system.fault(whole), program.objective(whole)
        if fault:
            row, excess = fault
            if row >= system.constraints:
                raise Rejected(
                    f"{self.name_of(row - system.constraints)} is outside its bounds by {excess:.3g}"
                )
            raise Rejected(f"{system.name_of(row)} is broken" + f" by {excess:.3g}" * (excess > 0))
        if not math.isfinite(objective):
            raise Rejected("the objective is not a finite number")
        return -objective if program.negated else objective

    @cached_property
    def _system(self) -> System:
        return System(self._program)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_system"}


def formulate(problem: ConicProblem, *, solver: str = "clarabel") -> Formulation:
    """`solver` is "clarabel" or "ecos". A model without cones goes to HiGHS's simplex method first."""
    program = with_whole_sides(problem._program)
    relaxation = OpenRelaxation(program, problem.design, solver=solver, units=problem._system.units)
    sign = -1.0 if program.negated else 1.0
    return search_with(relaxation, lambda design: sign * problem.evaluate(design), absolute_gap=ABSOLUTE_GAP)
