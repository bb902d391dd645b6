"""The 42 examples of Kanno (2014), named by example, grid and section rule."""

from typing import Any

Fields = dict[str, Any]


def _truss(cells: tuple[int, int], **fields: Any) -> Fields:
    """A steel ground structure on a grid of square metres, pinned along its left edge."""
    return {
        "kind": "truss-compliance",
        "grid": {"cells": list(cells), "spacing": [1.0, 1.0], "connect": "all"},
        "supports": [{"at": [0.0, float(row)], "fix": "xy"} for row in range(cells[1] + 1)],
        "young": 200e9,
    } | fields


def _overhang(**sections: Any) -> Fields:
    """Example I: two pins on the lower edge, and a load at its far end."""
    return _truss(
        (4, 4),
        grid={"cells": [4, 4], "spacing": [1.0, 0.5], "connect": "all"},
        supports=[{"at": [0.0, 0.0], "fix": "xy"}, {"at": [2.0, 0.0], "fix": "xy"}],
        loads=[{"at": [4.0, 0.0], "force": [0, -100e3]}],
        max_volume=0.016,
        max_area=0.002,
        sections=sections,
    )


def _deck(length: int, sizes: int, one_at_a_time: bool = False) -> Fields:
    """Example II: a cantilever with a load on each node of its lower edge."""
    loads = [
        {"at": [float(column), 0.0], "force": [0, -20e3]} | ({"case": column} if one_at_a_time else {})
        for column in range(1, length + 1)
    ]
    volume = 3 * length / 1000
    return _truss((length, 3), loads=loads, max_volume=volume, max_area=0.001, sections={"distinct": sizes})


def _cantilever(length: int, depth: int, sizes: int, **rules: Any) -> Fields:
    """Example III: a cantilever loaded at the middle of its free edge."""
    loads = [{"at": [float(length), depth / 2], "force": [0, -100e3]}]
    limits = {"max_volume": length * depth / 1000, "max_area": 0.002}
    return _truss((length, depth), loads=loads, **limits, sections={"distinct": sizes}, **rules)


def _steps(square_millimetres: int, count: int) -> list[float]:
    return [step * square_millimetres / 1e6 for step in range(1, count + 1)]


_SHORT_CATALOGUES = [(1000, 1), (1050, 1), (1100, 1), (700, 2), (400, 3), (600, 3)]
_LONG_CATALOGUES = [(250, 7), (120, 15), (125, 15)]

_CASES = {
    **{f"I-A{n}": _overhang(distinct=n) for n in (1, 2, 3)},
    **{f"I-B{n}": _overhang(multiples=n) for n in (2, 3)},
    **{
        f"I-C{number}": _overhang(catalogue=_steps(*rule)) for number, rule in enumerate(_SHORT_CATALOGUES, 1)
    },
    **{
        f"I-D{number}-{n}": _overhang(catalogue=_steps(*rule), distinct=n)
        for number, rule in enumerate(_LONG_CATALOGUES, 1)
        for n in (1, 2, 3)
    },
    **{f"II-{length}x3-n{n}": _deck(length, n) for length in (4, 5) for n in (1, 2, 3)},
    **{f"II-4x3m-n{n}": _deck(4, n, one_at_a_time=True) for n in (1, 2, 3)},
    **{
        f"III-{length}x{depth}-n{n}": _cantilever(length, depth, n)
        for depth in (2, 4)
        for length in (6, 7)
        for n in (1, 2)
    },
    "III-7x4-n2x": _cantilever(7, 4, 2, no_crossing=True),
    "III-5x6-n1": _cantilever(5, 6, 1),
    "III-5x6-n1x": _cantilever(5, 6, 1, no_crossing=True),
    "III-6x6-n1": _cantilever(6, 6, 1),
    "III-6x6-n1x": _cantilever(6, 6, 1, no_crossing=True),
}
CASES = {f"truss/{name}": fields for name, fields in _CASES.items()}
