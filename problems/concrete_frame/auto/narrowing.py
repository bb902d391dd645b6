"""Checking each arc's members against the forces that its ranges allow, which narrows those ranges."""

import math
from collections.abc import Callable

import numpy as np

from bnb.arrays import Bools, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.analysis import Loading
from problems.concrete_frame.auto.envelopes import Envelopes, beam_moment, column_moment
from problems.concrete_frame.auto.graph import FOOT, HEAD, WEIGHT, Graph, as_states
from problems.concrete_frame.auto.intervals import (
    ROUNDING,
    Interval,
    around,
    extend,
    is_empty,
    least_size,
    meet,
    minus,
    plus,
    read,
    scaled,
)
from problems.concrete_frame.auto.joint import Joint, sway_part, symmetric_part
from problems.concrete_frame.auto.pricing import Model
from problems.mechanics.parts import inlined

_ARCS_AT_A_TIME = 200_000


def narrow(graph: Graph, model: Model, sizes: Records, upwards: bool, expired: Callable[[], bool]) -> Graph:
    """Visit every joint once. Arcs that fail are dropped, and each cell shrinks to what its arcs still allow.

    The given graph is used up. Once `expired()`, the joints that remain stay as they are.
    """
    cells, starts, ranges = graph.cell_starts(), graph.starts, graph.ranges
    kept, seen = np.ones(len(graph.arcs), bool), np.full(ranges.shape, (math.inf, -math.inf))
    tables = model.loading, model.envelopes, sizes, graph.size, as_states(ranges), as_states(seen)
    for storey in range(len(starts) - 1)[:: 1 if upwards else -1]:
        for start in range(starts[storey], starts[storey + 1], _ARCS_AT_A_TIME):
            if expired():
                return graph.keeping(kept)
            rows = slice(start, min(start + _ARCS_AT_A_TIME, starts[storey + 1]))
            _check_arcs(*tables, storey, graph.arcs[rows], kept[rows])
        lower, upper = slice(*cells[storey : storey + 2]), slice(*cells[storey + 1 : storey + 3])
        for part in (lower, HEAD), (lower, WEIGHT), (upper, FOOT):
            ranges[part] = seen[part]
    return graph.keeping(kept)


@kernel(allocates=False, fast=True)
def _check_arcs(
    loading: Loading,
    envelopes: Envelopes,
    sizes: Records,
    size: Ints,
    states: Records,
    seen: Records,
    storey: int,
    arcs: Records,
    kept: Bools,
) -> None:
    """Move each arc on to the first options that may pass, and add the ranges of those `kept` to `seen`."""
    span, floor, next_floor = loading.span, loading.floors[storey], loading.floors[storey + 1]
    is_top = storey + 2 == len(loading.floors)
    for row in range(len(arcs)):
        arc, kept[row] = arcs[row], False
        lower, upper, beam = states[arc.lower], states[arc.upper], sizes[arc.beam]
        joint = Joint(sizes[size[arc.lower]], beam, sizes[size[arc.upper]], lower.foot, upper.head)
        weight = meet(
            read(lower.weight), plus(read(upper.weight), around(beam.load / 2, ROUNDING * beam.load))
        )
        if is_empty(weight) or is_empty(read(lower.foot.turn)) or is_empty(read(upper.head.turn)):
            continue

        tilt = meet(read(lower.head.tilt), read(upper.foot.tilt))
        tilt, couple_below, couple_above = sway_part(joint, floor.overturning, next_floor.overturning, tilt)
        if is_empty(tilt):
            continue
        offset = minus(around(floor.overturning, 0.0), couple_below)
        sway_below = minus(around(floor.racking, 0.0), offset)
        sway_above = minus(around(next_floor.racking + next_floor.overturning, 0.0), couple_above)

        turn = meet(read(lower.head.turn), read(upper.foot.turn))
        inward = meet(read(lower.head.inward), read(upper.foot.inward))
        turn, inward, in_below, in_above = symmetric_part(
            joint, beam.load * span / 12, floor.push, turn, inward
        )
        # No column takes more than its peak, and the beam is in equilibrium with the two.
        in_below = meet(in_below, around(0.0, joint.below.peak - least_size(sway_below)))
        in_above = meet(in_above, around(0.0, joint.above.peak - least_size(sway_above)))
        far_ends = around(floor.push, joint.below.peak + joint.above.peak)
        inward = meet(inward, scaled(1 / beam.axial, plus(far_ends, minus(in_below, in_above))))
        axial = scaled(beam.axial / loading.height, inward)
        moment, turn, tilt = _beam_demand(beam, span, axial, plus(in_below, in_above), turn, tilt)
        if is_empty(turn) or is_empty(inward) or is_empty(tilt):
            continue

        arc.bars = _first_beam(envelopes.limits, beam, arc.bars, axial, moment)
        if arc.bars == beam.count:
            continue
        lift = scaled(2 / span, couple_below)
        arc.head = _first_column(envelopes, joint.below, arc.head, weight, lift, in_below, sway_below)
        if storey == 0:  # The foot on the ground is at no joint, so this arc answers for it too.
            gravity = minus(scaled(0.5, in_below), scaled(3 * joint.below.bending, inward))
            sway = plus(around(floor.racking, 0.0), offset)
            arc.head = _first_column(envelopes, joint.below, arc.head, weight, lift, gravity, sway)
        if not is_top:
            lift = scaled(2 / span, couple_above)
            arc.foot = _first_column(
                envelopes, joint.above, arc.foot, read(upper.weight), lift, in_above, sway_above
            )
        if arc.head == joint.below.count or arc.foot == joint.above.count:
            continue

        kept[row] = True
        arc.give = turn.low + turn.high + (abs(tilt.low) + abs(tilt.high)) / 2  # Turning weighs double.
        extend(seen[arc.lower].weight, weight)
        _extend_movements(seen[arc.lower].head, turn, inward, tilt)
        _extend_movements(seen[arc.upper].foot, turn, inward, tilt)


@inlined
def _extend_movements(movements: Records, turn: Interval, inward: Interval, tilt: Interval) -> None:
    extend(movements.turn, turn)
    extend(movements.inward, inward)
    extend(movements.tilt, tilt)


@inlined
def _beam_demand(
    beam: Records, span: float, axial: Interval, hogging: Interval, turn: Interval, tilt: Interval
) -> tuple[float, Interval, Interval]:
    """The least moment that a beam must carry, and the parts of `turn` and `tilt` that its size can bear.

    As the joint turns, moment passes from the beam's ends to its span. With that relief, the moment is at
    least `at_ends` − relief and at least `in_span` + relief.
    """
    simple, sway = beam.load * span / 8, least_size(tilt) * 3 * beam.bending
    fixed_end = simple * (2 / 3)
    at_ends, in_span = fixed_end + sway, simple - fixed_end + sway * sway / (4 * simple)
    most = min(beam.peak, beam.intercept + beam.slope * max(0.0, axial.high))
    relief = meet(
        minus(around(fixed_end, ROUNDING * fixed_end), hogging), Interval(at_ends - most, most - in_span)
    )
    turn = meet(turn, scaled(1 / beam.bending, relief))
    moment = max(at_ends - beam.bending * turn.high, in_span + beam.bending * turn.low)
    return max(moment, (at_ends + in_span) / 2), turn, meet(tilt, around(0.0, most * beam.sway))


@inlined
def _first_beam(limits: Records, beam: Records, rank: int, axial: Interval, moment: float) -> int:
    """The first of a size's options, from `rank` on, that may pass; or their number."""
    while rank < beam.count and moment > beam_moment(limits[beam.first + rank], axial):
        rank += 1
    return rank


@inlined
def _first_column(
    envelopes: Envelopes,
    column: Records,
    rank: int,
    weight: Interval,
    lift: Interval,
    gravity: Interval,
    sway: Interval,
) -> int:
    """The same for one end of a pair of columns, whose forces are weight ± lift and gravity ± sway."""
    left, right = least_size(plus(gravity, sway)), least_size(minus(gravity, sway))
    worse = least_size(gravity) + least_size(sway)  # On one side or the other the two moments add up.
    while rank < column.count:
        option = column.first + rank
        most_left = column_moment(envelopes.limits[option], envelopes.tables, option, plus(weight, lift))
        most_right = column_moment(envelopes.limits[option], envelopes.tables, option, minus(weight, lift))
        if left <= most_left and right <= most_right and worse <= max(most_left, most_right):
            break
        rank += 1
    return rank
