"""Rank cuts, which make stability exact."""

import math

import numpy as np

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from problems.truss_volume.cuts.model import Bars
from relaxations.cutting.pool import Pool, add_cut, least_depth

_UNSTRETCHED = 1e-12  # Well below what the analysis takes for a mechanism.
_LEAST_PIVOT = 1e-7
_NEVER = 2**31


@kernel(fast=True)
def cut_by_rank(bars: Bars, point: Floats, pool: Pool) -> bool:
    """Add the deepest of a chain of rank cuts. False if the point breaks none.

    Take any movements, one for each of some directions, that move their own direction by 1 and the others
    not at all. Those of used nodes are independent, so a stable truss has as many members that they stretch.
    The chain starts from all directions. Each step makes one more member rigid, the most present first,
    and so ties one direction to the others.
    """
    dofs, cosines, _, areas, node_variable, _ = bars
    members, size, sections = len(dofs), node_variable.size, areas.size - 1
    stretch = np.zeros((members, size))  # Of each member, by the movement of each direction that is left.
    rigid_after, tied_after = np.full(members, _NEVER), np.full(size, _NEVER)
    presence, use, excess = np.empty(members), np.empty(size), 0.0
    for member in range(members):
        for entry in range(dofs.shape[1]):
            stretch[member, dofs[member, entry]] += cosines[member, entry]
        presence[member] = point[member * sections]
        excess -= presence[member]
    for dof in range(size):
        use[dof] = point[node_variable[dof]]
        excess += use[dof]

    deepest, best_step, terms = least_depth(point), -1, members + size
    for step in range(size):
        if excess > deepest * math.sqrt(terms):
            deepest, best_step = excess / math.sqrt(terms), step
        member = _most_present(presence, rigid_after)
        if member < 0:
            break
        dof = _least_used(stretch[member], use)
        if dof < 0:
            break
        count, lost = _tie(stretch, member, dof, step, rigid_after, presence)
        tied_after[dof], excess, terms = step, excess + lost - use[dof], terms - count - 1
    if best_step < 0:
        return False

    cut = np.zeros(point.size + 1)
    for member in range(members):
        cut[member * sections] = rigid_after[member] >= best_step
    for dof in range(size):
        cut[node_variable[dof]] -= tied_after[dof] >= best_step
    add_cut(pool, cut)
    return True


@kernel(allocates=False, no_cpython_wrapper=True)
def _most_present(presence: Floats, rigid_after: Ints) -> int:
    chosen, most = -1, 1e-6
    for member in range(presence.size):
        if presence[member] > most and rigid_after[member] == _NEVER:
            chosen, most = member, presence[member]
    return chosen


@kernel(allocates=False, no_cpython_wrapper=True)
def _least_used(stretch: Floats, use: Floats) -> int:
    """Of the directions that stretch a member enough to pivot on, the one that the cut misses least."""
    largest = 0.0
    for dof in range(use.size):
        largest = max(largest, abs(stretch[dof]))
    chosen, least, enough = -1, math.inf, max(0.02 * largest, _LEAST_PIVOT)
    for dof in range(use.size):
        if abs(stretch[dof]) > enough and use[dof] - 1e-6 * abs(stretch[dof]) / largest < least:
            chosen, least = dof, use[dof] - 1e-6 * abs(stretch[dof]) / largest
    return chosen


@kernel(fast=True, allocates=False, no_cpython_wrapper=True)
def _tie(
    stretch: Floats, pivot: int, dof: int, step: int, rigid_after: Ints, presence: Floats
) -> tuple[int, float]:
    """Eliminate `dof` by the member `pivot`. Returns how many members fall rigid, and their presence."""
    rigid_after[pivot], count, lost = step, 1, presence[pivot]
    for member in range(len(stretch)):
        if stretch[member, dof] != 0.0 and rigid_after[member] == _NEVER:
            share, rest = stretch[member, dof] / stretch[pivot, dof], 0.0
            for other in range(stretch.shape[1]):
                stretch[member, other] -= share * stretch[pivot, other]
                rest += abs(stretch[member, other])
            stretch[member, dof] = 0.0
            if rest < _UNSTRETCHED:
                rigid_after[member], count, lost = step, count + 1, lost + presence[member]
    return count, lost
