"""Elastic analysis inside kernels. It guides cuts and heuristics; no claim rests on its accuracy."""

import numpy as np

from bnb.arrays import Floats
from bnb.compiled import kernel
from problems.truss_volume.cuts.model import Bars
from relaxations.dense import back_substitute, cholesky, forward_substitute


@kernel(fast=True, no_cpython_wrapper=True)
def point_areas(bars: Bars, point: Floats, padding: float) -> Floats:
    """Each member's area at a point of the program, plus `padding`."""
    sections, areas = bars.areas.size - 1, np.empty(bars.stiffness.size)
    for member in range(areas.size):
        area = 0.0
        for section in range(sections):
            area += point[member * sections + section] * (bars.areas[section + 1] - bars.areas[section])
        areas[member] = max(area, 0.0) + padding
    return areas


@kernel(fast=True, inline="always")
def elongation(bars: Bars, member: int, movement: Floats) -> float:
    total = 0.0
    for entry in range(bars.dofs.shape[1]):
        total += bars.cosines[member, entry] * movement[bars.dofs[member, entry]]
    return total


@kernel(fast=True, no_cpython_wrapper=True)
def factorise(bars: Bars, areas: Floats, springs: float, factor: Floats) -> bool:
    """Factor the stiffness matrix, with its diagonal raised by the share `springs`. False if it is singular.

    A direction of a node that no member touches gets a unit spring.
    """
    dofs, cosines, stiffness, _, _, band = bars
    size = len(factor)
    for row in range(size):
        for column in range(max(0, row - band), row + 1):
            factor[row, column] = 0.0
    scale = np.zeros(size)  # The stiffness of all members at each direction's node.
    for member in range(areas.size):
        weight = stiffness[member] * areas[member]
        for first in range(dofs.shape[1] if weight > 0.0 else 0):
            scale[dofs[member, first]] += weight
            for second in range(dofs.shape[1]):
                row, column = dofs[member, first], dofs[member, second]
                if column <= row:
                    factor[row, column] += weight * cosines[member, first] * cosines[member, second]
    for dof in range(size):
        factor[dof, dof] += springs * scale[dof] if scale[dof] > 0.0 else 1.0
    return cholesky(factor, size, band)


@kernel(no_cpython_wrapper=True)
def displacements(bars: Bars, factor: Floats, load: Floats) -> Floats:
    movement = load.copy()
    forward_substitute(factor, load.size, bars.band, movement)
    back_substitute(factor, load.size, bars.band, movement)
    return movement
