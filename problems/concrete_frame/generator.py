"""Random frames for experiments."""

from typing import Any

import numpy as np

from problems.concrete_frame.problem import ConcreteFrame


def generate(size: int, seed: int) -> ConcreteFrame:
    """A frame of `size` storeys with free formwork. New forms are cheap, so that many designs come close."""
    rng = np.random.default_rng([size, seed])
    shares = np.arange(1, size + 1) * rng.uniform(0.8, 1.2, size)
    fields: dict[str, Any] = {
        "storeys": size,
        "span": round(rng.uniform(4.5, 6.0), 1),
        "storey_height": round(rng.uniform(2.8, 3.4), 1),
        "beam_load": round(rng.uniform(50e3, 70e3), -3),
        "lateral_loads": np.round(rng.uniform(50e3, 80e3) * shares / shares.sum(), -2),
        "formwork": "free",
        "prices": {
            "concrete": 192.8,
            "steel": 1.55,
            "formwork": round(rng.uniform(6, 9), 1),
            "formwork_reused": 5.4,
        },
    }
    return ConcreteFrame(**fields)
