"""Pin-jointed bars: their matrices, and the elastic response of a truss that may be a mechanism."""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats, Ints
from problems.mechanics.ground import Ground

RANK_TOLERANCE = 1e-10
"""A unit movement that stretches the bars by less than this is a mechanism."""
BALANCE_TOLERANCE = 1e-9
"""The share of a load that may stay out of balance."""


class Response(NamedTuple):
    """A truss under its loads. Every array has a row per load case.

    Attributes:
        carried: Whether the bars can balance the load. If not, the rest answers only the part that they can.
        displacements: Of the free degrees of freedom, in metres, with no part along a mechanism.
        axial_forces: Of every candidate bar, in newtons; tension is positive.
        compliances: The work of the load, in joules; infinite where it is not carried.
        mechanisms: The number of independent free movements of the nodes that present bars touch.
    """

    carried: Bools
    displacements: Floats
    axial_forces: Floats
    compliances: Floats
    mechanisms: int


def bar_cosines(ground: Ground) -> Floats:
    """Each bar's elongation per unit displacement of its `ground.member_dofs`; 0 where one is held."""
    return np.where(ground.member_dofs >= 0, np.hstack([-ground.directions, ground.directions]), 0.0)


def elongation_matrix(ground: Ground, bars: Ints | None = None) -> Floats:
    """The dense matrix C, with a row for each of `bars` (by default all): `C @ u` are their elongations."""
    chosen = slice(None) if bars is None else bars
    dofs = ground.member_dofs[chosen]
    matrix = np.zeros((len(dofs), ground.dof_count + 1))  # Held directions fall into the last column.
    np.put_along_axis(matrix, dofs, bar_cosines(ground)[chosen], axis=1)
    return np.ascontiguousarray(matrix[:, :-1])


def stiffness_matrix(ground: Ground, stiffnesses: Floats) -> Floats:
    """The dense matrix Cᵀ diag(stiffnesses) C. A bar's stiffness is modulus × area / length."""
    dofs, cosines = ground.member_dofs, bar_cosines(ground)
    matrix = np.zeros((ground.dof_count + 1, ground.dof_count + 1))
    blocks = stiffnesses[:, None, None] * cosines[:, :, None] * cosines[:, None, :]
    np.add.at(matrix, (dofs[:, :, None], dofs[:, None, :]), blocks)
    return np.ascontiguousarray(matrix[:-1, :-1])


def respond(ground: Ground, areas: Floats, young: float, forces: Floats) -> Response:
    """Analyse the bars of positive area under each row of `forces`.

    Whether a load is carried is decided from the geometry alone, so thin bars are not taken for mechanisms.
    The stiffness matrix is never formed, for that would square the condition number.
    """
    bars = np.flatnonzero(areas > 0)
    used = np.unique(ground.member_dofs[bars])
    used = used[used >= 0]
    rows = elongation_matrix(ground, bars)[:, used]
    basis = _resisted_movements(rows)
    resisted = forces[:, used] @ basis
    unbalanced = forces.copy()
    unbalanced[:, used] -= resisted @ basis.T
    carried = np.abs(unbalanced).max(axis=1) <= BALANCE_TOLERANCE * np.abs(forces).max(axis=1)

    root_stiffness = np.sqrt(young * areas[bars] / ground.lengths[bars])
    orthogonal, triangle = np.linalg.qr(root_stiffness[:, None] * (rows @ basis))
    root_work = np.linalg.solve(triangle.T, resisted.T)
    displacements, axial_forces = np.zeros(forces.shape), np.zeros((len(forces), len(areas)))
    displacements[:, used] = (basis @ np.linalg.solve(triangle, root_work)).T
    axial_forces[:, bars] = (orthogonal @ root_work).T * root_stiffness
    compliances = np.where(carried, (root_work**2).sum(axis=0), np.inf)
    return Response(carried, displacements, axial_forces, compliances, len(used) - basis.shape[1])


def carried_by_all_bars(ground: Ground, forces: Floats) -> Bools:
    """Which loads the whole ground structure can balance. No choice of its bars balances the others."""
    stiffness = stiffness_matrix(ground, np.ones(ground.member_count))
    try:
        np.linalg.cholesky(stiffness - 1e-9 * np.eye(len(stiffness)))
    except np.linalg.LinAlgError:  # Perhaps a mechanism: only now is the slower analysis needed.
        return respond(ground, ground.lengths, 1.0, forces).carried
    return np.ones(len(forces), dtype=bool)


def _resisted_movements(rows: Floats) -> Floats:
    """Orthonormal columns that span the rows."""
    if len(rows) > 2 * rows.shape[1]:
        rows = np.asarray(np.linalg.qr(rows, mode="r"))
    _, stretch, movements = np.linalg.svd(rows, full_matrices=False)
    return movements[stretch > RANK_TOLERANCE].T
