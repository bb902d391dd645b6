"""The three rules once more, in the plainest way, and every design that meets them."""

import itertools
import math
from functools import cache

import numpy as np
from scipy.optimize import linprog


def is_feasible(problem, areas):
    ground, present = problem.ground, areas > 0
    rows = np.zeros((ground.member_count, *ground.nodes.shape))
    for member, (first, second) in enumerate(ground.ends):
        rows[member, first], rows[member, second] = -ground.directions[member], ground.directions[member]
    moving = ground.free & np.isin(np.arange(len(ground.nodes)), ground.ends[present])[:, None]
    rows, loads = rows[present][:, moving], problem.nodal_loads[:, moving]
    if problem.nodal_loads[:, ground.free & ~moving].any() or np.linalg.matrix_rank(rows) < moving.sum():
        return False
    stiffness = rows.T * (problem.young * areas / ground.lengths)[present] @ rows
    if abs(np.linalg.solve(stiffness, loads.T)).max() > problem.displacement_limit * (1 + 1e-6):
        return False
    strength = rows.T * (problem.stress_limit * areas[present])
    for load in problem.load_factor * (1 - 1e-6) * loads:
        if abs(np.linalg.lstsq(strength, load)[0]).max() > 1:
            balance = {"A_eq": strength / abs(load).max(), "b_eq": load / abs(load).max()}
            if not linprog(np.zeros(present.sum()), **balance, bounds=(-1, 1)).success:
                return False
    return True


def all_areas(problem):
    return np.array(list(itertools.product([0.0, *problem.catalogue], repeat=problem.ground.member_count)))


@cache
def feasible_areas(problem):
    return [areas for areas in all_areas(problem) if is_feasible(problem, areas)]


def least_volume(problem):
    choices = all_areas(problem)
    for areas in choices[np.argsort(choices @ problem.ground.lengths)]:
        if is_feasible(problem, areas):
            return areas @ problem.ground.lengths
    return math.inf
