"""The matrices K(y) and M(y) as arrays of small blocks, and their assembly."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from bnb.arrays import Bools, Floats, Ints
from bnb.compiled import kernel

STIFFNESS, MASS = range(2)


class Pencil(NamedTuple):
    """K(y) and M(y): each is a constant plus Σ y[i] ** powers[j] × a block. All are positive semidefinite.

    The first axis of `blocks` and `constants` is `STIFFNESS` or `MASS`.

    Attributes:
        powers: Ascending, from 1.
        coordinates: The rows and columns of each variable's blocks. At −1 the blocks are zero.
        blocks: By matrix, variable and power.
    """

    powers: Floats
    coordinates: Ints
    blocks: Floats
    constants: Floats

    @property
    def order(self) -> int:
        return self.constants.shape[1]


@kernel
def number_coordinates(pencil: Pencil, point: Floats) -> tuple[Ints, int]:
    """Number the coordinates that a constant or a positive variable touches, with −1 for the others.

    Also returns how many there are.
    """
    coordinates, blocks, constants = pencil.coordinates, pencil.blocks, pencil.constants
    places = np.empty(constants.shape[1], np.int64)
    for row in range(len(places)):
        places[row] = 0 if constants[STIFFNESS, row, row] + constants[MASS, row, row] > 0.0 else -1
    for variable in range(len(point)):
        for a in range(coordinates.shape[1] if point[variable] > 0.0 else 0):
            for power in range(len(pencil.powers)):
                if blocks[STIFFNESS, variable, power, a, a] + blocks[MASS, variable, power, a, a] > 0.0:
                    places[coordinates[variable, a]] = 0
    size = 0
    for row in range(len(places)):
        if places[row] == 0:
            places[row] = size
            size += 1
    return places, size


def usable_variables(pencil: Pencil, point: Floats) -> Bools:
    """Which variables touch no coordinate but those that `point` or a constant touches."""
    in_use = np.append(number_coordinates(pencil, point)[0] >= 0, True)
    return np.logical_and.reduce(in_use[pencil.coordinates], axis=1)


@kernel(fast=True)
def weighted_blocks(pencil: Pencil, places: Ints, variables: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """For each of `variables`, its places and the sum of its blocks times `weights`, which are indexed alike.

    A row that has no place is zero, and goes to the block's last place.
    """
    width = pencil.coordinates.shape[1]
    placed, sums = np.empty((len(variables), width), np.int64), np.zeros((len(variables), width, width))
    for slot in range(len(variables)):
        variable, last = variables[slot], 0
        for a in range(width):
            coordinate = pencil.coordinates[variable, a]
            placed[slot, a] = places[coordinate] if coordinate >= 0 else -1
            last = max(last, placed[slot, a])
        for a in range(width):
            if placed[slot, a] < 0:
                placed[slot, a] = last
        for matrix in range(2):
            for power in range(len(pencil.powers)):
                weight = weights[matrix, variable, power]
                for a in range(width if weight != 0.0 else 0):
                    for b in range(width):
                        sums[slot, a, b] += weight * pencil.blocks[matrix, variable, power, a, b]
    return placed, sums


@kernel(fast=True)
def assemble(
    pencil: Pencil, places: Ints, size: int, weights: Floats, stiffness: float, mass: float
) -> Floats:
    """All blocks times `weights`, plus the constants times `stiffness` and `mass`, on `places`."""
    out, width = np.empty((size, size)), pencil.coordinates.shape[1]
    for row in range(len(places)):
        for column in range(len(places) if places[row] >= 0 else 0):
            if places[column] >= 0:
                entry = stiffness * pencil.constants[STIFFNESS, row, column]
                out[places[row], places[column]] = entry + mass * pencil.constants[MASS, row, column]
    placed = np.empty(width, np.int64)
    for variable in range(len(pencil.coordinates)):
        for a in range(width):
            coordinate = pencil.coordinates[variable, a]
            placed[a] = places[coordinate] if coordinate >= 0 else -1
        for matrix in range(2):
            for power in range(len(pencil.powers)):
                weight = weights[matrix, variable, power]
                for a in range(width if weight != 0.0 else 0):
                    for b in range(width if placed[a] >= 0 else 0):
                        if placed[b] >= 0:
                            entry = weight * pencil.blocks[matrix, variable, power, a, b]
                            out[uint64(placed[a]), uint64(placed[b])] += entry
    return out


@kernel
def bandwidth(matrix: Floats, placed: Ints) -> int:
    """The farthest from the diagonal that `matrix` or a block at `placed` has an entry."""
    band = 0
    for block in range(len(placed)):
        for a in range(placed.shape[1]):
            for b in range(placed.shape[1]):
                band = max(band, placed[block, a] - placed[block, b])
    for row in range(len(matrix)):
        for column in range(row - band):
            if matrix[row, column] != 0.0:
                band = max(band, row - column)
    return band
