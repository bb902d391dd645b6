"""Mixed-integer conic models, and relaxations of them with safe bounds."""

from relaxations.conic.affine import Affine, concatenate, stack
from relaxations.conic.model import ConicModel
from relaxations.conic.program import ConicProgram

__all__ = ["Affine", "ConicModel", "ConicProgram", "concatenate", "stack"]
