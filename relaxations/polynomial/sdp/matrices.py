"""Kernels on the symmetric matrices of the interior-point method."""

from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import int64, types, uint64
from numba.extending import get_cython_function_address

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from relaxations.dense import cholesky

CHUNK = 6
"""Every block's width is a multiple of this, the width of a beam in the plane, so that loops unroll."""
PARTS = 4
"""The Schur complement is built in so many equal parts, between which the clock can be asked."""

inner_kernel = kernel(fast=True, allocates=False, no_cpython_wrapper=True)
"""For kernels that only kernels may call: without a way in from Python they compile much sooner."""

# Numba's own Cholesky raises on an indefinite matrix, which here is an ordinary answer.
add_symbol("bnb_dpotrf", get_cython_function_address("scipy.linalg.cython_lapack", "dpotrf"))
_dpotrf = types.ExternalFunction("bnb_dpotrf", types.void(*[types.voidptr] * 5))
_UPPER = ord("U")  # The lower triangle, in the order of C.


@kernel
def factorise(matrix: Floats) -> bool:
    """Replace the lower triangle by its Cholesky factor. False if the matrix is not positive definite."""
    size = len(matrix)
    if size == 0:
        return True
    triangle, order, fault = np.empty(1, np.uint8), np.empty(1, np.int32), np.empty(1, np.int32)
    triangle[0], order[0] = _UPPER, size
    _dpotrf(triangle.ctypes, order.ctypes, matrix.ctypes, order.ctypes, fault.ctypes)
    # Reading the arguments here keeps them alive through the call. A NaN ends up in the last pivot.
    return fault[0] == 0 and triangle[0] == _UPPER and matrix[order[0] - 1, size - 1] > 0.0


@kernel(no_cpython_wrapper=True)
def factorise_banded(matrix: Floats, band: int) -> bool:
    """Like `factorise`, for a matrix with nothing beyond `band`. LAPACK pays only where that is wide."""
    return cholesky(matrix, len(matrix), band) if band < 40 + len(matrix) // 6 else factorise(matrix)


@inner_kernel
def invert(factor: Floats, band: int, inverse: Floats) -> None:
    """(L Lᵀ)⁻¹ from the banded factor L, last row first: each row is a sum of the `band` rows below it."""
    size = len(factor)
    for row in range(size - 1, -1, -1):
        pivot, after, end = 1.0 / factor[row, row], uint64(row + 1), min(size, row + band + 1)
        for column in range(after, uint64(size)):
            inverse[row, column] = 0.0
        for below in range(after, uint64(end)):
            weight = factor[below, row] * pivot
            if weight != 0.0:
                for column in range(after, uint64(size)):
                    inverse[row, column] -= weight * inverse[below, column]
        diagonal = pivot * pivot
        for below in range(after, uint64(end)):
            diagonal -= factor[below, row] * pivot * inverse[row, below]
        inverse[row, row] = diagonal
        for column in range(after, uint64(size)):
            inverse[column, row] = inverse[row, column]


@inner_kernel
def combine(out: Floats, weight: float, first: Floats, step: float, second: Floats) -> None:
    """out = weight × first + step × second."""
    for entry in range(out.size):
        out.flat[entry] = weight * first.flat[entry] + step * second.flat[entry]


@inner_kernel
def add(out: Floats, step: float, change: Floats) -> None:
    """out += step × change. Unlike `combine` into one of its own inputs, this vectorises."""
    for entry in range(out.size):
        out.flat[entry] += step * change.flat[entry]


@inner_kernel
def inner(first: Floats, second: Floats) -> float:
    """The sum of the products of all entries."""
    total = 0.0
    for entry in range(first.size):
        total += first.flat[entry] * second.flat[entry]
    return total


@inner_kernel
def scatter(out: Floats, coordinates: Ints, blocks: Floats, weights: Floats) -> None:
    """out += Σ weights[j] blocks[j]."""
    count, width = coordinates.shape
    for block in range(count):
        for a in range(width):
            row = uint64(coordinates[block, a])
            for b in range(width):
                out[row, uint64(coordinates[block, b])] += weights[block] * blocks[block, a, b]


@inner_kernel
def gather(matrix: Floats, coordinates: Ints, blocks: Floats, out: Floats) -> None:
    """out[j] = the inner product of `matrix` and blocks[j]."""
    count, width = coordinates.shape
    for block in range(count):
        total = 0.0
        for a in range(width):
            row = uint64(coordinates[block, a])
            for b in range(width):
                total += matrix[row, uint64(coordinates[block, b])] * blocks[block, a, b]
        out[block] = total


@inner_kernel
def pair_traces(
    dual: Floats, inverse: Floats, coordinates: Ints, blocks: Floats, rows: Floats, out: Floats, part: int
) -> None:
    """out[i, j] = trace(Bᵢ dual Bⱼ inverse) for j ≤ i: the Schur complement, in `PARTS` calls in order.

    Only a block's own rows of Bᵢ dual and of Bⱼ inverse are not zero, so a pair takes width² products.
    `rows` is room for them: a slot for each block, and one more.
    """
    (count, width), first, last = coordinates.shape, len(dual), int64(0)
    start, stop = int(count * (part / PARTS) ** 0.5), int(count * ((part + 1) / PARTS) ** 0.5)
    # Only this block's and later ones' columns will be read.
    for block in range(count - 1 if part == 0 else -1, -1, -1):
        for a in range(width):
            first = min(first, coordinates[block, a])
        _own_rows(inverse, coordinates, blocks, block, first, len(dual), rows, block)
    for block in range(stop):
        for a in range(width):
            last = max(last, coordinates[block, a] + 1)
        if block < start:
            continue
        _own_rows(dual, coordinates, blocks, block, int64(0), last, rows, count)
        for other in range(block + 1):
            out[block, other] = 0.0
        for chunk in range(0, width, CHUNK):
            a = uint64(chunk)
            own = _six(coordinates, block, a)
            for other in range(uint64(block + 1)):
                total = 0.0
                for b in range(uint64(width)):
                    column = uint64(coordinates[other, b])
                    for offset in range(CHUNK):
                        total += rows[count, a + uint64(offset), column] * rows[other, b, uint64(own[offset])]
                out[block, other] += total


@inner_kernel
def _own_rows(
    matrix: Floats,
    coordinates: Ints,
    blocks: Floats,
    block: int,
    first: int,
    last: int,
    rows: Floats,
    slot: int,
) -> None:
    """rows[slot] = the block's own rows of its product with `matrix`, between two columns."""
    width = coordinates.shape[1]
    for a in range(width):
        for chunk in range(0, width, CHUNK):
            own, weights = _six(coordinates, block, uint64(chunk)), _six(blocks[block], a, uint64(chunk))
            for column in range(uint64(first), uint64(last)):
                total = rows[slot, a, column] if chunk else 0.0
                for offset in range(CHUNK):
                    total += weights[offset] * matrix[uint64(own[offset]), column]
                rows[slot, a, column] = total


@inner_kernel
def _six(table: Any, row: int, first: int) -> tuple[Any, ...]:
    """A chunk as a tuple, which stays in registers while a loop writes to memory."""
    at = int64(first)
    return (
        table[row, at],
        table[row, at + 1],
        table[row, at + 2],
        table[row, at + 3],
        table[row, at + 4],
        table[row, at + 5],
    )
