"""Random problems, for comparing branching rules."""

from typing import Any

import numpy as np

from problems.mechanics.bars import respond
from problems.truss_volume.analysis import yield_factors
from problems.truss_volume.problem import TrussVolume


def generate(size: int, seed: int) -> TrussVolume:
    """A bridge `size` cells long and two deep, with three sections and a slanting load on its top chord.

    The limits are set from the heaviest truss, which meets them, so there is always a design.
    """
    rng = np.random.default_rng([size, seed])
    width, height = rng.uniform([3.0, 2.0], [4.0, 3.0]).round(2).tolist()
    loaded = [width * int(rng.integers(max(size // 3, 1), size - size // 3 + (size < 3))), 2 * height]
    force = (1e3 * rng.uniform([-20, -80], [20, -50]).round()).tolist()
    fields: dict[str, Any] = {
        "grid": {"cells": [size, 2], "spacing": [width, height], "connect": "neighbours"},
        "supports": [{"at": [0, 0], "fix": "xy"}, {"at": [width * size, 0], "fix": "y"}],
        "loads": [{"at": loaded, "force": force}],
        "young": 210e9,
        "sections": {"catalogue": (1e-6 * rng.uniform([50, 150, 350], [100, 250, 450]).round()).tolist()},
        "stress_limit": 355e6,
        "displacement_limit": 1.0,
        "load_factor": 1.0,
    }
    draft = TrussVolume(**fields)
    areas = np.full(draft.ground.member_count, draft.catalogue[-1])
    response = respond(draft.ground, areas, draft.young, draft.forces)
    return draft.replace(
        load_factor=float(f"{rng.uniform(0.5, 0.7) * yield_factors(draft, areas, response)[0]:.3g}"),
        displacement_limit=float(f"{rng.uniform(3.0, 5.0) * abs(response.displacements).max():.3g}"),
    )
