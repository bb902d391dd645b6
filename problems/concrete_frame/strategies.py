"""Small random problems for property tests."""

from typing import Any

from hypothesis import strategies as st

from problems.concrete_frame.problem import ConcreteFrame

_MATERIALS = {
    "concrete_strength": [20e6, 50e6, 8e6],
    "concrete_weight": [18e3, 9e4],
    "beta1": [0.65, 1.0, 0.3],
    "crushing_strain": [0.0035, 0.002, 0.012],
    "steel_yield": [280e6, 550e6, 1200e6],
    "steel_modulus": [50e9],
    "cover": [0.04, 0.099],
    "side_cover": [0.03, 0.08],
}


@st.composite
def small_problems(draw: st.DrawFn, most_storeys: int = 3, formwork: str | None = None) -> ConcreteFrame:
    """Low frames with usual or odd proportions, materials and prices, and loads of either sign or none."""

    def one_of(*values: Any) -> Any:
        return draw(st.sampled_from(values))

    storeys, reused = draw(st.integers(1, most_storeys)), one_of(5.4, 0.0)
    odd = draw(st.lists(st.sampled_from(list(_MATERIALS)), max_size=3, unique=True))
    fields: dict[str, Any] = {
        "storeys": storeys,
        "span": one_of(5.0, 3.0, 8.0, 1.5),
        "storey_height": one_of(3.0, 4.5, 1.5),
        "beam_load": one_of(66e3, 20e3, 150e3, 0.0),
        "lateral_loads": [one_of(15e3, 0.0, -25e3, 60e3, 250e3) for _ in range(storeys)],
        "formwork": formwork or one_of("free", "free", "fixed"),
        "prices": {
            "concrete": one_of(192.8, 60.0),
            "steel": one_of(1.55, 0.3, 8.0),
            "formwork": reused + one_of(32.6, 8.0, 0.0),
            "formwork_reused": reused,
        },
        "materials": {name: one_of(*_MATERIALS[name]) for name in odd},
    }
    return ConcreteFrame(**fields)
