"""The rules written a second time, plainly and slowly: frame elements, and a scan of the neutral axis."""

import numpy as np
from scipy.optimize import brentq

AREAS = {13: 1.29e-4, 16: 1.99e-4, 19: 2.84e-4, 22: 3.87e-4}


def dense_forces(problem, design):
    """(axial force, design moment) by [storey, left or right or beam], from the full stiffness matrix."""
    storeys, span, height, materials = problem.storeys, problem.span, problem.storey_height, problem.materials
    stiffness, loads, elements = np.zeros((6 * storeys + 6,) * 2), np.zeros(6 * storeys + 6), []
    for storey, (column, beam) in enumerate(zip(design["columns"], design["beams"], strict=True)):
        left, right = 2 * storey + 2, 2 * storey + 3
        weight = materials.dead_load_factor * materials.concrete_weight * beam["width"] * beam["depth"]
        elements += [(left - 2, left, column, height, 0.0), (right - 2, right, column, height, 0.0)]
        elements += [(left, right, beam, span, problem.beam_load + weight)]
        loads[3 * right] -= problem.lateral_loads[storey]
    parts = []
    for start, end, member, length, load in elements:
        turn = np.kron(np.eye(2), np.eye(3) if load else [[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
        local = _element(member["width"], member["depth"], length)
        clamped = load * length * np.array([0, 1 / 2, length / 12, 0, 1 / 2, -length / 12])
        places = np.r_[3 * start : 3 * start + 3, 3 * end : 3 * end + 3]
        stiffness[np.ix_(places, places)] += turn.T @ local @ turn
        loads[places] -= clamped
        parts.append((local @ turn, places, clamped, load * length**2))
    movements = np.concatenate([np.zeros(6), np.linalg.solve(stiffness[6:, 6:], loads[6:])])
    forces = []
    for matrix, places, clamped, total in parts:
        axial, _, start, _, _, end = matrix @ movements[places] + clamped
        sagging = total / 8 - (start - end) / 2 + (start + end) ** 2 / (2 * total) if total else 0.0
        forces.append((axial, max(abs(start), abs(end), sagging)))
    return np.reshape(forces, (storeys, 3, 2))


def _element(width, depth, length):
    matrix = np.zeros((6, 6))
    matrix[np.ix_([0, 3], [0, 3])] = width * depth / length * np.array([[1, -1], [-1, 1]])
    shape = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    scale = np.array([1 / length, 1, 1 / length, 1])
    matrix[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = (
        width * depth**3 / 12 / length * shape * np.outer(scale, scale)
    )
    return matrix


def interaction(materials, section, axis):
    """The axial force, the moment, and whether the rules allow that depth of the neutral axis."""
    width, depth, cover = section["width"], section["depth"], materials.cover
    top, bottom = (AREAS[section["bar"]] * section[name] for name in ("compression_bars", "tension_bars"))
    strength, limit, modulus = materials.concrete_strength, materials.steel_yield, materials.steel_modulus
    block_depth = np.minimum(materials.beta1 * axis, depth)
    block = 0.85 * strength * block_depth * width
    strain = materials.crushing_strain * (depth - cover - axis) / axis
    pull = bottom * np.clip(modulus * strain, -limit, limit)
    push = top * np.minimum(limit, modulus * materials.crushing_strain * (axis - cover) / axis)
    factor = np.clip(0.65 + 250 / 3 * (strain - 0.002), 0.65, 0.9)
    axial = factor * (block + push - pull)
    moment = factor * (block * (depth - block_depth) / 2 + (push + pull) * (depth / 2 - cover))
    cap = 0.8 * factor * (0.85 * strength * (width * depth - top - bottom) + limit * (top + bottom))
    is_ductile = (strain >= 0.004) | (axial >= 0.1 * strength * width * depth)
    return axial, moment, is_ductile & ((axial <= cap) | (section["kind"] == 1))


def moment_capacity(materials, section, axial):
    """The most over all the depths of the axis that balance `axial`; −inf if none is allowed."""
    axes = np.geomspace(materials.cover, 4 * section["depth"], 2000)
    excess, best = interaction(materials, section, axes)[0] - axial, -np.inf
    for place in np.flatnonzero(excess[:-1] * excess[1:] <= 0):
        axis = brentq(lambda axis: interaction(materials, section, axis)[0] - axial, *axes[place : place + 2])
        _, moment, is_allowed = interaction(materials, section, axis)
        best = max(best, moment) if is_allowed else best
    return best
