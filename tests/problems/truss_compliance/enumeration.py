"""An optimum by brute force, with an analysis that shares nothing with the product but the geometry."""

import itertools

import numpy as np

from problems.mechanics.bars import elongation_matrix
from problems.truss_compliance.crossings import crossings


def best_by_enumeration(problem):
    """The least compliance, or infinity; or a little more, since two free sizes take only a few ratios."""
    ground, sections = problem.ground, problem.sections
    if sections.catalogue:
        groups = itertools.combinations(sections.catalogue, sections.distinct or len(sections.catalogue))
    elif sections.multiples or sections.distinct == 1:
        groups = [range(1, (sections.multiples or 1) + 1)]
    else:
        groups = [(ratio, 1.0) for ratio in (0.05, 0.2, 0.35, 0.5, 0.7, 0.85)]
    areas = np.vstack(
        [list(itertools.product([0.0, *group], repeat=ground.member_count))[1:] for group in groups]
    )
    largest = problem.max_area or np.inf
    if not sections.catalogue:
        areas *= np.minimum(problem.max_volume / (areas @ ground.lengths), largest / areas.max(axis=1))[
            :, None
        ]

    present, slack = areas > 0, 1 + 1e-9
    allowed = (areas @ ground.lengths <= problem.max_volume * slack) & (areas.max(axis=1) <= largest * slack)
    allowed &= (~present | (areas * slack >= problem.min_area)).all(axis=1)
    if problem.max_degree:
        meets = (ground.ends[:, :, None] == np.arange(len(ground.nodes))).any(axis=1)
        allowed &= (present @ meets.astype(int)).max(axis=1) <= problem.max_degree
    if problem.no_crossing:
        allowed &= ~(present @ crossings(ground, np.arange(ground.member_count)) & present).any(axis=1)
    return _compliances(problem, areas[allowed]).min(initial=np.inf)


def _compliances(problem, areas):
    rows, loads = elongation_matrix(problem.ground), problem.forces.T
    stiffness = rows.T * (problem.young * areas / problem.ground.lengths)[:, None] @ rows
    moves = np.linalg.pinv(stiffness, rcond=1e-12, hermitian=True) @ loads
    carried = np.abs(stiffness @ moves - loads).max(axis=(1, 2)) < 1e-6 * np.abs(loads).max()
    return np.where(carried, (moves * loads).sum(axis=1).max(axis=1), np.inf)
