"""The paper's frames of one to eight storeys, and two taller ones with the same data."""

from typing import Any

_PAPER_LOADS = {  # kN, lowest floor first
    1: [15.6],
    2: [10.4, 20.8],
    3: [7.8, 15.6, 23.4],
    4: [6.3, 12.5, 18.8, 25.0],
    5: [4.8, 9.9, 14.9, 20.0, 25.1],
    6: [3.3, 6.9, 10.7, 14.5, 18.4, 22.3],
    7: [2.3, 5.0, 7.9, 10.9, 13.2, 17.0, 20.2],
    8: [1.9, 3.8, 6.2, 8.6, 11.1, 13.6, 16.3, 19.0],
}


def paper_frame(storeys: int, formwork: str, form_price: float = 38.0) -> dict[str, Any]:
    """The paper's data. Above eight storeys, 80 kN of lateral load is shared in proportion to height."""
    shares = [80 * floor / (storeys * (storeys + 1) / 2) for floor in range(1, storeys + 1)]
    return {
        "kind": "concrete-frame",
        "storeys": storeys,
        "span": 5.0,
        "storey_height": 3.0,
        "beam_load": 66e3,
        "lateral_loads": [round(1e3 * load, -2) for load in _PAPER_LOADS.get(storeys, shares)],
        "formwork": formwork,
        "prices": {"concrete": 192.8, "steel": 1.55, "formwork": form_price, "formwork_reused": 5.4},
    }


CASES = {
    **{
        f"concrete/{storeys}-{formwork}": paper_frame(storeys, formwork)
        for storeys in _PAPER_LOADS
        for formwork in ("fixed", "free")
        if storeys > 1 or formwork == "fixed"
    },
    "concrete/6-free-cheap-forms": paper_frame(6, "free", form_price=21.6),
    "concrete/8-free-cheap-forms": paper_frame(8, "free", form_price=21.6),
    "concrete/12-free": paper_frame(12, "free"),
    "concrete/20-fixed": paper_frame(20, "fixed"),
}
