"""Branch and bound with pluggable relaxations. Start at `solve`."""

from bnb import failure, lab, rules, selection
from bnb.candidates import CANDIDATE, Candidate
from bnb.context import Context
from bnb.driver import solve
from bnb.environment import Environment
from bnb.errors import InputError, NumericalFailure, Rejected
from bnb.features import FEATURES
from bnb.formulation import Formulation, Problem
from bnb.lab import compare
from bnb.node import Node, Probe
from bnb.options import Options
from bnb.protocols import (
    BranchingRule,
    FailurePolicy,
    Heuristic,
    NodeSelection,
    Observer,
    Opener,
    Pass,
    TrialSchedule,
)
from bnb.relaxation import Box, Outcome, Relaxation, Stateful
from bnb.result import Progress, Result
from bnb.tree import Tree
from bnb.trials import Ladder

__all__ = [
    "CANDIDATE",
    "FEATURES",
    "Box",
    "BranchingRule",
    "Candidate",
    "Context",
    "Environment",
    "FailurePolicy",
    "Formulation",
    "Heuristic",
    "InputError",
    "Ladder",
    "Node",
    "NodeSelection",
    "NumericalFailure",
    "Observer",
    "Opener",
    "Options",
    "Outcome",
    "Pass",
    "Probe",
    "Problem",
    "Progress",
    "Rejected",
    "Relaxation",
    "Result",
    "Stateful",
    "Tree",
    "TrialSchedule",
    "compare",
    "failure",
    "lab",
    "rules",
    "selection",
    "solve",
]
