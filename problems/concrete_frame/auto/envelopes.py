"""Upper bounds on the moment that an option carries anywhere in a range of axial forces.

The capacity is neither monotone nor concave in the axial force, and for some materials not even a function
of it. So the depths of the neutral axis are cut into slices. Every part of a section's `State` is monotone
in that depth, so the two ends of a slice enclose all that happens within it, whatever the materials.
"""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats, Records
from bnb.compiled import kernel
from problems.concrete_frame.auto.intervals import Interval
from problems.concrete_frame.catalogue import Catalogue
from problems.concrete_frame.strength import (
    AXIAL_TOLERANCE,
    DEEPEST_AXIS,
    DUCTILE_STRAIN,
    MOMENT_ALLOWANCE,
    Law,
    State,
    axial_limit,
    design_moment,
    heavy_axial,
    nominal_axial,
    state_at,
)
from problems.mechanics.parts import inlined, part

ENVELOPE = np.dtype(
    [(name, "f8") for name in ("least", "most", "ductile", "heavy", "peak", "intercept", "slope", "density")]
)
"""An option carries no axial force outside [least, most], and none between `ductile` and `heavy`. Its moment
is at most `peak`, and at most intercept + slope × axial force. `density` is its table's steps per newton."""

_STEPS = 1024
_COLUMN_SLICES, _BEAM_SLICES = 1024, 12  # On each side of the depth at which a section stops being ductile.
_MARGIN = 1e-7  # For rounding, in the analysis too.
UP_TO, FROM = 0, 1


class Envelopes(NamedTuple):
    """A beam's axial force is small, so a tangent serves. A column's is not, so it has a table.

    Attributes:
        limits: The `ENVELOPE` of each option.
        tables: For [column option, UP_TO or FROM, step of axial force], the most moment ÷ the peak.
    """

    limits: Records
    tables: Floats


def envelopes_of(law: Law, catalogue: Catalogue) -> Envelopes:
    limits = np.zeros(len(catalogue.options), ENVELOPE)
    tables = np.zeros((catalogue.first[catalogue.columns], 2, _STEPS + 1), np.float32)
    _enclose(law, catalogue.options, limits, tables, np.empty((2 * _COLUMN_SLICES, 3)))
    np.maximum.accumulate(tables[:, UP_TO, ::-1], axis=1, out=tables[:, FROM, ::-1])
    np.maximum.accumulate(tables[:, UP_TO], axis=1, out=tables[:, UP_TO])
    return Envelopes(limits, tables)


@inlined
def _admits(limit: Records, axial: Interval) -> bool:
    brittle = axial.low > limit.ductile and axial.high < limit.heavy
    return axial.high >= limit.least and axial.low <= limit.most and not brittle


@kernel(forceinline=True)
def beam_moment(limit: Records, axial: Interval) -> float:
    """At least the moment that a beam carries at any of these axial forces; −inf if it bears none."""
    if not _admits(limit, axial):
        return -math.inf
    return min(limit.peak, limit.intercept + limit.slope * axial.high)


@kernel(forceinline=True)
def column_moment(limit: Records, tables: Floats, option: int, axial: Interval) -> float:
    """The same for a column."""
    if not _admits(limit, axial):
        return -math.inf
    first, last = _step(limit, axial.low), _step(limit, axial.high)
    return limit.peak * min(tables[option, FROM, first], tables[option, UP_TO, last])


@inlined
def _step(limit: Records, axial: float) -> int:
    return int(min(float(_STEPS), max(0.0, (axial - limit.least) * limit.density)))


@kernel(allocates=False)
def _enclose(law: Law, options: Records, limits: Records, tables: Floats, slices: Floats) -> None:
    for option in range(len(options)):
        limit, is_column = limits[option], option < len(tables)
        count = _enclose_option(
            law, options[option], _COLUMN_SLICES if is_column else _BEAM_SLICES, limit, slices
        )
        for row in range(count if is_column and limit.peak > 0 else 0):
            moment = slices[row, 2] / limit.peak + _MARGIN
            for step in range(_step(limit, slices[row, 0]), _step(limit, slices[row, 1]) + 1):
                tables[option, UP_TO, step] = max(tables[option, UP_TO, step], moment)


@part
def _enclose_option(law: Law, section: Records, per_side: int, limit: Records, slices: Floats) -> int:
    """Fill `limit`, and a row of (least axial, most axial, most moment) for each slice that is allowed."""
    turning = law.crushing_strain * (section.depth - law.cover) / (law.crushing_strain + DUCTILE_STRAIN)
    turning = max(law.cover, turning * (1 + _MARGIN))
    slope, axis, count = _tangent(law, section), law.cover, 0
    limit.least, limit.most, limit.ductile, limit.heavy = math.inf, -math.inf, -math.inf, math.inf
    deep = state_at(law, section, axis)
    intercept = _most_moment(law, section, deep, deep, slope)
    for is_ductile, end in (True, turning), (False, DEEPEST_AXIS * section.depth * (1 + _MARGIN)):
        growth = (end / axis) ** (1 / per_side)
        for _ in range(per_side if end > axis else 0):
            axis *= growth
            shallow, deep = deep, state_at(law, section, axis)
            low, high = _axial_range(law, section, shallow, deep, is_ductile)
            if low > high:
                continue
            if is_ductile:
                limit.ductile = max(limit.ductile, high)
            else:
                limit.heavy = min(limit.heavy, low)
            moment = max(0.0, _most_moment(law, section, shallow, deep, 0.0)) * (MOMENT_ALLOWANCE + _MARGIN)
            limit.least, limit.most = min(limit.least, low), max(limit.most, high)
            limit.peak = max(limit.peak, moment)
            intercept = max(intercept, _most_moment(law, section, shallow, deep, slope))
            slices[count, 0], slices[count, 1], slices[count, 2] = low, high, moment
            count += 1
    limit.intercept = (intercept + slope * AXIAL_TOLERANCE) * MOMENT_ALLOWANCE + _MARGIN * limit.peak
    limit.slope, limit.density = slope * MOMENT_ALLOWANCE, _STEPS / (limit.most - limit.least)
    return count


@part
def _axial_range(law: Law, section: Records, shallow: State, deep: State, is_ductile: bool) -> Interval:
    """The axial forces that the rules allow with the neutral axis in one slice."""
    low, high = nominal_axial(shallow), nominal_axial(deep)
    low, high = min(shallow.factor * low, deep.factor * low), max(shallow.factor * high, deep.factor * high)
    low = low if is_ductile else max(low, heavy_axial(law, section))
    high = min(high, axial_limit(law, section, shallow.factor))
    margin = _MARGIN * (deep.block + abs(shallow.tension))
    return Interval(low - AXIAL_TOLERANCE - margin, high + margin)


@part
def _most_moment(law: Law, section: Records, shallow: State, deep: State, slope: float) -> float:
    """At least moment − slope × axial force in one slice: the moment about a pivot `slope` above mid-depth.

    The block's moment is greatest where it ends at the pivot. Each steel's is so at an end of the slice.
    """
    pivot = section.depth / 2 - slope
    depth = min(max(pivot, shallow.block_depth), deep.block_depth)
    moment = deep.block * depth / deep.block_depth * (pivot - depth / 2)
    moment += max(shallow.compression * (pivot - law.cover), deep.compression * (pivot - law.cover))
    moment += shallow.tension * (section.depth - law.cover - pivot)
    return max(shallow.factor * moment, deep.factor * moment)


@part
def _tangent(law: Law, section: Records) -> float:
    """About how fast the moment rises with the axial force, near zero force. Any slope would be valid."""
    axis = law.cover
    shallow, deep = state_at(law, section, axis), state_at(law, section, 1.1 * axis)
    while nominal_axial(deep) < 0 and axis < section.depth:
        axis *= 1.1
        shallow, deep = deep, state_at(law, section, 1.1 * axis)
    rise = design_moment(law, section, deep) - design_moment(law, section, shallow)
    run = deep.factor * nominal_axial(deep) - shallow.factor * nominal_axial(shallow)
    return min(rise / run, section.depth / 2) if rise > 0 and run > 0 else 0.0
