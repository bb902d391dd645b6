"""An analysis by dense matrices and an enumeration, which share no code with the product."""

import itertools
import math

import numpy as np
import scipy.linalg


def drifts(problem, damping, frequency=None):
    """Complex drifts, with a row for each row of `damping`."""
    mass, link = np.array(problem.mass), np.eye(problem.storeys) - np.eye(problem.storeys, k=1)
    stiffness = link * problem.stiffness @ link.T
    frequency = frequency or math.sqrt(scipy.linalg.eigvalsh(stiffness, np.diag(mass))[0])
    dampers = link * np.asarray(damping)[..., None, :] @ link.T
    return np.linalg.solve(stiffness - frequency**2 * np.diag(mass) + 1j * frequency * dampers, -mass) @ link


def objective(problem, damping):
    return (np.max if problem.objective == "max" else np.sum)(abs(drifts(problem, damping)), axis=-1)


def all_dampings(problem):
    for units in itertools.product(range(problem.max_units + 1), repeat=problem.storeys):
        damping, damped = np.array(units) * problem.unit_damping, np.flatnonzero(units)
        if (
            0 < damped.size <= (problem.max_damped_storeys or math.inf)
            and damping.sum() <= problem.total_damping * (1 + 1e-12)
            and damping[damped].min() >= problem.min_damping * (1 - 1e-12)
            and (np.diff(damped) >= problem.min_spacing).all()
        ):
            yield damping


def optimum(problem):
    """None if there is no design."""
    dampings = list(all_dampings(problem))
    return objective(problem, dampings).min() if dampings else None
