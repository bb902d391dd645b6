"""The resonant response as a product of 2×2 steps, one for each storey from the roof down.

The motion of a storey is a mix `mode`·(first mode) + `rest`·(a second undamped motion), where the second
moves the ground without shearing the lowest storey. The mix is (1, 0) at the roof, only dampers change it,
and the final `rest` measures the ground motion. So a design's drifts are `gain`·|shear| / |final rest|.

In this basis the units used nearly fix `rest`, which is what makes the graph's enclosures thin.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel

if TYPE_CHECKING:
    from problems.damper_placement.problem import DamperPlacement


class Chain(NamedTuple):
    """A problem's data for kernels.

    Attributes:
        mode_shear, rest_shear: Each storey's shear in the two undamped motions.
        unit: The imaginary stiffness of one unit of damping: the unit times the frequency.
        minimax: The objective is the largest drift, not their sum.
    """

    stiffness: Floats
    mode_shear: Floats
    rest_shear: Floats
    frequency: float
    unit: float
    minimax: bool


def chain_of(problem: DamperPlacement) -> Chain:
    """Work out the two undamped motions."""
    building = problem.building
    mode_shear = building.stiffness * building.mode_drifts
    rest_shear, displacement = np.zeros(problem.storeys), 1.0
    for storey in range(problem.storeys - 1):
        displacement += rest_shear[storey] / building.stiffness[storey]
        inertia = building.frequency**2 * building.mass[storey] * displacement
        rest_shear[storey + 1] = rest_shear[storey] - inertia
    return Chain(
        building.stiffness,
        mode_shear / mode_shear[0],
        rest_shear,
        building.frequency,
        building.frequency * problem.unit_damping,
        problem.objective == "max",
    )


@kernel(allocates=False)
def modulus(value: complex) -> float:
    """`abs`, without its slow guard against overflow."""
    return math.sqrt(value.real * value.real + value.imag * value.imag)


@kernel(allocates=False)
def damper_effect(stiffness: float, damper: float, frequency: float) -> tuple[complex, float]:
    """The `relief` and `gain` of a storey whose complex stiffness is stiffness + j·damper.

    The relief is the flexibility that the damper takes away. The gain is |flexibility| / frequency².
    """
    squared = 1 / (stiffness * stiffness + damper * damper)
    relief = complex(damper * damper * squared / stiffness, damper * squared)
    return relief, math.sqrt(squared) / (frequency * frequency)


@kernel(allocates=False)
def analyse(chain: Chain, units: Ints, drifts: Floats) -> float:
    """Fill `drifts` and return the objective, for ranking designs. It is infinite without dampers."""
    mode, rest, total = 1 + 0j, 0j, 0.0
    for storey in range(units.size - 1, -1, -1):
        relief, gain = damper_effect(chain.stiffness[storey], chain.unit * units[storey], chain.frequency)
        shear = chain.mode_shear[storey] * mode + chain.rest_shear[storey] * rest
        drifts[storey] = gain * modulus(shear)
        total = max(total, drifts[storey]) if chain.minimax else total + drifts[storey]
        mode -= chain.rest_shear[storey] * (relief * shear)
        rest += chain.mode_shear[storey] * (relief * shear)
    scale = 1 / modulus(rest)
    for storey in range(units.size):
        drifts[storey] *= scale
    return total * scale
