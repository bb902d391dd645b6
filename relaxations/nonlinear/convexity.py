"""A spot check of the claim that a model is convex. It catches common mistakes; it cannot prove the claim."""

import numpy as np

from bnb import InputError
from bnb.arrays import Bools, Floats
from relaxations.linear import LinearProgram
from relaxations.nonlinear.boxes import random_point
from relaxations.nonlinear.compiled import CompiledModel
from relaxations.nonlinear.expansion import Expansion, expand
from relaxations.nonlinear.program import NonlinearProgram
from relaxations.nonlinear.region import Region

SAMPLES = 12
NOISE = 1e-7
"""A function curves if it leaves its tangent by more than this share of the terms involved."""


def convex_functions(model: CompiledModel, program: NonlinearProgram) -> tuple[Bools, Bools]:
    """For the objective and each row: whether it is convex, and whether it is concave.

    A one-sided row is what the claim makes it. A row with two sides is what it is seen to be, which may be
    neither. Raises `InputError` if a function is seen to curve the wrong way.
    """
    if len(model.pairs):
        raise InputError("convex: a model with complementarity is not convex")
    if model.structure.jumps:  # Where cases meet, the derivative of one case need not give a tangent.
        raise InputError("convex: conditions and rounding cannot be bounded; use min, max or abs instead")
    region = Region(model, program)
    samples = [expand(program, x) for x in _samples(model, region)]
    samples = [sample._replace(usable=sample.usable & region.trusted(sample)) for sample in samples]
    rises, falls = _curvatures(samples, model.structure.linear.size)
    defined = [sample.x for sample in samples if sample.usable[0]]
    falls[0] |= any(_objective_bends_down(model, program, x) for x in defined[:2])
    capped, floored = np.append(True, model.row_upper < np.inf), np.append(False, model.row_lower > -np.inf)
    wrong = np.where(capped & floored, rises & falls, (capped & falls) | (floored & rises))
    for index in np.flatnonzero(wrong & ~model.structure.linear).tolist():
        if index == 0:
            raise InputError(f"convex: the objective is not {'concave' if model.maximises else 'convex'}")
        fault = "is not convex, as its upper limit" if capped[index] else "is not concave, as its lower limit"
        if capped[index] and floored[index]:
            fault = "is neither convex nor concave, as a row with two limits"
        raise InputError(f"convex: {model.row_names[index - 1]} {fault} needs")
    return np.where(capped & floored, rises, capped), np.where(capped & floored, falls, floored)


def _samples(model: CompiledModel, region: Region) -> list[Floats]:
    """Points within the bounds, near and far, that satisfy the linear rows if anything does."""
    rng, size, rows = np.random.default_rng(0), model.lower.size, region.rows
    reaches = np.geomspace(0.3, 100.0, SAMPLES)
    if not rows.lower.size:
        return [random_point(model.start, model.lower, model.upper, reach, rng) for reach in reaches]
    lp = LinearProgram(np.zeros(size), rows.matrix(size), rows.lower, rows.upper)
    anchor, corners = region.nearest(model.start, model.lower, model.upper, lambda: False), []
    for reach in reaches:
        width = reach * np.maximum(1.0, np.abs(anchor))
        lower, upper = np.maximum(model.lower, anchor - width), np.minimum(model.upper, anchor + width)
        lp.set_cost(rng.normal(size=size))
        corner = lp.solve(lower, upper, primal=True).point
        corners.append(anchor if corner is None else corner)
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
