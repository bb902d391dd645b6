"""A spot check of the claim that a model is convex. It catches common mistakes; it cannot prove the claim."""

import numpy as np

from bnb import InputError
from bnb.arrays import Bools, Floats
from relaxations.linear import LinearProgram
from relaxations.nonlinear.boxes import random_point
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.program import NonlinearProgram
from relaxations.nonlinear.tangents import Expansion, Tangents, expand

SAMPLES = 12
NOISE = 1e-7
"""A function curves if it leaves its tangent by more than this share of the terms involved."""


def convex_functions(model: CompiledModel, program: NonlinearProgram) -> Bools:
    """For the objective and each row: whether it is convex, as opposed to concave.

    A one-sided row is what the claim makes it. A row with two sides is what it is seen to be, and only the
    side that suits it will be used. Raises `InputError` if a function is seen to curve the wrong way.
    """
    if len(model.pairs):
        raise InputError("convex: a model with complementarity is not convex")
    if model.structure.jumps:  # Where cases meet, the derivative of one case need not give a tangent.
        raise InputError("convex: conditions and rounding cannot be bounded; use min, max or abs instead")
    samples = [expand(program, x) for x in _samples(model, program)]
    rises, falls = _curvatures(samples, model.structure.linear.size)
    falls[0] |= any(_objective_bends_down(model, program, sample.x) for sample in samples[:2])
    capped, floored = np.append(True, model.row_upper < np.inf), np.append(False, model.row_lower > -np.inf)
    wrong = np.where(capped & floored, rises == falls, (capped & falls) | (floored & rises))
    for index in np.flatnonzero(wrong & ~model.structure.linear).tolist():
        if index == 0:
            raise InputError(f"convex: the objective is not {'concave' if model.maximises else 'convex'}")
        fault = "is not convex, as its upper limit" if capped[index] else "is not concave, as its lower limit"
        if capped[index] and floored[index]:
            fault = "is not seen to be convex or concave, as a row with two limits"
        raise InputError(f"convex: {model.row_names[index - 1]} {fault} needs")
    return np.where(capped & floored, rises, capped)


def _samples(model: CompiledModel, program: NonlinearProgram) -> list[Floats]:
    """Points within the bounds, near and far, that satisfy the linear rows if anything does."""
    rng, size = np.random.default_rng(0), model.lower.size
    reaches = np.geomspace(0.3, 100.0, SAMPLES)
    scattered = [random_point(model.start, model.lower, model.upper, reach, rng) for reach in reaches]
    rows = Tangents(model, program, np.ones(model.structure.linear.size, bool)).linear
    lp = LinearProgram(np.zeros(size + 1), rows.matrix(size + 1), rows.lower, rows.upper)
    anchor = lp.solve(np.append(model.lower, -np.inf), np.append(model.upper, np.inf)).point
    if anchor is None or not model.structure.linear[1:].any():
        return [*scattered, model.start]
    anchor, corners = anchor[:size], []
    for reach in reaches:
        width = reach * np.maximum(1.0, np.abs(anchor))
        lower, upper = np.maximum(model.lower, anchor - width), np.minimum(model.upper, anchor + width)
        lp.set_cost(np.append(rng.normal(size=size), 0.0))
        corner = lp.solve(np.append(lower, -np.inf), np.append(upper, np.inf), primal=True).point
        corners.append(anchor if corner is None else corner[:size])
    mixtures = [rng.dirichlet(np.full(count, 0.3)) @ corners[:count] for count in range(1, SAMPLES + 1)]
    return [np.clip(x, model.lower, model.upper) for x in mixtures]


def _curvatures(samples: list[Expansion], count: int) -> tuple[Bools, Bools]:
    """Which functions are somewhere above one of their tangents, and which somewhere below."""
    rises, falls = np.zeros(count, bool), np.zeros(count, bool)
    for base in samples:
        sizes = abs(base.slopes)
        for other in samples:
            excess = other.values - base.values - base.slopes @ (other.x - base.x)
            terms = np.abs(other.values) + np.abs(base.values) + sizes @ (np.abs(other.x) + np.abs(base.x))
            rises |= base.usable & other.usable & (excess > NOISE * terms + 1e-12)
            falls |= base.usable & other.usable & (excess < -NOISE * terms - 1e-12)
    return rises, falls


def _objective_bends_down(model: CompiledModel, program: NonlinearProgram, x: Floats) -> bool:
    """One negative eigenvalue among many positive ones shows in few random directions, so look for it."""
    starts, columns, values = program.slopes(x, np.zeros(model.row_lower.size)).hessian
    hessian = np.zeros((x.size, x.size))
    hessian[np.repeat(np.arange(x.size), np.diff(starts)), columns] = values
    moving = hessian.any(axis=0) & (model.lower < model.upper)
    if not (moving.any() and np.isfinite(values).all()):
        return False
    eigenvalues = np.linalg.eigvalsh(hessian[np.ix_(moving, moving)])
    return bool(eigenvalues[0] < -NOISE * np.abs(eigenvalues).max() - 1e-12)
