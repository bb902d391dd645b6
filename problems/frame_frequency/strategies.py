"""Small random frames, for property tests."""

import itertools
import math
from typing import Any

from hypothesis import strategies as st

from problems.frame_frequency.problem import FrameFrequency

_SECTIONS: list[dict[str, Any]] = [
    {"shape": "circle"},
    {"shape": "rectangle", "width": 0.05},
    {"shape": "bar"},
]


@st.composite
def small_problems(draw: st.DrawFn, catalogue: bool = True) -> FrameFrequency:
    """Up to six members among four or five nodes, with any shape and either objective.

    With `catalogue` there are few enough designs to list them all. Some problems have none but mechanisms.
    """
    shifts = st.sampled_from([0.0, 0.25, -0.4])
    corners = [(0, 0), (2, 0), (0, 2), (2, 2), (1, 3)][: draw(st.integers(4, 5))]
    nodes = [[x + draw(shifts) * (y > 0), y + draw(shifts) * (y > 0)] for x, y in corners]
    pairs = list(itertools.combinations(range(len(nodes)), 2))[1:]
    members = draw(st.permutations(pairs))[: draw(st.sampled_from([5, 6, 4, 3]))]
    loaded = draw(st.lists(st.sampled_from(nodes[2:]), min_size=1, max_size=2))
    sections = dict(draw(st.sampled_from(_SECTIONS)))
    if catalogue:
        areas = draw(
            st.lists(st.sampled_from([1e-4, 4e-4, 1e-3, 2.5e-3]), min_size=1, max_size=2, unique=True)
        )
        sections |= {"catalogue": areas, "removable": draw(st.sampled_from([True, True, False]))}
    length = sum(math.dist(nodes[first], nodes[second]) for first, second in members)
    limit: dict[str, Any] = draw(
        st.fixed_dictionaries(
            {"max_volume": st.sampled_from([6e-4, 1.5e-3, 2e-4]).map(lambda mean: mean * length)}
        )
        | st.fixed_dictionaries({"min_eigenvalue": st.sampled_from([300.0, 5.0, 4000.0])})
    )
    fields: dict[str, Any] = {
        "nodes": nodes,
        "members": members,
        "supports": [{"at": node, "fix": draw(st.sampled_from(["xyr", "xy"]))} for node in nodes[:2]],
        "masses": [{"at": node, "mass": draw(st.sampled_from([5e3, 2e4, 30.0]))} for node in loaded],
        "young": 200e9,
        "density": 7860.0,
        "sections": sections,
    }
    return FrameFrequency(**fields, **limit)
