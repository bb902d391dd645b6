"""The element matrices: each member is one Euler–Bernoulli beam, or one bar, with its consistent mass."""

import math
from typing import Any

import numpy as np

from bnb.arrays import Floats
from problems.frame_frequency.problem import FrameFrequency, Sections
from relaxations.polynomial.pencil import MASS, STIFFNESS, Pencil

# A member's own coordinates are (along, across, rotation × length) at its first end, then at its second.
_ALONG, _ACROSS, _BENT = [0, 3], [1, 4], [1, 2, 4, 5]
_STRETCHING = np.array([[1, -1], [-1, 1]])
_BENDING = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
_STRAIGHT_MASS = np.array([[2, 1], [1, 2]]) / 6
_BENT_MASS = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) / 420


def inertia_law(sections: Sections) -> tuple[float, float]:
    """The factor and the power in: second moment of area = factor × area ** power. Not for bars."""
    if sections.width is None:
        return 1 / (4 * math.pi), 2.0
    return sections.inertia_factor / (12 * sections.width**2), 3.0


def frame_pencil(problem: FrameFrequency) -> Pencil:
    """K and M over the free degrees of freedom, as polynomials in the members' areas."""
    ground, is_bar = problem.ground, problem.sections.shape == "bar"
    lengths, powers = ground.lengths[:, None, None], [1.0]
    local = np.zeros((2, ground.member_count, 1 if is_bar else 2, 6, 6))
    local[STIFFNESS, :, 0] = problem.young / lengths * _placed(_STRETCHING, _ALONG)
    across = _placed(_STRAIGHT_MASS, _ACROSS) if is_bar else _placed(_BENT_MASS, _BENT)
    local[MASS, :, 0] = problem.density * lengths * (_placed(_STRAIGHT_MASS, _ALONG) + across)
    if not is_bar:
        factor, power = inertia_law(problem.sections)
        local[STIFFNESS, :, 1] = problem.young * factor / lengths**3 * _placed(_BENDING, _BENT)
        powers.append(power)

    turns = _to_member_axes(problem)[:, None]
    blocks = turns.mT @ local @ turns
    coordinates = np.where(blocks.any(axis=(0, 2, 3)), ground.member_dofs, -1)
    constants = np.zeros((2, ground.dof_count, ground.dof_count))
    np.fill_diagonal(constants[MASS], np.outer(problem.nodal_masses, [1, 1, 0])[ground.free])
    return Pencil(np.array(powers), coordinates, (blocks + blocks.mT) / 2, constants)


def _placed(matrix: Floats, rows: list[int]) -> Floats:
    placed = np.zeros((6, 6))
    placed[np.ix_(rows, rows)] = matrix
    return placed


def _to_member_axes(problem: FrameFrequency) -> Floats:
    """For each member, the map from the degrees of freedom of its ends to its own coordinates."""
    ground = problem.ground
    cosines, sines = ground.directions.T
    turns = np.zeros((ground.member_count, 6, 6))
    for end in 0, 3:
        turns[:, end, end] = turns[:, end + 1, end + 1] = cosines
        turns[:, end, end + 1], turns[:, end + 1, end] = sines, -sines
        turns[:, end + 2, end + 2] = ground.lengths
    return turns * (ground.member_dofs >= 0)[:, None, :]


def hertz(eigenvalue: Any) -> Any:
    """The natural frequency of an eigenvalue in rad²/s², or of an array of them."""
    return np.sqrt(eigenvalue) / (2 * math.pi)


def deflections(problem: FrameFrequency, shape: Floats, stations: Floats) -> Floats:
    """How far a mode moves points of each member, in x and y. `stations` run from 0 to 1 along a member."""
    ground = problem.ground
    own = np.einsum("mab,mb->ma", _to_member_axes(problem), shape[ground.member_dofs])
    rest = 1 - stations
    straight = np.array([rest, stations])
    cubic = np.array(
        [
            rest**2 * (1 + 2 * stations),
            stations * rest**2,
            stations**2 * (1 + 2 * rest),
            -(stations**2) * rest,
        ]
    )
    across = own[:, _ACROSS] @ straight if problem.sections.shape == "bar" else own[:, _BENT] @ cubic
    normals = ground.directions[:, ::-1] * [-1, 1]
    return (own[:, _ALONG] @ straight)[..., None] * ground.directions[:, None] + across[..., None] * normals[
        :, None
    ]
