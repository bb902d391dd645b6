"""Small random problems for property tests."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from hypothesis import reject
from hypothesis import strategies as st

from bnb import InputError
from problems.truss_compliance.problem import TrussCompliance

RULES = ("catalogue", "catalogue and distinct", "distinct", "multiples", "continuous")


@st.composite
def small_problems(draw: st.DrawFn, rules: Sequence[str] = RULES, most_members: int = 8) -> TrussCompliance:
    """Trusses in the plane or in space under one of `rules`, with one to three load cases.

    Nodes are on a coarse grid, so that bars are often collinear, overlap or cross. Some are infeasible.
    """
    dimension = draw(st.sampled_from([2, 2, 2, 3]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    nodes, members = _layout(rng, dimension, most_members)
    loads = [
        {
            "at": nodes[-1 if case == 0 else rng.integers(dimension, len(nodes))],
            "force": 1e4 * rng.choice([-2, -1, -0.05, 0, 0, 1], dimension),
            "case": case,
        }
        for case in range(draw(st.sampled_from([1, 1, 2, 3])))
    ]
    length = np.linalg.norm(nodes[members[:, 0]] - nodes[members[:, 1]], axis=1).sum()
    fields: dict[str, Any] = {
        "nodes": nodes,
        "members": members,
        "supports": [{"at": node, "fix": "xyz"[:dimension]} for node in nodes[:dimension]],
        "loads": loads,
        "young": 200e9,
        "max_volume": 1e-3 * length * draw(st.sampled_from([0.8, 0.45, 1.3, 3.0])),
        "min_area": draw(st.sampled_from([0, 0, 6e-4])),
        "max_area": draw(st.sampled_from([None, 2e-3, 1.2e-3])),
        "sections": _sections(draw, draw(st.sampled_from(rules))),
        "max_degree": draw(st.sampled_from([None, None, 3, 2])),
        "no_crossing": dimension == 2 and draw(st.booleans()),
    }
    try:
        return TrussCompliance(**fields)
    except InputError:  # The load is zero, or the members cannot carry it.
        reject()


def _layout(rng: np.random.Generator, dimension: int, most_members: int) -> tuple[Any, Any]:
    """The first nodes are supports. Each later node is joined to enough earlier ones, and then to more."""
    grid = np.array(list(itertools.product(range(3), *[range(5 - dimension)] * (dimension - 1))), float)
    free = max(1, (most_members - 1) // dimension)
    nodes = grid[rng.permutation(len(grid))[: dimension + free]] * rng.choice([1.0, 0.7, 2.5], dimension)
    earlier = [
        [(int(other), node) for other in rng.permutation(node)] for node in range(dimension, len(nodes))
    ]
    spare = [pair for pairs in earlier for pair in pairs[dimension:]]
    members = [pair for pairs in earlier for pair in pairs[:dimension]]
    members += [spare[index] for index in rng.permutation(len(spare))]
    return nodes, np.array(members[: max(most_members, dimension)])


def _sections(draw: st.DrawFn, rule: str) -> dict[str, Any]:
    count = draw(st.integers(1, 2))
    short = draw(st.sampled_from([[1e-3], [5e-4, 1e-3], [7e-4, 1.8e-3]]))
    long = draw(st.sampled_from([[5e-4, 1e-3, 1.5e-3], [3e-4, 8e-4, 1.1e-3, 2e-3]]))
    choices: list[dict[str, Any]] = [
        {"catalogue": short},
        {"catalogue": long, "distinct": count},
        {"distinct": count},
        {"multiples": count + 1},
        {},
    ]
    return dict(zip(RULES, choices, strict=True))[rule]
