"""The method `auto`."""

import numpy as np

from bnb import Formulation, Ladder
from problems.truss_compliance.fast.model import CONSTANT, KNOBS, LISTED
from problems.truss_compliance.fast.relaxation import LevelRelaxation
from problems.truss_compliance.problem import TrussCompliance

TRIALS = [Ladder()]

def formulate(problem: TrussCompliance, *, dominance: bool = True) -> Formulation:
    relaxation = LevelRelaxation(problem, dominance)
    lower, upper = relaxation.root
    continuous = relaxation.sizing == CONSTANT and not problem.sections.catalogue
    cap = 1 + float(KNOBS[16])
    return Formulation(
        lower,
        upper,
        relaxation,
        problem.evaluate,
        integer=(np.arange(len(lower)) < relaxation.members) | (relaxation.sizing == LISTED),
        decode=None if continuous else relaxation.decode,
        dominance=dominance,
        trials=TRIALS[0],
        gain=lambda parent, child, cutoff: min(child, cutoff, cap * parent) - parent,
    )
