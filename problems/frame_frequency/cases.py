"""The paper's five grids and its arch, with both section shapes; and this project's variants of them.

The paper's rectangles have twice the textbook second moment of area. The "textbook" cases have the usual one.
"""

import math
from itertools import pairwise
from typing import Any

_STEEL = {"kind": "frame-frequency", "young": 2e11, "density": 7860.0}
_SHAPES: dict[str, dict[str, Any]] = {
    "circle": {"shape": "circle"},
    "rectangle": {"shape": "rectangle", "width": 0.05, "inertia_factor": 2},
    "rectangle-textbook": {"shape": "rectangle", "width": 0.05},
}
_CATALOGUES: dict[int, list[dict[str, Any]]] = {
    2: [
        {"catalogue": [0.0024]},
        {"catalogue": [0.001, 0.002, 0.003]},
        {"catalogue": [0.0003, 0.0006, 0.0012, 0.0018, 0.0024, 0.003, 0.0036]},
        {"catalogue": [0.00015, 0.0006, 0.0012, 0.0024], "removable": False},
    ],
    3: [
        {"catalogue": [0.001, 0.002, 0.003, 0.004]},
        {"catalogue": [0.0003, 0.0006, 0.0012, 0.0018, 0.0024, 0.003, 0.0036, 0.0042]},
    ],
}


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")


def grid(cells: int, sections: dict[str, Any]) -> dict[str, Any]:
    """A square grid, clamped at its lower corners, with a mass on an upper one. The mean area is 600 mm²."""
    side = 2.0 * cells
    length = 2 * (cells + 1) * side + 2 * cells * side * math.sqrt(2)
    return _STEEL | {
        "grid": {"cells": [cells, cells], "spacing": [2.0, 2.0], "connect": "neighbours"},
        "supports": [{"at": [0.0, 0.0], "fix": "xyr"}, {"at": [side, 0.0], "fix": "xyr"}],
        "masses": [{"at": [side, side], "mass": 20000.0}],
        "max_volume": _rounded(6e-4 * length),
        "sections": sections,
    }


def arch(sections: dict[str, Any]) -> dict[str, Any]:
    """Five circular chords of 20 m span and 2 m rise, 1 m apart, with masses along the lowest."""
    spans = [2.0 * column - 10 for column in range(11)]
    nodes = [[x, _rounded(math.sqrt(26**2 - x**2) - 24 + chord)] for chord in range(5) for x in spans]
    members = [list(pair) for chord in range(5) for pair in pairwise(range(11 * chord, 11 * chord + 11))]
    members += [[node, node + 11] for node in range(44)]
    for node in (node for node in range(44) if node % 11 < 10):
        members += [[node, node + 12], [node + 1, node + 11]]
    length = sum(math.dist(nodes[first], nodes[second]) for first, second in members)
    return _STEEL | {
        "nodes": nodes,
        "members": members,
        "supports": [{"at": nodes[0], "fix": "xy"}, {"at": nodes[10], "fix": "xy"}],
        "masses": [{"at": node, "mass": 40000.0} for node in nodes[1:10]],
        "max_volume": _rounded(3e-3 * length),
        "sections": sections,
    }


CASES = {
    **{
        f"frame/grid-{cells}x{cells}-{name}": grid(cells, sections)
        for cells in range(2, 7)
        for name, sections in _SHAPES.items()
    },
    **{f"frame/arch-{name}": arch(sections) for name, sections in _SHAPES.items()},
    **{
        f"frame/grid-{cells}x{cells}-{name}-catalogue-{number}": grid(cells, _SHAPES[name] | catalogue)
        for cells, catalogues in _CATALOGUES.items()
        for name in ("circle", "rectangle")
        for number, catalogue in enumerate(catalogues, 1)
    },
}
