"""Dense factorisations for small systems inside other kernels, where a LAPACK call would cost more.

Each works in place on the leading `size` rows and columns of a C-ordered array: one buffer serves all sizes.
"""

import math

from numba import uint64

from bnb.arrays import Floats
from bnb.compiled import kernel


@kernel(fast=True)
def cholesky(matrix: Floats, size: int, band: int) -> bool:
    """Replace the lower triangle by L, where L Lᵀ is the matrix. False if it is not positive definite.

    Entries more than `band` below the diagonal count as zero and are not touched. Pass `size` for no band.
    """
    for row in range(size):
        first = max(0, row - band)
        for column in range(first, row + 1):
            rest = matrix[row, column]
            for inner in range(uint64(first), uint64(column)):  # Unsigned indices let the loop vectorise.
                rest -= matrix[row, inner] * matrix[column, inner]
            if column < row:
                matrix[row, column] = rest / matrix[column, column]
            elif rest > 0.0:
                matrix[row, row] = math.sqrt(rest)
            else:
                return False
    return True


@kernel(fast=True)
def forward_substitute(factor: Floats, size: int, band: int, vector: Floats) -> None:
    """Replace `vector` by L⁻¹ `vector`, for the L that `cholesky` left."""
    for row in range(size):
        rest = vector[row]
        for column in range(uint64(max(0, row - band)), uint64(row)):
            rest -= factor[row, column] * vector[column]
        vector[row] = rest / factor[row, row]


@kernel(fast=True)
def back_substitute(factor: Floats, size: int, band: int, vector: Floats) -> None:
    """Replace `vector` by L⁻ᵀ `vector`. After `forward_substitute`, that solves the factored system."""
    for row in range(size - 1, -1, -1):
        value = vector[row] = vector[row] / factor[row, row]
        for column in range(uint64(max(0, row - band)), uint64(row)):
            vector[column] -= value * factor[row, column]
