"""Sparse matrices as kernels see them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnb.arrays import Floats
from bnb.compiled import kernel


class SparseRows(NamedTuple):
    """Compressed rows: the entries of row i are those from `starts[i]` up to `starts[i + 1]`."""

    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: Floats


def sparse_rows(matrix: Any) -> SparseRows:
    """A dense or SciPy matrix as compressed rows."""
    if isinstance(matrix, SparseRows):
        return matrix
    from scipy.sparse import csr_array

    rows = csr_array(matrix, dtype=float, copy=True)
    rows.sum_duplicates()
    return SparseRows(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data)


@kernel
def product(matrix: SparseRows, vector: Floats) -> Floats:
    """matrix @ vector."""
    result = np.zeros(matrix.starts.size - 1)
    for row in range(result.size):
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            result[row] += matrix.values[entry] * vector[matrix.columns[entry]]
    return result


@kernel
def add_row(matrix: SparseRows, row: int, weight: float, total: Floats) -> None:
    """total += weight * matrix[row]."""
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        total[matrix.columns[entry]] += weight * matrix.values[entry]


@kernel(fast=True)
def add_scaled(source: Floats, weight: float, total: Floats) -> None:
    """total += weight * source, over the length of `total`."""
    for index in range(total.size):
        total[index] += weight * source[index]


@kernel(fast=True)
def combine_rows(matrix: SparseRows, row: int, dense: Floats, total: Floats) -> None:
    """total = matrix[row] @ dense."""
    for index in range(total.size):
        total[index] = 0.0
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        weight, source = matrix.values[entry], matrix.columns[entry]
        if weight != 0.0:
            for index in range(total.size):
                total[index] += weight * dense[source, index]
