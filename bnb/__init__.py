"""Branch and bound with pluggable relaxations."""

from bnb.candidates import CANDIDATE, Candidate
from bnb.context import Context
from bnb.errors import InputError, NumericalFailure, Rejected
from bnb.formulation import Formulation
from bnb.relaxation import Box, Outcome

__all__ = [
    "CANDIDATE",
    "Box",
    "Candidate",
    "Context",
    "Formulation",
    "InputError",
    "NumericalFailure",
    "Outcome",
    "Rejected",
]
