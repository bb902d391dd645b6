"""What equilibrium alone asks of the members, whatever their stiffness.

A storey's *offset* is its overturning less its couple. Its columns' sway moments are then racking − offset at
the head and racking + offset at the foot, and what strength is left takes gravity moment. At a joint, the two
columns' sway moments add up to the beam's, and their gravity moments to its hogging moment. Offsets are cut
into *bins* and gravity moments into *steps*. Every rounding favours the design.

Compression makes a beam stronger, and statics does not fix it. But the beams' axial forces add up to the
shear at the ground. So each beam pays a *toll* for its force, and the first columns refund the most they can.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.analysis import Loading
from problems.concrete_frame.auto.envelopes import Envelopes, column_moment
from problems.concrete_frame.auto.intervals import ROUNDING, Interval, around, least_size, minus, plus, scaled
from problems.concrete_frame.auto.pricing import Model
from problems.concrete_frame.problem import ConcreteFrame
from problems.concrete_frame.strength import MOST_FACTOR
from problems.mechanics.parts import inlined

STEPS = 16
LEVELS_PER_STEP, LEVELS = 2, 192
"""A beam's moment is rounded down to a level."""
_BINS, _BIN_GROWTH = 32, 0.25
_TOLL_SHARES = 1.0, 0.65, 0.4, 0.25, 0.15, 0.07, 0.02
FAILS = -1
FOOT, HEAD = 0, 1


class Statics(NamedTuple):
    """Tables for the shortest path.

    Attributes:
        takes: For [storey, bin, column option, FOOT or HEAD], the steps of gravity moment, or `FAILS`.
        refunds: For [bin, column option], what the first storey pays back.
        balanced, unhelped: For [storey, bin, bin above], the beam's level if the columns take all the gravity
            moment that is of use, and if they take none. Each step that they take lowers the latter.
        beams: For [size, level], the least cost and toll.
    """

    takes: Ints
    refunds: Floats
    balanced: Ints
    unhelped: Ints
    beams: Floats


def statics_by_toll(problem: ConcreteFrame, model: Model) -> Iterator[Statics]:
    """Tables for ever lower tolls, from the cost of steel for a newton of tension. Any toll is valid."""
    catalogue, loading, materials = model.catalogue, model.loading, problem.materials
    loads, racking = catalogue.stiffness["load"][catalogue.columns :], loading.floors["racking"]
    simple = loads.min() * loading.span / 8
    step = max(simple / 2, np.abs(racking).max()) / (STEPS - 1)
    half = step * np.sinh(np.arange(_BINS // 2) * _BIN_GROWTH) / _BIN_GROWTH  # Finest near zero.
    edges = np.concatenate([[-math.inf], -half[:0:-1], half, [math.inf]])
    takes = np.full((problem.storeys, _BINS, catalogue.first[catalogue.columns], 2), FAILS, np.int8)
    shears = np.zeros(takes.shape[1:3])
    _column_ends(loading, model.envelopes, Interval(loads.min(), loads.max()), edges, step, takes, shears)
    levels = _beam_levels(racking, edges, simple, step / LEVELS_PER_STEP)

    bar_cost = problem.prices.steel * materials.steel_density * (loading.span + materials.development_length)
    for share in _TOLL_SHARES:
        toll = share * bar_cost / (MOST_FACTOR * materials.steel_yield)
        beams = np.full((len(catalogue.charge), LEVELS), math.inf)
        _beam_costs(model, simple, step / LEVELS_PER_STEP, toll, beams)
        yield Statics(takes, toll * shears, *levels, beams)


def _beam_levels(racking: Floats, edges: Floats, simple: float, level: float) -> tuple[Ints, Ints]:
    """Above the roof there is no offset, whatever the bin."""
    is_floor = np.arange(len(racking))[1:, None, None] < len(racking) - 1
    mean = (racking[:-1] + racking[1:])[:, None, None]
    low = mean - edges[1:, None] + np.where(is_floor, edges[:-1], 0.0)
    high = mean - edges[:-1, None] + np.where(is_floor, edges[1:], 0.0)
    sway = np.maximum(0.0, np.maximum(low, -high))
    best = np.maximum(simple, sway / 2)  # A heavier beam has the smaller moment only under such a sway.
    sagging = best + sway**2 / (4 * best)
    balanced, unhelped = (
        np.minimum(moment / level, 1e6).astype(int) for moment in ((sagging + sway) / 2, sagging)
    )
    return balanced, unhelped


@kernel(allocates=False)
def _column_ends(
    loading: Loading,
    envelopes: Envelopes,
    load: Interval,
    edges: Floats,
    step: float,
    takes: Ints,
    shears: Floats,
) -> None:
    """Fill `takes`, and the most that the beams' axial forces add up to over each first storey's column."""
    for storey in range(len(takes)):
        floor, weight = loading.floors[storey], scaled((len(takes) - storey) / 2, load)
        for bin_ in range(len(edges) - 1):
            offset = Interval(edges[bin_], edges[bin_ + 1])
            lift = scaled(
                2 / loading.span, minus(around(floor.overturning, ROUNDING * abs(floor.overturning)), offset)
            )
            for option in range(takes.shape[2]):
                left = column_moment(envelopes.limits[option], envelopes.tables, option, plus(weight, lift))
                right = column_moment(envelopes.limits[option], envelopes.tables, option, minus(weight, lift))
                if left + right < 2 * (abs(floor.racking) + least_size(offset)):
                    continue
                left, right = left - floor.racking, right + floor.racking
                foot = min(left - offset.low, right + offset.high)
                head = min(left + offset.high, right - offset.low)
                for end, moment in (FOOT, foot), (HEAD, head):
                    takes[storey, bin_, option, end] = math.ceil(min(max(moment / step, 0.0), STEPS - 1.0))
                if storey == 0:
                    shears[bin_, option] = (foot + head + 2 * floor.racking) / loading.height


@kernel(allocates=False)
def _beam_costs(model: Model, simple: float, level: float, toll: float, beams: Floats) -> None:
    """The levels are those of the lightest beam, whose free moment is `simple`.

    A heavier one must carry more. Its sagging moment is convex in its weight, the sway moment is below the
    next level, and the columns can relieve it of half at most.
    """
    catalogue = model.catalogue
    for size in range(catalogue.columns, len(beams)):
        heavier = catalogue.stiffness[size].load * model.loading.span / 8 - simple
        for index in range(LEVELS):
            rise = max(0.0, 1 - ((index + 1) * level / (2 * simple)) ** 2) if index < LEVELS - 1 else 0.0
            moment = index * level + heavier * rise / 2
            for option in range(catalogue.first[size], catalogue.first[size + 1]):
                axial = _least_axial(model.envelopes.limits[option], moment)
                if axial < math.inf:
                    beams[size, index] = min(beams[size, index], catalogue.cost[option] + toll * axial)
        for index in range(LEVELS - 2, -1, -1):
            beams[size, index] = min(beams[size, index], beams[size, index + 1])


@inlined
def _least_axial(limit: Records, moment: float) -> float:
    """With less axial force than this, an option cannot carry the moment."""
    if moment > limit.peak:
        return math.inf
    axial = max(limit.least, (moment - limit.intercept) / limit.slope) if limit.slope > 0 else limit.least
    return max(axial, limit.heavy) if axial > limit.ductile else axial
