"""Random cantilevers, for experiments on branching."""

from typing import Any

import numpy as np

from problems.truss_compliance.problem import TrussCompliance


def generate(size: int, seed: int) -> TrussCompliance:
    """A cantilever of `size` × 3 cells of random shape, with two random loads and one or two sizes."""
    rng = np.random.default_rng([size, seed])
    width, height = np.round(rng.uniform(0.8, 1.25, 2), 2).tolist()
    loads = [
        {
            "at": [column * width, int(rng.integers(4)) * height],
            "force": np.round([rng.uniform(-2e4, 2e4), -rng.uniform(4e4, 1e5)], -2).tolist(),
        }
        for column in (size, int(rng.integers((size + 1) // 2, size + 1)))
    ]
    fields: dict[str, Any] = {
        "grid": {"cells": [size, 3], "spacing": [width, height], "connect": "all"},
        "supports": [{"at": [0.0, row * height], "fix": "xy"} for row in range(4)],
        "loads": loads,
        "young": 200e9,
        "max_volume": 0.003 * size,
        "max_area": 0.002,
        "sections": {"distinct": int(rng.integers(1, 3))},
    }
    return TrussCompliance(**fields)
