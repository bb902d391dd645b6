"""The lowest eigenvalues of K(y) u = λ M(y) u. The least is the largest λ with K − λM ⪰ 0."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from bnb import NumericalFailure
from bnb.arrays import Floats, Ints
from relaxations.polynomial.pencil import MASS, STIFFNESS, Pencil, assemble, number_coordinates
from relaxations.polynomial.sdp.matrices import factorise

ROUNDING = 1e-14
"""A movement whose stiffness is below this share of its diagonal terms is a mechanism."""


class Modes(NamedTuple):
    """Ascending eigenvalues, and a row over all coordinates for each. A mechanism has the value 0."""

    values: Floats
    shapes: Floats


def least_eigenvalue(pencil: Pencil, point: Floats) -> float:
    """0 if mass can move without stiffness; infinite if there is no mass."""
    values = lowest_modes(pencil, point, 1).values
    return float(values[0]) if len(values) else math.inf


def reaches(pencil: Pencil, point: Floats, level: float) -> bool:
    """Whether the least eigenvalue is above `level`. One factorisation tells, so this screens designs."""
    places, size = number_coordinates(pencil, point)
    weights = np.multiply.outer((1.0, -level), point[:, None] ** pencil.powers)
    matrix = assemble(pencil, places, size, weights, 1.0, -level)
    matrix.flat[:: size + 1] *= 1 + 100 * ROUNDING  # K and M may share a null vector.
    return factorise(matrix)


def lowest_modes(pencil: Pencil, point: Floats, count: int) -> Modes:
    """At most `count` modes: there are no more than the rank of M."""
    return _modes(pencil, point, point, count)


def is_always_loose(pencil: Pencil, lower: Floats, upper: Floats) -> bool:
    """Whether every point of a finite box has the eigenvalue 0.

    A null vector of K(upper) is one of every K(y) in the box, and M(y) ⪰ M(lower). But at one point a term
    may be lost in the rounding of another, as the bending of a very thin member is in its stretching. A true
    null vector remains when all terms are made the same size.
    """

    def is_loose(terms: Pencil, stiff: Floats) -> bool:
        return bool((_modes(terms, stiff, lower, 1).values == 0).any())

    return is_loose(pencil, upper) and is_loose(_levelled(pencil), np.sign(upper))


def _levelled(pencil: Pencil) -> Pencil:
    """The same pencil with each term of K scaled to a trace of 1."""
    blocks, constants = pencil.blocks.copy(), pencil.constants.copy()
    for terms in blocks[STIFFNESS], constants[STIFFNESS]:
        traces = np.einsum("...aa", terms)[..., None, None]
        np.divide(terms, traces, out=terms, where=traces > 0)
    return pencil._replace(blocks=blocks, constants=constants)


def _modes(pencil: Pencil, stiff: Floats, heavy: Floats, count: int) -> Modes:
    """The modes of K(stiff) and M(heavy), where `heavy` is zero wherever `stiff` is."""
    places, size = number_coordinates(pencil, stiff)
    stiffness, mass = (
        _matrix(pencil, places, size, STIFFNESS, stiff),
        _matrix(pencil, places, size, MASS, heavy),
    )
    if not (np.isfinite(stiffness).all() and np.isfinite(mass).all()):
        raise NumericalFailure("the matrices overflow")
    if not mass.any():
        return Modes(np.zeros(0), np.zeros((0, len(places))))
    scale = _scale(stiffness.diagonal(), mass.diagonal())
    for matrix in stiffness, mass:
        matrix *= scale
        matrix *= scale[:, None]
    values, vectors = _stiff_modes(stiffness, mass, count) or _singular_modes(stiffness, mass, count)
    shapes = np.zeros((len(values), len(places)))
    shapes[:, places >= 0] = vectors.T * scale
    return Modes(values, shapes)


def _matrix(pencil: Pencil, places: Ints, size: int, which: int, point: Floats) -> Floats:
    weights = np.zeros(pencil.blocks.shape[:3])
    with np.errstate(over="ignore"):
        weights[which] = point[:, None] ** pencil.powers
    return assemble(pencil, places, size, weights, float(which == STIFFNESS), float(which == MASS))


def _scale(stiffness: Floats, mass: Floats) -> Floats:
    """Factors that make the diagonal of K 1. Where it is 0, the mass becomes as large as any."""
    is_stiff = stiffness > 0
    if is_stiff.all():
        return stiffness**-0.5
    heaviest = (mass[is_stiff] / stiffness[is_stiff]).max(initial=0.0) or 1.0
    return np.where(is_stiff, stiffness, np.where(mass > 0, mass / heaviest, 1.0)) ** -0.5


def _stiff_modes(stiffness: Floats, mass: Floats, count: int) -> tuple[Floats, Floats] | None:
    """By the largest θ = 1/λ of M u = θ K u, which thin members do not disturb. None unless K is definite."""
    size = len(mass)
    inverses, vectors, found, _, fault = lapack.dsygvx(
        mass, stiffness, range="I", il=max(size - count, 0) + 1, iu=size
    )
    if fault or not found:
        return None
    inverses, vectors = inverses[found - 1 :: -1], vectors[:, found - 1 :: -1]
    if ROUNDING * (vectors**2).sum(axis=0).max() > 1:  # Each has uᵀK u = 1.
        return None
    finite = inverses > ROUNDING * inverses[0]
    return 1 / inverses[finite], vectors[:, finite]


def _singular_modes(stiffness: Floats, mass: Floats, count: int) -> tuple[Floats, Floats]:
    """The mechanisms that move mass, and then the modes that are orthogonal to them in M."""
    energies, basis = np.linalg.eigh(stiffness)
    is_null = energies <= 2 * ROUNDING
    null, elastic = basis[:, is_null], basis[:, ~is_null] / np.sqrt(energies[~is_null])
    masses, turns = np.linalg.eigh(null.T @ mass @ null)
    # If M is definite every mechanism moves mass, however little beside a thin member's own mode.
    is_definite = factorise(mass - 1e-8 * np.diag(mass.diagonal()))
    moves_mass = masses > ROUNDING * (masses.max(initial=0.0) if is_definite else mass.diagonal().max())
    loose = null @ turns[:, moves_mass] / np.sqrt(masses[moves_mass])
    if loose.shape[1] >= count:
        return np.zeros(count), loose[:, :count]
    elastic -= loose @ (loose.T @ mass @ elastic)
    inverses, turns = np.linalg.eigh(elastic.T @ mass @ elastic)
    finite = np.flatnonzero(inverses > ROUNDING * inverses.max(initial=0.0))[::-1][: count - loose.shape[1]]
    return np.append(np.zeros(loose.shape[1]), 1 / inverses[finite]), np.hstack(
        [loose, elastic @ turns[:, finite]]
    )
