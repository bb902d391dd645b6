"""The strength of a section under axial force and bending, by strain compatibility.

Axial force is positive in compression. `axis` is the depth of the neutral axis, from the cover to
`DEEPEST_AXIS` times the section's depth.
"""

import math
from typing import NamedTuple

from bnb.arrays import Records
from bnb.compiled import kernel
from problems.concrete_frame.members import COLUMN

DEEPEST_AXIS = 4.0
BLOCK_STRESS = 0.85
"""The stress in the rectangular block, as a share of the concrete's strength."""
LEAST_FACTOR, MOST_FACTOR = 0.65, 0.9
COMPRESSION_CONTROLS, TENSION_CONTROLS = 0.002, 0.005
"""The strains of the tension steel between which the strength factor rises from least to most."""

MOMENT_ALLOWANCE = 1 + 1e-5
AXIAL_TOLERANCE = 1.0
DUCTILE_STRAIN = 0.004 - 1e-8

SOUND, SHALLOW_AXIS, CRUSHED, BRITTLE = range(4)
"""What a section makes of an axial force."""


class Law(NamedTuple):
    """The fields of `Materials` that decide a section's strength."""

    concrete_strength: float
    steel_yield: float
    steel_modulus: float
    crushing_strain: float
    beta1: float
    cover: float


class State(NamedTuple):
    """A section at one depth of the neutral axis. The three forces are nominal: `factor` is not in them."""

    strain: float
    factor: float
    block_depth: float
    block: float
    compression: float
    tension: float


@kernel
def state_at(law: Law, section: Records, axis: float) -> State:
    """As the axis deepens, the strain, the factor and the tension fall, and all else rises."""
    curvature = law.crushing_strain / axis
    strain = curvature * (section.depth - law.cover - axis)
    share = min(1.0, max(0.0, (strain - COMPRESSION_CONTROLS) / (TENSION_CONTROLS - COMPRESSION_CONTROLS)))
    block_depth = min(law.beta1 * axis, section.depth)
    return State(
        strain,
        LEAST_FACTOR + share * (MOST_FACTOR - LEAST_FACTOR),
        block_depth,
        BLOCK_STRESS * law.concrete_strength * section.width * block_depth,
        section.compression_area * min(law.steel_yield, law.steel_modulus * curvature * (axis - law.cover)),
        section.tension_area * max(-law.steel_yield, min(law.steel_yield, law.steel_modulus * strain)),
    )


@kernel
def nominal_axial(state: State) -> float:
    """It never falls as the axis deepens."""
    return state.block + state.compression - state.tension


@kernel
def design_moment(law: Law, section: Records, state: State) -> float:
    """The factored moment about mid-depth."""
    steel = (state.compression + state.tension) * (section.depth / 2 - law.cover)
    return state.factor * (state.block * (section.depth - state.block_depth) / 2 + steel)


@kernel
def axial_rises(law: Law) -> bool:
    """Whether the factored axial force is sure to rise with the depth of the axis.

    Only the falling factor can stop it. While that falls it is p + q / axis, and p ≥ 0 up to this crushing
    strain, so factor × block rises. So does the steel's part: either the tension bars have yielded and
    outweigh the others, or their force drops faster than the factor can make up for.
    """
    return law.crushing_strain < 0.0058


@kernel
def axial_limit(law: Law, section: Records, factor: float) -> float:
    """The cap on a column's axial force. A beam has none."""
    if section.kind != COLUMN:
        return math.inf
    steel = section.compression_area + section.tension_area
    concrete = BLOCK_STRESS * law.concrete_strength * (section.width * section.depth - steel)
    return 0.8 * factor * (concrete + law.steel_yield * steel)


@kernel
def heavy_axial(law: Law, section: Records) -> float:
    """The axial force from which a section need not be ductile."""
    return 0.1 * law.concrete_strength * section.width * section.depth


@kernel
def capacity(law: Law, section: Records, axial: float) -> tuple[float, int]:
    """The moment that a section carries together with `axial`, and `SOUND`; or −inf and what is wrong.

    Where several depths of the axis may balance the force, each is sought, and the best counts.
    """
    pieces = 1 if axial_rises(law) else 400
    growth = (DEEPEST_AXIS * section.depth / law.cover) ** (1 / pieces)
    state = state_at(law, section, law.cover)
    excess = state.factor * nominal_axial(state) - axial
    if 0 < excess <= AXIAL_TOLERANCE:
        excess = 0.0
    best, verdict = -math.inf, SHALLOW_AXIS if excess > 0 else CRUSHED
    deep = law.cover
    for _ in range(pieces):
        shallow, deep, before = deep, deep * growth, excess
        state = state_at(law, section, deep)
        excess = state.factor * nominal_axial(state) - axial
        if not before * excess <= 0:
            continue
        axis = shallow if before == 0 else balancing_axis(law, section, axial, shallow, deep, before < 0)
        state = state_at(law, section, axis)
        if axial > axial_limit(law, section, state.factor):
            verdict = CRUSHED
        elif state.strain < DUCTILE_STRAIN and axial < heavy_axial(law, section):
            verdict = BRITTLE
        else:
            best = max(best, design_moment(law, section, state))
    return best, SOUND if best > -math.inf else verdict


@kernel
def balancing_axis(
    law: Law, section: Records, axial: float, shallow: float, deep: float, rising: bool
) -> float:
    for _ in range(48):
        middle = (shallow + deep) / 2
        state = state_at(law, section, middle)
        if (state.factor * nominal_axial(state) < axial) == rising:
            shallow = middle
        else:
            deep = middle
    return (shallow + deep) / 2


@kernel
def carries(law: Law, section: Records, axial: float, moment: float) -> bool:
    """The exact check of strength and ductility."""
    return moment <= capacity(law, section, axial)[0] * MOMENT_ALLOWANCE
