"""Nonlinear programs: a filter SQP that works alone, a model with integers and complementarity, and the
relaxations that join the two. All need the extra `nlp`."""

from relaxations.nonlinear.convex import ConvexRelaxation
from relaxations.nonlinear.local import LocalRelaxation
from relaxations.nonlinear.model import NonlinearModel
from relaxations.nonlinear.program import NonlinearProgram
from relaxations.nonlinear.sqp import FilterSqp, Solution, Status

__all__ = [
    "ConvexRelaxation",
    "FilterSqp",
    "LocalRelaxation",
    "NonlinearModel",
    "NonlinearProgram",
    "Solution",
    "Status",
]
