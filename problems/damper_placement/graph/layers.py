"""The layered graph of a box: a layer for each storey, an arc for each damper that the storey may get."""

from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Bools, Complexes, Floats, Ints
from bnb.compiled import kernel
from problems.damper_placement.rules import Rules
from problems.damper_placement.transfer import Chain, damper_effect


class Graph(NamedTuple):
    """Paths from vertex 0, the roof, to an end vertex on the ground. Arcs lead to higher vertex numbers.

    Attributes:
        storey: For each vertex but the ends, which come last, the storey that its arcs cross.
        first: The arcs that leave vertex v are first[v] to first[v + 1] − 1.
        head, damper: For each arc, where it leads and its row in `Dampers`.
        vertices: How many there are, with the ends.
    """

    storey: Any
    first: Any
    head: Any
    damper: Any
    vertices: int

    def copy(self) -> "Graph":
        return Graph(
            self.storey.copy(), self.first.copy(), self.head.copy(), self.damper.copy(), self.vertices
        )


class Dampers(NamedTuple):
    """A row for each storey and each number of units that a box allows there; see `damper_effect`."""

    storey: Ints
    units: Ints
    relief: Complexes
    gain: Floats


INDEX = np.uint32
"""Unsigned, so that kernels need not test for indexing from the end."""


class Plan(NamedTuple):
    """What is known of a box's graph before it is built.

    A vertex is what the storeys above it leave to those below: the units used beyond the box's lower
    bounds, the number of damped storeys, and the storeys to wait before the next damper.

    Attributes:
        spare: The most units beyond the lower bounds.
        counts: How many numbers of damped storeys are told apart; 1 if their limit cannot bind.
        size: Neither arcs nor vertices, nor the states of one layer, are more than this.
    """

    spare: int
    counts: int
    size: float


def plan_graph(rules: Rules, lower: Floats, upper: Floats) -> Plan:
    """Size up the graph of a box that the rules have been propagated on."""
    width = (upper - lower)[::-1]
    used = np.minimum(width.cumsum(), rules.budget - lower.sum())
    can_bind = rules.damped < min(int(np.count_nonzero(upper)), -(-lower.size // rules.spacing))
    counts = rules.damped + 1 if can_bind else 1
    arcs = width[0] + 1 + counts * ((used[:-1] + 1) @ (width[1:] + rules.spacing))
    return Plan(int(used[-1]), counts, max(arcs + 1, (used[-1] + 1) * counts * rules.spacing))


def build_graph(
    chain: Chain, rules: Rules, lower: Floats, upper: Floats, plan: Plan
) -> tuple[Graph, Dampers]:
    """The graph whose paths are the box's designs, and the undamped building if the box holds it."""
    rows = int((upper - lower).sum()) + lower.size
    dampers = Dampers(
        np.empty(rows, np.int64), np.empty(rows, np.int64), np.empty(rows, complex), np.empty(rows)
    )
    _list_dampers(chain, lower, upper, dampers)
    size = int(plan.size)
    graph = _blank(size, size)
    states = np.empty((size, 3), np.int32)
    vertex_of = np.zeros((plan.spare + 1, plan.counts, rules.spacing), np.int32)
    graph = _cut(graph, *_connect(rules, lower, upper, graph, states, vertex_of))
    # Only the rules on damped storeys can lead into a dead end.
    if plan.counts > 1 or rules.spacing > 1:
        graph = trim(graph, np.ones(graph.head.size, bool))
    return graph, dampers


def restrict(graph: Graph, dampers: Dampers, lower: Floats, upper: Floats) -> Graph:
    """A new graph with the paths that lie in a box."""
    is_inside = (lower[dampers.storey] <= dampers.units) & (dampers.units <= upper[dampers.storey])
    return trim(graph.copy(), is_inside.take(graph.damper))


def trim(graph: Graph, keep: Bools) -> Graph:
    """The arcs that lie on a whole path of kept arcs. Overwrites both arguments."""
    return _cut(graph, *_compact(graph, keep, np.zeros(graph.vertices, np.int32)))


def _blank(vertices: int, arcs: int) -> Graph:
    storey, first = np.empty(vertices, INDEX), np.zeros(vertices + 1, INDEX)
    return Graph(storey, first, np.empty(arcs, INDEX), np.empty(arcs, INDEX), vertices)


def _cut(graph: Graph, inner: int, vertices: int, arcs: int) -> Graph:
    return Graph(
        graph.storey[:inner], graph.first[: inner + 1], graph.head[:arcs], graph.damper[:arcs], vertices
    )


@kernel(allocates=False)
def _list_dampers(chain: Chain, lower: Floats, upper: Floats, dampers: Dampers) -> None:
    row = 0
    for storey in range(lower.size - 1, -1, -1):
        for units in range(int(lower[storey]), int(upper[storey]) + 1):
            relief, gain = damper_effect(chain.stiffness[storey], chain.unit * units, chain.frequency)
            dampers.storey[row], dampers.units[row] = storey, units
            dampers.relief[row], dampers.gain[row] = relief, gain
            row += 1


@kernel(allocates=False)
def _connect(
    rules: Rules, lower: Floats, upper: Floats, graph: Graph, states: Any, vertex_of: Any
) -> tuple[int, int, int]:
    """Fill a blank graph, a layer at a time. Returns the numbers of inner vertices, vertices and arcs."""
    spare, is_counted = vertex_of.shape[0] - 1, vertex_of.shape[1] > 1
    states[0, 0] = states[0, 1] = states[0, 2] = 0
    layer, vertices, arcs, row = 0, 1, 0, 0
    for storey in range(lower.size - 1, -1, -1):
        below, least, width = vertices, int(lower[storey]), int(upper[storey] - lower[storey])
        for vertex in range(layer, below):
            used, damped, wait = states[vertex, 0], states[vertex, 1], states[vertex, 2]
            for extra in range(width + 1):
                units = least + extra
                if used + extra > spare or (units > 0 and (wait > 0 or damped == rules.damped)):
                    break
                if 0 < units < rules.smallest:
                    continue
                if storey == 0:  # On the ground, only the units used are worth telling apart.
                    now_damped, now_wait = 0, 0
                elif units > 0:
                    now_damped, now_wait = damped + is_counted, rules.spacing - 1
                else:
                    now_damped, now_wait = damped, wait - (wait > 0)
                if vertex_of[used + extra, now_damped, now_wait] < below:  # Left from an earlier layer.
                    vertex_of[used + extra, now_damped, now_wait] = vertices
                    states[vertices, 0], states[vertices, 1] = used + extra, now_damped
                    states[vertices, 2] = now_wait
                    vertices += 1
                graph.head[arcs] = vertex_of[used + extra, now_damped, now_wait]
                graph.damper[arcs] = row + extra
                arcs += 1
            graph.storey[vertex], graph.first[vertex + 1] = storey, arcs
        layer, row = below, row + width + 1
    return layer, vertices, arcs


@kernel(allocates=False)
def _compact(graph: Graph, keep: Bools, number: Any) -> tuple[int, int, int]:
    """Move the surviving vertices and arcs to the front. `number` is zeros, and becomes the new numbers."""
    inner = graph.storey.size
    for vertex in range(inner - 1, -1, -1):  # Mark with −1 what cannot reach the ground.
        number[vertex] = -1
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            keep[arc] &= number[graph.head[arc]] == 0
            if keep[arc]:
                number[vertex] = 0
    number[0] += 1
    vertices = kept_inner = arcs = begin = 0
    for vertex in range(graph.vertices):  # Mark with 1 what the roof reaches, and then give it its number.
        end = int(graph.first[vertex + 1]) if vertex < inner else begin
        if number[vertex] == 1:
            number[vertex] = vertices
            vertices += 1
            for arc in range(begin, end):
                if keep[arc]:
                    number[graph.head[arc]] = 1
                    graph.head[arcs], graph.damper[arcs] = graph.head[arc], graph.damper[arc]
                    arcs += 1
            if vertex < inner:
                graph.storey[kept_inner], graph.first[vertices] = graph.storey[vertex], arcs
                kept_inner = vertices
        begin = end
    for arc in range(arcs):
        graph.head[arc] = number[graph.head[arc]]
    return kept_inner, vertices, arcs


def cheapest_path(
    graph: Graph, dampers: Dampers, cost: Floats, weights: Floats, *, bottleneck: bool
) -> tuple[float, Ints]:
    """The least sum or least maximum, over a path, of cost times storey's weight; and the path's units."""
    units = np.empty(weights.size, np.int64)
    ahead, best_arc = np.zeros(graph.vertices), np.empty(graph.vertices, INDEX)
    return _cheapest_path(graph, dampers, cost, weights, bottleneck, ahead, best_arc, units), units


@kernel(allocates=False)
def _cheapest_path(
    graph: Graph,
    dampers: Dampers,
    cost: Floats,
    weights: Floats,
    bottleneck: bool,
    ahead: Floats,
    best_arc: Any,
    units: Ints,
) -> float:
    for vertex in range(graph.storey.size - 1, -1, -1):
        least, best = np.inf, graph.first[vertex]
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            own, rest = weights[graph.storey[vertex]] * cost[arc], ahead[graph.head[arc]]
            value = max(own, rest) if bottleneck else own + rest
            if value < least:
                least, best = value, arc
        ahead[vertex], best_arc[vertex] = least, best
    vertex = 0
    for storey in range(units.size - 1, -1, -1):
        units[storey] = dampers.units[graph.damper[best_arc[vertex]]]
        vertex = graph.head[best_arc[vertex]]
    return ahead[0]


@kernel(allocates=False)
def shrink_box(graph: Graph, dampers: Dampers, lower: Floats, upper: Floats) -> None:
    """Set the box to the range of units on each storey's arcs."""
    for storey in range(lower.size):
        lower[storey], upper[storey] = upper[storey], lower[storey]
    for row in graph.damper:
        storey, units = dampers.storey[row], float(dampers.units[row])
        lower[storey], upper[storey] = min(lower[storey], units), max(upper[storey], units)
