"""The geometry of the cones: how their entries limit each other, their duals, and who is inside."""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats, Ints
from bnb.compiled import kernel
from relaxations.conic.program import Cone, Cones, matrix_order

LINEAR, HEAD, TAIL, LOGARITHM = range(4)


class Roles(NamedTuple):
    """What each row is to its cone. One table serves propagation, scaling and the check of points.

    A `HEAD` is at least zero. A `TAIL` is at most `first^weight · second^(1 − weight)` in size, where those
    two rows are heads. A `LOGARITHM` is the x of an exponential cone: `first` is its y, and z follows.
    Linear rows and heads name themselves.
    """

    role: Ints
    first: Ints
    second: Ints
    weight: Floats


def assign_roles(cones: Cones, row_count: int) -> Roles:
    """The roles of all rows. Those outside `cones` are linear."""
    role, weight = np.full(row_count, LINEAR), np.full(row_count, 0.5)
    first, second = np.arange(row_count), np.arange(row_count)
    sizes, rows = np.diff(cones.starts), np.arange(cones.starts[0], cones.starts[-1])
    kind, start = cones.kinds.repeat(sizes), cones.starts[:-1].repeat(sizes)
    heads = np.where(kind == Cone.SECOND_ORDER, 1, 2)
    is_tail = rows - start >= heads
    role[rows] = np.where(is_tail, TAIL, HEAD)
    first[rows], second[rows] = np.where(is_tail, start, rows), np.where(is_tail, start + heads - 1, rows)
    weight[rows] = np.where(kind == Cone.POWER, cones.exponents.repeat(sizes), 0.5)

    logarithms = cones.starts[:-1][cones.kinds == Cone.EXPONENTIAL]
    role[logarithms], role[logarithms + 2] = LOGARITHM, HEAD
    for names in first, second:
        names[logarithms], names[logarithms + 2] = logarithms + 1, logarithms + 2
    for _, block in _matrices(cones):
        row, column = np.tril_indices(matrix_order(block.stop - block.start))
        diagonal = block.start + np.flatnonzero(row == column)
        role[block] = np.where(row == column, HEAD, TAIL)
        first[block], second[block] = diagonal[row], diagonal[column]
    return Roles(role, first, second, weight)


def move_into_duals(duals: Floats, cones: Cones, curved: Bools) -> None:
    """Repair the multipliers of the `curved` cones in place, so that they lie in the dual cones."""
    _repair_small_cones(duals, cones.kinds, cones.starts, cones.exponents, curved)
    for cone, block in _matrices(cones):
        if curved[cone]:
            duals[block] = _semidefinite_dual(duals[block])


def _semidefinite_dual(entries: Floats) -> Floats:
    """Clear the rows with no positive diagonal, then raise the diagonal until no eigenvalue is negative."""
    triangle = _triangle_matrix(entries)
    is_kept = triangle.diagonal() > 0
    triangle *= np.outer(is_kept, is_kept)
    if is_kept.any():
        matrix = (triangle + triangle.T)[
            np.ix_(is_kept, is_kept)
        ]  # An entry off the diagonal stands for two.
        np.fill_diagonal(triangle, triangle.diagonal() * (1.0 + max(0.0, -_least_eigenvalue(matrix))))
    return triangle[np.tri(len(triangle), dtype=bool)]


@kernel
def _repair_small_cones(duals: Floats, kinds: Ints, starts: Ints, exponents: Floats, curved: Bools) -> None:
    """The dual of x^p · y^(1 − p) ≥ ‖u‖ is (x / p)^p · (y / (1 − p))^(1 − p) ≥ ‖u‖; p is ½ if rotated.

    The second-order cone is its own dual. That of the exponential cone is y ≥ x (1 + log(−z / x)), x < 0.
    """
    for cone in range(kinds.size):
        kind, start, end = kinds[cone], starts[cone], starts[cone + 1]
        if not curved[cone] or kind == Cone.SEMIDEFINITE:
            continue
        if kind == Cone.EXPONENTIAL:
            z = duals[start + 2] = max(duals[start + 2], 0.0)
            x = duals[start] = min(duals[start], 0.0) if z > 0.0 else 0.0
            duals[start + 1] = max(duals[start + 1], x * (1.0 + math.log(-z / x)) if x < 0.0 else 0.0)
            continue
        tails, squares = start + (1 if kind == Cone.SECOND_ORDER else 2), 0.0
        for row in range(start, end):
            if row < tails:
                duals[row] = max(duals[row], 0.0)
            else:
                squares += duals[row] * duals[row]
        room = duals[start]
        if kind != Cone.SECOND_ORDER:
            share = exponents[cone] if kind == Cone.POWER else 0.5
            room = (room / share) ** share * (duals[start + 1] / (1.0 - share)) ** (1.0 - share)
        if room * room < squares:
            for row in range(tails, end):
                duals[row] *= room / math.sqrt(squares)


def outside(entries: Floats, allowance: Floats, cones: Cones, roles: Roles) -> Bools:
    """Which cones the entries miss, even after each has moved by its allowance in the way that helps."""
    is_head, is_tail = roles.role == HEAD, roles.role == TAIL
    raised = np.where(is_head, entries + allowance, 0.0)
    shrunk = np.where(is_tail, np.maximum(abs(entries) - allowance, 0.0), 0.0)
    starts, kinds = cones.starts[:-1], cones.kinds
    negative = np.minimum.reduceat(raised, starts) < 0
    raised, last = np.maximum(raised, 0.0), cones.starts[1:] - 1
    room = raised[roles.first] ** roles.weight * raised[roles.second] ** (1 - roles.weight)
    missed = np.sqrt(np.add.reduceat(shrunk**2, starts)) > room[last]

    at = starts[kinds == Cone.EXPONENTIAL]
    x, z = entries[at] - allowance[at], raised[at + 2]
    y = np.maximum(np.clip(x, entries[at + 1] - allowance[at + 1], raised[at + 1]), 1e-300)
    with np.errstate(over="ignore"):
        missed[kinds == Cone.EXPONENTIAL] = y * np.exp(x / y) > z + 1e-299
    for cone, block in _matrices(cones):
        eased = np.where(is_head[block], raised[block], np.where(shrunk[block] > 0, entries[block], 0.0))
        lower = _triangle_matrix(eased)
        missed[cone] = _least_eigenvalue(lower + 1e-150 * np.eye(len(lower))) < -1e-12
    return missed | negative


def _matrices(cones: Cones) -> list[tuple[int, slice]]:
    """The semidefinite cones, each with its rows."""
    chosen = np.flatnonzero(cones.kinds == Cone.SEMIDEFINITE.value).tolist()
    return [(cone, slice(cones.starts[cone], cones.starts[cone + 1])) for cone in chosen]


def _triangle_matrix(entries: Floats) -> Floats:
    lower = np.tri(matrix_order(entries.size))
    lower[lower > 0] = entries
    return lower


def _least_eigenvalue(matrix: Floats) -> float:
    """That of the matrix scaled to a unit diagonal, so that no unit matters. Reads the lower triangle."""
    root = np.sqrt(matrix.diagonal())
    return float(np.linalg.eigvalsh(np.clip(matrix / root / root[:, None], -1e100, 1e100))[0])
