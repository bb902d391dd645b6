"""The named cases: the nine of Júdice et al. (2006), and two of this project's own that stiffness governs."""

from typing import Any


def _truss(cells: list[int], spacing: list[float], held: dict[Any, str], *loads: Any) -> dict[str, Any]:
    return {
        "kind": "truss-volume",
        "grid": {"cells": cells, "spacing": spacing, "connect": "neighbours"},
        "supports": [{"at": list(at), "fix": fix} for at, fix in held.items()],
        "loads": list(loads),
        "young": 210e9,
        "stress_limit": 355e6,
        "load_factor": 1.5,
    }


def _load(x: float, y: float, force: list[float], **case: str) -> dict[str, Any]:
    return {"at": [x, y], "force": force, **case}


def _case(truss: dict[str, Any], *catalogue: float, limit: float = 0.5) -> dict[str, Any]:
    return truss | {"sections": {"catalogue": list(catalogue)}, "displacement_limit": limit}


_DOWN = [0.0, -65e3]
_SLANT = 45961.9  # 65 kN at 45°
_CELL = _truss([1, 1], [4.0, 3.0], {(0, 0): "xy", (0, 3): "x"}, _load(4, 3, [65e3, 0.0]))
_SPAN = _truss([2, 2], [4.0, 3.0], {(0, 0): "xy", (8, 0): "y"}, _load(4, 6, _DOWN))
_TWO_CASES = _SPAN | {"loads": [_load(4, 6, _DOWN, case="1"), _load(8, 6, [40e3, -40e3], case="2")]}
_WIDE_SPAN = _truss([4, 4], [4.0, 3.0], {(0, 0): "xy", (16, 0): "y"}, _load(8, 12, _DOWN))
_BRACKET = _truss(
    [2, 3],
    [3.0, 3.0],
    {(0, height): "xy" for height in (0, 3, 6, 9)},
    _load(6, 0, [_SLANT, -_SLANT]),
    _load(6, 9, [_SLANT, _SLANT]),
)
_CANTILEVER = _truss([3, 1], [3.0, 2.0], {(0, 0): "xy", (0, 2): "xy"}, _load(9, 0, [10e3, -20e3]))

CASES = {
    "light-truss/PT0": _case(_CELL, 3e-4),
    "light-truss/PT1": _case(_SPAN, 3e-4),
    "light-truss/PT2": _case(_TWO_CASES, 3e-4),
    "light-truss/PT3": _case(_BRACKET, 3e-4),
    "light-truss/PT4": _case(_WIDE_SPAN, 3e-4),
    "light-truss/ST1": _case(_SPAN, 5e-5, 3e-4),
    "light-truss/ST2": _case(_SPAN, 5e-5, 1e-4, 2e-4),
    "light-truss/ST3": _case(_BRACKET, 5e-5, 3e-4),
    "light-truss/ST4": _case(_BRACKET, 5e-5, 2e-4, 3e-4),
    "stiff-truss/deflection": _case(_SPAN, 1e-4, 3e-4, 6e-4, limit=0.006),
    "stiff-truss/oblique": _case(_CANTILEVER, 1e-4, 3e-4, 6e-4, limit=0.03),
}
