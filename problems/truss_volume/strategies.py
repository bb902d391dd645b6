"""A hypothesis strategy for problems small enough to enumerate."""

import itertools
from typing import Any

import numpy as np
from hypothesis import strategies as st

from problems.truss_volume.problem import TrussVolume

_YOUNG, _STRESS = 210e9, 355e6


def small_problems(most_designs: int = 600) -> Any:
    """Trusses of a few nodes, in the plane or in space, with no more than `most_designs` designs.

    Nodes lie on a coarse lattice, so parallel and collinear members are common. Strength governs some,
    stiffness others, and some have no design.
    """
    return st.integers(0, 2**32).map(lambda seed: small_problem(seed, most_designs))


def small_problem(seed: int, most_designs: int) -> TrussVolume:
    """The strategy's problem for one seed."""
    rng = np.random.default_rng(seed)
    dimension, sections = 3 if rng.random() < 0.15 else 2, int(rng.choice([1, 1, 2, 2, 3]))
    most_members = max(1, int(np.log(most_designs) / np.log(sections + 1)))
    movable = int(rng.integers(1, max(most_members // (dimension + 1), 1) + 1 + (most_members > 4)))
    lattice = np.array(list(itertools.product(range(3), repeat=dimension)))
    nodes = rng.permutation(lattice)[: movable + dimension + rng.integers(2)] * rng.choice(
        [1, 1.5, 4], dimension
    )
    pairs = [pair for pair in itertools.combinations(range(len(nodes)), 2) if pair[0] < movable]
    axes = "xyz"[:dimension]
    held = dict.fromkeys(range(movable, len(nodes)), axes)
    if rng.random() < 0.4:
        held[int(rng.integers(1, len(nodes)))] = str(rng.choice(list(axes)))

    area, loads = 10 ** rng.uniform(-5, -2), []
    for case in range(rng.choice([1, 1, 2])):
        for node in {0, int(rng.integers(movable)) if rng.random() < 0.3 else 0}:
            direction = (
                rng.normal(size=dimension) if rng.random() < 0.7 else rng.permutation(np.eye(dimension))[0]
            )
            loads.append(
                {"at": nodes[node], "force": direction * rng.uniform(0.1, 0.8) * _STRESS * area, "case": case}
            )
    fields: dict[str, Any] = {
        "nodes": nodes,
        "members": rng.permutation(pairs)[:most_members],
        "supports": [{"at": nodes[node], "fix": fix} for node, fix in held.items()],
        "loads": loads,
        "young": _YOUNG,
        "sections": {"catalogue": area * rng.choice([0.5, 1, 2, 2.7, 4], sections, replace=False)},
        "stress_limit": _STRESS,
        "displacement_limit": _STRESS / _YOUNG * 10 ** rng.uniform(0.0, 1.7),
        "load_factor": rng.choice([0.5, 1.0, 1.5]),
    }
    return TrussVolume(**fields)
