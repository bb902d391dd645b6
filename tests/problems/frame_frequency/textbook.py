"""A frame's matrices as a textbook writes them, with no code of the product but the ground structure."""

import itertools
import math

import numpy as np
import scipy.linalg


def inertia(sections, area):
    if sections.shape == "circle":
        return math.pi * (area / math.pi) ** 2 / 4
    if sections.shape == "rectangle":
        return sections.inertia_factor * sections.width * (area / sections.width) ** 3 / 12
    return 0.0


def member_matrices(problem, area, span):
    length = math.hypot(*span)
    axial, bent = problem.young * area / length, problem.young * inertia(problem.sections, area) / length**3
    stiffness, mass, a, b = np.zeros((6, 6)), np.zeros((6, 6)), length, length**2
    stiffness[0, [0, 3]], stiffness[3, 3] = [axial, -axial], axial
    stiffness[1, [1, 2, 4, 5]] = bent * np.array([12, 6 * a, -12, 6 * a])
    stiffness[2, [2, 4, 5]] = bent * np.array([4 * b, -6 * a, 2 * b])
    stiffness[4, [4, 5]], stiffness[5, 5] = bent * np.array([12, -6 * a]), bent * 4 * b
    mass[0, [0, 3]], mass[3, 3] = [140, 70], 140
    if problem.sections.shape == "bar":
        mass[1, [1, 4]], mass[4, 4] = [140, 70], 140
    else:
        mass[1, [1, 2, 4, 5]], mass[2, [2, 4, 5]] = [156, 22 * a, 54, -13 * a], [4 * b, 13 * a, -3 * b]
        mass[4, [4, 5]], mass[5, 5] = [156, -22 * a], 4 * b
    cosine, sine = span / length
    turn = np.kron(np.eye(2), [[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    mass *= problem.density * area * length / 420
    return [turn.T @ (upper + np.triu(upper, 1).T) @ turn for upper in (stiffness, mass)]


def matrices(problem, areas):
    """K and M on the free degrees of freedom."""
    ground = problem.ground
    whole = np.zeros((2, 3 * len(ground.nodes), 3 * len(ground.nodes)))
    for (first, second), area in zip(ground.ends, areas, strict=True):
        rows = np.r_[3 * first : 3 * first + 3, 3 * second : 3 * second + 3]
        if area > 0:
            whole[:, rows[:, None], rows] += member_matrices(
                problem, area, ground.nodes[second] - ground.nodes[first]
            )
    for entry in problem.masses:
        row = 3 * np.linalg.norm(ground.nodes - entry.at, axis=1).argmin()
        whole[1, [row, row + 1], [row, row + 1]] += entry.mass
    free = np.flatnonzero(ground.free)
    return whole[:, free[:, None], free]


def eigenvalues(problem, areas):
    """All of them, by a shift that makes mechanisms harmless."""
    stiffness, mass = matrices(problem, areas)
    kept = np.ix_(*[mass.diagonal() > 0] * 2)
    inverses = scipy.linalg.eigvalsh(mass[kept], stiffness[kept] + mass[kept])
    return 1 / inverses[::-1] - 1


def best_by_enumeration(problem):
    """The optimum of a problem with a catalogue, or None if it has no design."""
    sizes = [0.0] * problem.sections.removable + list(problem.sections.catalogue)
    designs = np.array(list(itertools.product(sizes, repeat=problem.ground.member_count)))
    volumes = designs @ problem.ground.lengths
    if problem.max_volume is not None:
        within = designs[volumes <= problem.max_volume * (1 + 1e-6)]
        return max((eigenvalues(problem, areas)[0] for areas in within), default=None)
    reaching = (
        row for row in np.argsort(volumes) if eigenvalues(problem, designs[row])[0] >= problem.min_eigenvalue
    )
    return next((volumes[row] for row in reaching), None)
