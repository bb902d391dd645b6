"""A user's own nonlinear model, with integers and complementarity."""

from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from bnb import Formulation, InputError
from bnb.arrays import Design
from problems.base import Method
from problems.description import Description
from problems.general.base import ABSOLUTE_GAP, GeneralProblem, fingerprint_of
from relaxations.nonlinear import ConvexRelaxation, LocalRelaxation, NonlinearModel
from relaxations.nonlinear.convexity import convex_functions

MAX_VARIABLES = 1_000
"""With the slacks of complementarity. The SQP's steps are dense."""
MAX_ROWS = 5_000


class NonlinearProblem(GeneralProblem):
    """A `NonlinearModel` as it stands, ready for `bnb.solve`.

    Each node is solved locally, so a search ends `local` and gives no bound, unless the model is convex.

    Args:
        convex: Your promise that the objective and each row with an upper limit are convex, and that each
            row with a lower limit is concave. The result is then proved, if the promise is true.
    """

    kind: ClassVar = "nonlinear"
    methods: ClassVar = {
        "auto": Method(
            "problems.general.nonlinear:formulate",
            "filter SQP in every node: local, or proved by tangents if declared convex (extra nlp)",
        )
    }

    def __init__(self, model: NonlinearModel, *, convex: bool = False) -> None:
        if not isinstance(model, NonlinearModel):
            raise InputError(f"model: must be a NonlinearModel, not {type(model).__name__}")
        if not isinstance(convex, bool | np.bool_):
            raise InputError(f"convex: must be true or false, not {convex!r:.60}")
        check_size(model.size, 0)
        self.model, self.convex = model.compiled(), bool(convex)
        check_size(self.model.lower.size, self.model.row_lower.size)
        if convex:
            convex_functions(self.model, self.model.program())  # Refuses a claim that is seen to be false.
        self.size = self.model.size
        is_anonymous = all(name == f"x[{place}]" for place, name in enumerate(self.model.names))
        self.names = None if is_anonymous else self.model.names

    @property
    def fingerprint(self) -> str:
        model = self.model
        limits = model.lower, model.upper, model.integer, model.row_lower, model.row_upper
        return fingerprint_of(self.kind, model.structure.code, *limits, model.maximises, self.convex)

    def evaluate(self, design: Design) -> float:
        objective = self.model.evaluate(self.point(design))
        return -objective if self.model.maximises else objective

    def describe(self, design: Design) -> Description:
        plain = super().describe(design)
        caveat = (
            "The bound holds only if the model is convex, as was declared."
            if self.convex
            else "The model is not declared convex, so a better design may exist."
        )
        return Description(plain.facts, plain.tables, notes=[*plain.notes, caveat])


def check_size(variables: int, rows: int) -> None:
    """Refuse a model that is beyond the limits."""
    for count, limit, what in (variables, MAX_VARIABLES, "variables"), (rows, MAX_ROWS, "constraints"):
        if count > limit:
            raise InputError(f"{count:,} {what} are more than a nonlinear model's limit of {limit:,}")


def formulate(problem: NonlinearProblem, *, iterations: Any = 1000) -> Formulation:
    """Branch on the integers and on the sides of the pairs. `iterations` limits the SQP's steps in a node."""
    if isinstance(iterations, bool) or not isinstance(iterations, Integral) or iterations < 1:
        raise InputError(f"iterations: must be a whole number of at least 1, not {iterations!r:.60}")
    model = problem.model
    relaxation = (ConvexRelaxation if problem.convex else LocalRelaxation)(
        model, problem.design, int(iterations)
    )
    box_is_design = model.integer.all() and not len(model.pairs)
    return Formulation(
        relaxation.lower,
        relaxation.upper,
        relaxation,
        lambda design: model.evaluate(problem.point(design)),
        decode=problem.design if box_is_design else None,
        negated=model.maximises,
        proves=problem.convex,
        absolute_gap=ABSOLUTE_GAP,
        selection="best-first-dives",
    )
