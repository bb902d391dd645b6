"""Small random problems for property tests."""

import numpy as np
from hypothesis import strategies as st

from problems.damper_placement.analysis import Building
from problems.damper_placement.problem import DamperPlacement


@st.composite
def small_problems(draw: st.DrawFn, most_storeys: int = 4) -> DamperPlacement:
    """Uneven buildings with at most 625 designs, under any rules, from barely damped to nearly locked."""
    storeys = draw(st.integers(1, most_storeys))
    factors = st.lists(st.sampled_from([1.0, 0.8, 1.3, 0.35, 2.9]), min_size=storeys, max_size=storeys)
    mass, stiffness = 8e4 * np.array(draw(factors)), 4e7 * np.array(draw(factors))
    loss_factor = draw(st.sampled_from([0.07, 0.3, 0.02, 1.5]))
    unit = round(loss_factor * 4e7 / Building(mass, stiffness).frequency, -3)
    max_units = draw(st.integers(1, min(12, round(625 ** (1 / storeys)) - 1)))
    return DamperPlacement(
        mass=mass,
        stiffness=stiffness,
        unit_damping=unit,
        max_units=max_units,
        total_damping=unit * (storeys * max_units - draw(st.integers(0, storeys * max_units - 1))),
        objective=draw(st.sampled_from(["sum", "max"])),
        max_damped_storeys=draw(st.none() | st.integers(1, storeys)),
        min_spacing=draw(st.sampled_from([1, 1, 2, 3])),
        min_damping=unit * draw(st.sampled_from([0, 0, 1.5, 3])),
    )
