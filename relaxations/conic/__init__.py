"""Mixed-integer conic models, and relaxations of them with safe bounds."""

from relaxations.conic.affine import Affine, concatenate, stack
from relaxations.conic.model import ConicModel
from relaxations.conic.program import ConicProgram
from relaxations.conic.relaxation import ConicRelaxation
from relaxations.conic.solution import ConicSolution
from relaxations.conic.solver import ConicSolver, solve_conic

__all__ = [
    "Affine",
    "ConicModel",
    "ConicProgram",
    "ConicRelaxation",
    "ConicSolution",
    "ConicSolver",
    "concatenate",
    "solve_conic",
    "stack",
]
