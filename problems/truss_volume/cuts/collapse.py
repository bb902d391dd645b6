"""Collapse cuts, from the mechanisms that limit analysis finds."""

import math

import numpy as np

from bnb.arrays import Floats
from bnb.compiled import kernel
from problems.truss_volume.cuts.cover import cut_by_cover
from problems.truss_volume.cuts.elastic import elongation, point_areas
from problems.truss_volume.cuts.model import Bars
from relaxations.cutting.pool import Pool
from relaxations.cutting.tableau import SOLVED, UNFINISHED, Tableau, dual_simplex

_AMPLE_FACTOR = 1.5  # A point that bears this multiple of the load seldom gives a cut, even after rounding.
_PADDING = 2e-3  # Strength lent to every member, so that a mechanism stretches few of the absent ones.
_MECHANISMS = 3


def limit_analysis(bars: Bars, load: Floats) -> Tableau:
    """The program that maximises the multiple of `load`, in units of its largest force.

    Its variables are the members' forces, the multiple, the objective, and each direction's imbalance.
    """
    members = len(bars.dofs)
    analysis = Tableau.blank(load.size + 1, members + 1, members + load.size + 2)
    analysis.upper[members] = _AMPLE_FACTOR
    _restart(analysis, bars, load)
    return analysis


@kernel(fast=True)
def cut_by_collapse(
    bars: Bars, analysis: Tableau, load: Floats, point: Floats, exact: bool, most_pivots: int, pool: Pool
) -> bool:
    """Add cuts from the ways in which the point collapses. With `exact`, absent members have no strength.

    In any movement, the work of a load that is borne is at most the sum of strength × |elongation|.
    So a poor analysis only gives a weak cut. The members that yield are then strengthened, to find another.
    """
    areas, unit = point_areas(bars, point, 0.0), _largest(load)
    for member in range(areas.size):
        analysis.upper[member] = areas[member] / unit + (0.0 if exact else _PADDING)
    gain = np.empty((areas.size, bars.areas.size))
    for found in range(_MECHANISMS):
        for member in range(areas.size):
            analysis.lower[member] = -analysis.upper[member]
        status, _ = dual_simplex(analysis, load.size + 1, math.inf, most_pivots)
        factor = analysis.value[areas.size]
        if status == SOLVED and factor >= _AMPLE_FACTOR:
            return found > 0
        movement, dissipated = _mechanism(analysis, load), 0.0
        for member in range(areas.size):
            strain = abs(elongation(bars, member, movement))
            for section in range(bars.areas.size):
                gain[member, section] = bars.areas[section] * strain
            dissipated += analysis.upper[member] * unit * strain
            analysis.upper[member] += 1.0 if strain * unit > 1e-9 else 0.0
        if status != UNFINISHED and not abs(dissipated - factor) < 1e-5:  # The tableau has drifted.
            _restart(analysis, bars, load)
        if not (_largest(movement) > 0.0 and cut_by_cover(gain, point, pool)):
            return found > 0
    return True


@kernel(no_cpython_wrapper=True)
def _mechanism(analysis: Tableau, load: Floats) -> Floats:
    """The multipliers of the balance rows, scaled so that the load does unit work; zeros if it does none."""
    movement, work, first = np.zeros(load.size), 0.0, analysis.nonbasic.size + 1
    for column in range(analysis.nonbasic.size):
        dof = analysis.nonbasic[column] - first
        if dof >= 0:
            movement[dof] = analysis.table[0, column]
            work += load[dof] * movement[dof]
    scale = 1.0 / work if abs(work) > 1e-6 * _largest(load) * _largest(movement) else 0.0
    for dof in range(load.size):
        movement[dof] *= scale
    return movement


@kernel(allocates=False)
def _restart(analysis: Tableau, bars: Bars, load: Floats) -> None:
    table, basic, nonbasic, value, _, _ = analysis
    members, unit = len(bars.dofs), _largest(load)
    for row in range(len(table)):
        for member in range(members):
            table[row, member] = 0.0
        table[row, members] = -load[row - 1] / unit if row else -1.0
        basic[row], value[members + 1 + row] = members + 1 + row, 0.0
    for member in range(members):
        for entry in range(bars.dofs.shape[1]):
            table[bars.dofs[member, entry] + 1, member] += bars.cosines[member, entry]
    for column in range(members + 1):
        nonbasic[column], value[column] = column, 0.0


@kernel(allocates=False, no_cpython_wrapper=True)
def _largest(values: Floats) -> float:
    largest = 0.0
    for index in range(values.size):
        largest = max(largest, abs(values[index]))
    return largest
