"""Random towers with a catalogue, for experiments on branching."""

from typing import Any

import numpy as np

from problems.frame_frequency.problem import FrameFrequency


def generate(size: int, seed: int) -> FrameFrequency:
    """A tower of 2 × `size` cells of random shape with two random masses and three section sizes."""
    rng = np.random.default_rng([size, seed])
    width, height = np.round(rng.uniform(1.6, 2.4, 2), 2).tolist()
    masses = [
        {"at": [int(rng.integers(3)) * width, storey * height], "mass": round(rng.uniform(5e3, 2e4), -2)}
        for storey in (size, int(rng.integers(1, size + 1)))
    ]
    length = size * (2 * width + 3 * height + 4 * float(np.hypot(width, height))) + 2 * width
    fields: dict[str, Any] = {
        "grid": {"cells": [2, size], "spacing": [width, height], "connect": "neighbours"},
        "supports": [{"at": [x, 0.0], "fix": "xyr"} for x in (0.0, 2 * width)],
        "masses": masses,
        "young": 200e9,
        "density": 7860.0,
        "max_volume": round(length * rng.uniform(6e-4, 8e-4), 5),
        "sections": {"shape": "circle", "catalogue": [6e-4, 1.2e-3, 2.4e-3]},
    }
    return FrameFrequency(**fields)
