"""The named cases: the 24 six-storey ones of Kanno (2012), and taller buildings of this project's own."""

from typing import Any

_FLOOR_MASS = 80e3
_PAPER_STIFFNESS = {"I": [40e6] * 6, "II": [51.31e6, 48.1e6, 42.6e6, 34.76e6, 24.44e6, 11e6]}
_THREE_APART = {"max_damped_storeys": 3, "min_spacing": 2}
_PAPER_RULES: dict[str, dict[str, Any]] = {
    "I-A": {},
    "I-B": _THREE_APART,
    "I-C": {"objective": "max"},
    "I-D": {"objective": "max", **_THREE_APART},
    "II-A": {},
    "II-B": _THREE_APART,
    "II-C": {"max_damped_storeys": 2, "min_spacing": 2},
    "II-D": {"max_damped_storeys": 3},
}


def _case(stiffness: list[float], unit: float, max_units: int, total: float, **rules: Any) -> dict[str, Any]:
    return {
        "kind": "damper-placement",
        "mass": [_FLOOR_MASS] * len(stiffness),
        "stiffness": stiffness,
        "unit_damping": unit,
        "max_units": max_units,
        "total_damping": total,
        "objective": "sum",
        **rules,
    }


def _paper_cases() -> dict[str, dict[str, Any]]:
    cases = {}
    for name, rules in _PAPER_RULES.items():
        stiffness = _PAPER_STIFFNESS[name.partition("-")[0]]
        limits = (15, 40, 70) if name == "II-C" else (15, 30, 60)
        for unit, max_units in zip((5e5, 2e5, 1e5), limits, strict=True):
            cases[f"{name}-{max_units}"] = _case(stiffness, unit, max_units, 9e6, **rules)
    return cases


def _tall(storeys: int, tapered: bool = True, **rules: Any) -> dict[str, Any]:
    """One of the paper's buildings, drawn out to more storeys, with three units for each.

    A tapered building's stiffness follows the shear of a straight first mode.
    """
    scale = storeys / 6
    shears = [1 - below * (below + 1) / (storeys * (storeys + 1)) for below in range(storeys)]
    stiffness = [51.31e6 * scale * shear for shear in shears] if tapered else [40e6 * scale] * storeys
    unit = round(5e5 * scale)
    return _case([float(f"{value:.12g}") for value in stiffness], unit, 15, 3 * storeys * unit, **rules)


_CASES = {
    **_paper_cases(),
    **{f"uniform-{storeys}": _tall(storeys, tapered=False) for storeys in (10, 20)},
    **{f"tapered-{storeys}": _tall(storeys) for storeys in (10, 12, 15, 20, 40, 60)},
    **{f"tapered-{storeys}-max": _tall(storeys, objective="max") for storeys in (20, 30)},
    "tapered-20-spaced": _tall(20, max_damped_storeys=6, min_spacing=2),
    "unspent-2": _case([70e6, 20e6], 5e6, 4, 35e6, mass=[60e3, 50e3], objective="max"),
}
CASES = {f"damper/{name}": fields for name, fields in _CASES.items()}
