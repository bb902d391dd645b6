"""Bounds on the excess of the designs through each arc.

A design's excess is  Σ weight·gain·|shear| − level·|final rest|.  It is negative exactly when the
weighted sum of its drifts is below `level`.
"""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Complexes, Floats, Ints
from bnb.compiled import kernel
from problems.damper_placement.graph.enclosure import MODE, REST, Enclosure, scaled, spread
from problems.damper_placement.graph.layers import Dampers, Graph
from problems.damper_placement.transfer import Chain, modulus

SECTORS = 3
"""The phase of the final `rest` is cut into this many ranges. Fewer cost nodes, and more gain nothing."""


class Planes(NamedTuple):
    """For each vertex, offset + Re(slope·motion): a lower bound on the excess that is still to come."""

    offset: Floats
    slope: Complexes


def bound_excess(
    chain: Chain, graph: Graph, dampers: Dampers, enclosure: Enclosure, weights: Floats, level: float
) -> tuple[Floats, Ints]:
    """A lower bound on the excess of the designs through each arc, and a promising design for each sector."""
    excess, slack = np.full(graph.head.size, np.inf), np.empty(graph.head.size)
    planes = Planes(np.empty(graph.vertices), np.empty((graph.vertices, 2), complex))
    arc_slopes = np.empty((dampers.units.size, 2), complex)
    designs = np.empty((SECTORS, chain.stiffness.size), np.int64)
    for sector in range(SECTORS):
        _planes_on_ground(graph, enclosure, level, sector, planes)
        _sweep_up(chain, graph, dampers, enclosure, weights, planes, slack, arc_slopes)
        _follow_planes(chain, graph, dampers, weights, planes, designs[sector])
        _sweep_down(graph, planes, slack, excess)
    return excess, designs


@kernel(allocates=False)
def _planes_on_ground(graph: Graph, enclosure: Enclosure, level: float, sector: int, planes: Planes) -> None:
    """Bound −level·|rest| at each end vertex, for the designs whose phase lies in one sector.

    Within the angle `half` of the direction `middle`, |rest| ≤ Re(rest·exp(−j·middle)) / cos(half).
    A rectangle around the origin has no range of phases, and gets its farthest corner instead.
    """
    for vertex in range(graph.storey.size, graph.vertices):
        centre, radius = enclosure.centre[vertex, REST], enclosure.radius[vertex, REST]
        planes.offset[vertex], planes.slope[vertex, MODE], planes.slope[vertex, REST] = 0.0, 0j, 0j
        if abs(centre.real) <= 1.001 * radius.real and abs(centre.imag) <= 1.001 * radius.imag:
            planes.offset[vertex] = -level * modulus(complex(abs(centre.real), abs(centre.imag)) + radius)
            continue
        first = last = 0.0
        for corner in (radius, -radius, radius.conjugate(), -radius.conjugate()):
            turned = (centre + corner) * centre.conjugate()
            angle = math.atan2(turned.imag, turned.real)
            first, last = min(first, angle), max(last, angle)
        half = (last - first) / (2 * SECTORS)
        middle = math.atan2(centre.imag, centre.real) + first + (2 * sector + 1) * half
        planes.slope[vertex, REST] = scaled(
            -level / math.cos(half), complex(math.cos(middle), -math.sin(middle))
        )


@kernel(fast=True, allocates=False)
def _sweep_up(
    chain: Chain,
    graph: Graph,
    dampers: Dampers,
    enclosure: Enclosure,
    weights: Floats,
    planes: Planes,
    slack: Floats,
    arc_slopes: Complexes,
) -> None:
    """Give each vertex a plane, and each arc the `slack` by which its own plane lies above its tail's.

    An arc's plane is its head's, seen through the storey, plus the storey's term with |shear| replaced by
    its component along one direction, which is never more. The vertex takes the slope of the arc that is
    lowest at the centre, and the highest offset that stays below every arc's plane on the rectangles.
    """
    offset, slope = planes
    for vertex in range(graph.storey.size - 1, -1, -1):
        mode_shear, rest_shear = (
            chain.mode_shear[graph.storey[vertex]],
            chain.rest_shear[graph.storey[vertex]],
        )
        mode, rest = enclosure.centre[vertex, MODE], enclosure.centre[vertex, REST]
        shear = scaled(mode_shear, mode) + scaled(rest_shear, rest)
        along = scaled(weights[graph.storey[vertex]] / (modulus(shear) + 1e-150), shear.conjugate())
        arcs = range(graph.first[vertex], graph.first[vertex + 1])

        lowest, best = np.inf, graph.damper[graph.first[vertex]]
        for arc in arcs:
            head, row = graph.head[arc], graph.damper[arc]
            per_jump = scaled(mode_shear, slope[head, REST]) - scaled(rest_shear, slope[head, MODE])
            per_shear = dampers.relief[row] * per_jump + scaled(dampers.gain[row], along)
            mode_slope = slope[head, MODE] + scaled(mode_shear, per_shear)
            rest_slope = slope[head, REST] + scaled(rest_shear, per_shear)
            at_centre = offset[head] + (mode_slope * mode + rest_slope * rest).real
            arc_slopes[row, MODE], arc_slopes[row, REST], slack[arc] = mode_slope, rest_slope, at_centre
            if at_centre < lowest:
                lowest, best = at_centre, row

        mode_slope, rest_slope = arc_slopes[best, MODE], arc_slopes[best, REST]
        mode_radius, rest_radius = enclosure.radius[vertex, MODE], enclosure.radius[vertex, REST]
        for arc in arcs:
            mode_dip = spread(arc_slopes[graph.damper[arc], MODE] - mode_slope, mode_radius).real
            rest_dip = spread(arc_slopes[graph.damper[arc], REST] - rest_slope, rest_radius).real
            slack[arc] -= mode_dip + rest_dip
            lowest = min(lowest, slack[arc])
        for arc in arcs:
            slack[arc] -= lowest
        slope[vertex, MODE], slope[vertex, REST] = mode_slope, rest_slope
        offset[vertex] = lowest - (mode_slope * mode + rest_slope * rest).real


@kernel(allocates=False)
def _sweep_down(graph: Graph, planes: Planes, slack: Floats, excess: Floats) -> None:
    """Lower each arc's `excess` to its bound in this sector. Uses up the planes' offsets.

    Along a path the planes telescope: the excess is at least the roof's plane plus the slacks of the arcs.
    Every vertex has an arc without slack, so only the way down to an arc counts.
    """
    reach = planes.offset
    reach[0] += planes.slope[0, MODE].real
    for vertex in range(1, graph.vertices):
        reach[vertex] = np.inf
    for vertex in range(graph.storey.size):
        so_far = reach[vertex]
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            through = so_far + slack[arc]
            excess[arc] = min(excess[arc], through)
            reach[graph.head[arc]] = min(reach[graph.head[arc]], through)


@kernel(allocates=False)
def _follow_planes(
    chain: Chain, graph: Graph, dampers: Dampers, weights: Floats, planes: Planes, units: Ints
) -> None:
    """Walk down with the exact motion, always along the arc that promises the least excess."""
    vertex, mode, rest = 0, 1 + 0j, 0j
    for storey in range(units.size - 1, -1, -1):
        shear = chain.mode_shear[storey] * mode + chain.rest_shear[storey] * rest
        mode_step, rest_step = -chain.rest_shear[storey] * shear, chain.mode_shear[storey] * shear
        lowest, best = np.inf, graph.first[vertex]
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            head, relief = graph.head[arc], dampers.relief[graph.damper[arc]]
            promise = planes.offset[head] + weights[storey] * dampers.gain[graph.damper[arc]] * modulus(shear)
            promise += (planes.slope[head, MODE] * (mode + relief * mode_step)).real
            promise += (planes.slope[head, REST] * (rest + relief * rest_step)).real
            if promise < lowest:
                lowest, best = promise, arc
        relief = dampers.relief[graph.damper[best]]
        vertex, units[storey] = graph.head[best], dampers.units[graph.damper[best]]
        mode, rest = mode + relief * mode_step, rest + relief * rest_step
