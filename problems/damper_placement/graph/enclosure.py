"""Rectangles in the complex plane that hold the motion at each vertex, whichever path leads there."""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Complexes, Floats
from bnb.compiled import kernel
from problems.damper_placement.graph.layers import Dampers, Graph
from problems.damper_placement.transfer import Chain, modulus

MODE, REST = 0, 1


class Enclosure(NamedTuple):
    """What is known of the motion on a graph.

    Attributes:
        centre, radius: The rectangles, with a row for each vertex and the columns `MODE` and `REST`.
            A radius holds the half-width as its real part and the half-height as its imaginary part.
        least_drift: For each arc, a lower bound on gain·|shear|.
    """

    centre: Complexes
    radius: Complexes
    least_drift: Floats


def enclose(chain: Chain, graph: Graph, dampers: Dampers) -> Enclosure | None:
    """Interval arithmetic along each arc, and the hull over the arcs that meet at a vertex.

    Rectangles grow with every storey. If they come near to overflowing, there is no enclosure.
    """
    shape = (graph.vertices, 2)
    low, high = np.full(shape, complex(np.inf, np.inf)), np.full(shape, complex(-np.inf, -np.inf))
    low[0] = high[0] = 1, 0
    enclosure = Enclosure(np.empty(shape, complex), np.empty(shape, complex), np.empty(graph.head.size))
    return enclosure if _enclose(chain, graph, dampers, low, high, enclosure) else None


@kernel(allocates=False)
def spread(factor: complex, radius: complex) -> complex:
    """The radius of a rectangle that holds `factor` times a rectangle of this radius."""
    real, imag = abs(factor.real), abs(factor.imag)
    return complex(real * radius.real + imag * radius.imag, imag * radius.real + real * radius.imag)


@kernel(allocates=False)
def scaled(factor: float, value: complex) -> complex:
    """A real times a complex number, in two products where the compiler would take four."""
    return complex(factor * value.real, factor * value.imag)


@kernel(allocates=False)
def _least(one: complex, other: complex) -> complex:
    return complex(min(one.real, other.real), min(one.imag, other.imag))


@kernel(allocates=False)
def _greatest(one: complex, other: complex) -> complex:
    return complex(max(one.real, other.real), max(one.imag, other.imag))


@kernel(fast=True, allocates=False)
def _enclose(
    chain: Chain, graph: Graph, dampers: Dampers, low: Complexes, high: Complexes, enclosure: Enclosure
) -> bool:
    centre, radius, least_drift = enclosure
    for vertex in range(graph.vertices):
        for part in range(2):
            centre[vertex, part] = scaled(0.5, high[vertex, part] + low[vertex, part])
            radius[vertex, part] = scaled(0.5, high[vertex, part] - low[vertex, part])
            if not modulus(centre[vertex, part]) + modulus(radius[vertex, part]) < 1e70:
                return False
        if vertex >= graph.storey.size:
            continue
        mode_shear, rest_shear = (
            chain.mode_shear[graph.storey[vertex]],
            chain.rest_shear[graph.storey[vertex]],
        )
        mode, mode_radius = centre[vertex, MODE], radius[vertex, MODE]
        rest, rest_radius = centre[vertex, REST], radius[vertex, REST]
        shear = scaled(mode_shear, mode) + scaled(rest_shear, rest)
        shear_radius = scaled(abs(mode_shear), mode_radius) + scaled(abs(rest_shear), rest_radius)
        least_shear = modulus(_greatest(complex(abs(shear.real), abs(shear.imag)) - shear_radius, 0j))
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            head, relief = graph.head[arc], dampers.relief[graph.damper[arc]]
            least_drift[arc] = dampers.gain[graph.damper[arc]] * least_shear
            jump, coupling = relief * shear, scaled(mode_shear * rest_shear, relief)

            middle = mode - scaled(rest_shear, jump)
            reach = spread(1 - coupling, mode_radius) + scaled(rest_shear**2, spread(relief, rest_radius))
            low[head, MODE] = _least(low[head, MODE], middle - reach)
            high[head, MODE] = _greatest(high[head, MODE], middle + reach)

            middle = rest + scaled(mode_shear, jump)
            reach = spread(1 + coupling, rest_radius) + scaled(mode_shear**2, spread(relief, mode_radius))
            low[head, REST] = _least(low[head, REST], middle - reach)
            high[head, REST] = _greatest(high[head, REST], middle + reach)
    return True
