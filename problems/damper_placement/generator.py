"""Random buildings for experiments."""

import numpy as np

from problems.damper_placement.problem import DamperPlacement


def generate(size: int, seed: int) -> DamperPlacement:
    """A building of `size` storeys with three units for each, whose largest drift is to be least.

    Its stiffness roughly follows the shear, so that all storeys drift alike and many designs come close.
    """
    rng = np.random.default_rng([size, seed])
    mass = np.round(80e3 * rng.uniform(0.8, 1.2, size), -2)
    shear = np.cumsum((mass * np.arange(1, size + 1))[::-1])[::-1]
    stiffness = np.round(8.5e6 * size * shear / shear[0] * rng.uniform(0.995, 1.005, size), -3)
    unit = 8e4 * size
    return DamperPlacement(
        mass=mass.tolist(),
        stiffness=stiffness.tolist(),
        unit_damping=unit,
        max_units=15,
        total_damping=3 * size * unit,
        objective="max",
    )
