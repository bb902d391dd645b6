"""Cuts from the displacement limit, which is 1 in the model's units."""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats
from bnb.compiled import kernel
from problems.truss_volume.cuts.cover import cut_by_cover
from problems.truss_volume.cuts.elastic import displacements, elongation, factorise, point_areas
from problems.truss_volume.cuts.model import Bars
from relaxations.cutting.pool import Pool

_PADDING = 5e-3  # The share of the smallest section that is lent to every member.
_SPRINGS = 1e-11
_NEAR_LIMIT = 0.95
_PROMISING = 0.75  # Below this share of its allowance, a compliance seldom gives a cut, even after rounding.


class Analysed(NamedTuple):
    """A point of the program, its members' areas, and the factor of their stiffness matrix."""

    point: Floats
    areas: Floats
    factor: Floats


@kernel(fast=True)
def cut_by_stiffness(bars: Bars, load: Floats, point: Floats, exact: bool, pool: Pool) -> bool:
    """Add a cut if the point moves too far. With `exact`, absent members have no stiffness.

    The cuts differ in the part of the load that is set aside; see `_cut_by_energy`. Setting aside nothing
    bounds the compliance. Next goes the load that acts where there is room to move, along few members, so
    that the cut holds for many layouts. The last choice cuts off any stable design that moves too far.
    """
    areas = point_areas(bars, point, 0.0 if exact else _PADDING * bars.areas[1])
    state = Analysed(point, areas, np.empty((load.size, load.size)))
    if not factorise(bars, areas, 0.0 if exact else _SPRINGS, state.factor):
        return False
    if _cut_by_energy(bars, state, load, np.zeros(areas.size), pool):
        return True
    movement, aside = displacements(bars, state.factor, load), load.copy()
    for sparse in (True, False):
        if sparse:
            worth_trying = _keep_where_free_to_move(aside, movement)
        else:
            worth_trying = exact and _push_back_worst_direction(bars, state, load, movement, aside)
        if worth_trying and _cut_by_energy(bars, state, load, _load_path(bars, state, aside, sparse), pool):
            return True
    return False


@kernel(fast=True, no_cpython_wrapper=True)
def _cut_by_energy(bars: Bars, state: Analysed, load: Floats, forces: Floats, pool: Pool) -> bool:
    """Add the cut that any member forces p give, if the point breaks it.

    Let p balance g, a part of the load f, and let h = f − g be the rest. A design with displacements u has
    compliance(f + h) = compliance(g) + 4 h·u ≤ Σ p²/k + 4‖h‖₁, by the principle of complementary energy.
    For any movement v, compliance(f + h) ≥ 2 (f + h)·v − Σ k × elongation(v)². Together they are a cover row.
    A member that p needs covers the whole row by being absent.
    """
    point, areas, factor = state
    raised, energy, allowance, work = load.copy(), 0.0, 0.0, 0.0
    for member in range(areas.size):
        if forces[member] != 0.0:
            energy += forces[member] ** 2 / (bars.stiffness[member] * areas[member])
            for entry in range(bars.dofs.shape[1]):
                raised[bars.dofs[member, entry]] -= forces[member] * bars.cosines[member, entry]
    for dof in range(load.size):
        allowance += 4.0 * abs(raised[dof])
        raised[dof] += load[dof]
    movement = displacements(bars, factor, raised)
    for dof in range(load.size):
        work += raised[dof] * movement[dof]
    if not _PROMISING * (allowance + energy) < work < math.inf:
        return False

    scale, total = (allowance + energy) / work, allowance + 2.0 * energy
    gain = np.empty((areas.size, bars.areas.size))
    for member in range(areas.size):
        stretch, force = scale * elongation(bars, member, movement), forces[member]
        gain[member, 0] = force != 0.0
        for section in range(1, bars.areas.size):
            stiffness = bars.stiffness[member] * bars.areas[section]
            gain[member, section] = min(1.0, (stiffness * stretch**2 + force**2 / stiffness) / total)
    return cut_by_cover(gain, point, pool)


@kernel(allocates=False, no_cpython_wrapper=True)
def _keep_where_free_to_move(load: Floats, movement: Floats) -> bool:
    """Clear the forces that have pushed their directions to the limit. True if that splits the load."""
    cleared = kept = False
    for dof in range(load.size):
        if load[dof] * movement[dof] > _NEAR_LIMIT * abs(load[dof]):
            load[dof], cleared = 0.0, True
        kept |= load[dof] != 0.0
    return cleared and kept


@kernel(no_cpython_wrapper=True)
def _push_back_worst_direction(
    bars: Bars, state: Analysed, load: Floats, movement: Floats, pushed: Floats
) -> bool:
    """Set `pushed` to the load plus a force of equal work against the largest movement.

    Returns whether that movement is beyond the limit.
    """
    worst, work = 0, 0.0
    for dof in range(load.size):
        work += load[dof] * movement[dof]
        worst = dof if abs(movement[dof]) > abs(movement[worst]) else worst
        pushed[dof] = 0.0
    pushed[worst] = 1.0
    size = math.sqrt(work / displacements(bars, state.factor, pushed)[worst])
    for dof in range(load.size):
        pushed[dof] = load[dof]
    pushed[worst] -= math.copysign(size, movement[worst])
    return abs(movement[worst]) > 1.0


@kernel(fast=True, no_cpython_wrapper=True)
def _load_path(bars: Bars, state: Analysed, load: Floats, sparse: bool) -> Floats:
    """Forces that about balance the load, in firmly present members.

    With `sparse`, each of a few rounds favours the busiest members more, and the idle ones are dropped.
    """
    rounds, negligible = (4, 1e-2) if sparse else (1, 1e-9)
    weights, forces = state.areas.copy(), np.zeros(state.areas.size)
    factor = np.empty((load.size, load.size))
    for member in range(weights.size):
        weights[member] *= max(state.point[member * (bars.areas.size - 1)], 0.0) ** 3
    for _ in range(rounds):
        if not factorise(bars, weights, _SPRINGS, factor):
            break
        movement, largest = displacements(bars, factor, load), 1e-300
        for member in range(weights.size):
            forces[member] = bars.stiffness[member] * weights[member] * elongation(bars, member, movement)
            largest = max(largest, abs(forces[member]))
        for member in range(weights.size):
            weights[member] *= abs(forces[member]) / largest
            forces[member] = forces[member] if abs(forces[member]) > negligible * largest else 0.0
    return forces
