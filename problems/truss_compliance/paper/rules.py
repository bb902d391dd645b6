"""The rows that the cone programs and the linear model share. Areas are in units of the largest allowed."""

import numpy as np
from scipy import sparse

from bnb import InputError
from problems.mechanics.bars import bar_cosines
from problems.mechanics.designs import TOLERANCE
from problems.truss_compliance.crossings import crossings
from problems.truss_compliance.problem import TrussCompliance
from relaxations.conic import Affine, ConicModel

MAX_TERMS = 200_000
"""The limit on members times (load cases + sections), and on crossing pairs: each makes rows of the model."""


def check_size(terms: int) -> None:
    if terms > MAX_TERMS:
        raise InputError(
            f"the paper's model would have {terms:,} blocks; its limit is {MAX_TERMS:,}. Use auto"
        )


def area_unit(problem: TrussCompliance) -> float:
    listed = problem.usable_catalogue
    return float(listed[-1]) if len(listed) else problem.largest_area


def elongations(problem: TrussCompliance) -> sparse.csr_array:
    """A row for each member: its elongation for each unit of displacement."""
    ground = problem.ground
    bars, slots = np.nonzero(ground.member_dofs >= 0)
    entries = bar_cosines(ground)[bars, slots], (bars, ground.member_dofs[bars, slots])
    return sparse.csr_array(entries, shape=(ground.member_count, ground.dof_count))


def limit_volume(model: ConicModel, problem: TrussCompliance, area: Affine) -> None:
    allowed = 1 + TOLERANCE if problem.sections.catalogue else 1
    model.add(area @ (problem.ground.lengths * area_unit(problem) / problem.max_volume) <= allowed)


def limit_layout(model: ConicModel, problem: TrussCompliance, present: Affine) -> None:
    """Add the rows for crossing and degree."""
    ground, members = problem.ground, np.arange(problem.ground.member_count)
    if problem.no_crossing:
        crossed = np.triu(crossings(ground, members))
        check_size(int(crossed.sum()))
        first, second = np.nonzero(crossed)
        model.add(present[first] + present[second] <= 1)
    if problem.max_degree:
        meets = sparse.csr_array((np.ones(ground.ends.size), (ground.ends.ravel(), members.repeat(2))))
        model.add(meets @ present <= problem.max_degree)
