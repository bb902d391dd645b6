"""One round on a graph, for each objective: which arcs may a design below the level use?"""

import math
from typing import NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats, Ints
from bnb.compiled import kernel
from problems.damper_placement.graph.enclosure import Enclosure
from problems.damper_placement.graph.layers import Dampers, Graph, cheapest_path
from problems.damper_placement.graph.sweep import bound_excess
from problems.damper_placement.transfer import Chain, analyse

STEP = 0.6
"""How far the logarithm of a weight moves for a drift one standard deviation from the mean."""

FLOOR = 1e-4
"""The share of weight that stays spread evenly, so that a storey can return to prominence."""


class Round(NamedTuple):
    """A bound on the designs below a level, the arcs that they may use, and rows of units worth analysing."""

    bound: float
    keep: Bools
    designs: Ints


def sum_round(
    chain: Chain, graph: Graph, dampers: Dampers, enclosure: Enclosure, level: float, weights: Floats
) -> Round:
    """The sum of drifts is N / |final rest|, where N = Σ gain·|shear|, and the excess is N − level·|rest|.

    So an excess of at least E < 0 makes the sum at least level·N / (N − E), which rises with N.
    """
    return _weighted_round(chain, graph, dampers, enclosure, level, np.ones(weights.size))


def largest_drift_round(
    chain: Chain, graph: Graph, dampers: Dampers, enclosure: Enclosure, level: float, weights: Floats
) -> Round:
    """Two tests, of which each does what the other cannot. Updates `weights`, which sum to 1.

    Without weights the excess bounds |final rest| from above, and so each arc's own drift from below.
    And the largest drift is at least any weighted mean of the drifts, which is a sum.
    """
    excess, fullest = bound_excess(chain, graph, dampers, enclosure, np.zeros(weights.size), 1.0)
    drifts = enclosure.least_drift / np.maximum(-excess, 1e-200)
    bound, evenest = cheapest_path(graph, dampers, drifts, np.ones(weights.size), bottleneck=True)
    mean = _weighted_round(chain, graph, dampers, enclosure, level, weights)
    _reweigh(chain, mean.designs, weights, np.empty(weights.size))
    designs = np.concatenate([evenest[None], fullest, mean.designs])
    return Round(max(min(bound, level), mean.bound), mean.keep & (drifts < level), designs)


def _weighted_round(
    chain: Chain, graph: Graph, dampers: Dampers, enclosure: Enclosure, level: float, weights: Floats
) -> Round:
    excess, designs = bound_excess(chain, graph, dampers, enclosure, weights, level)
    least_excess = excess.min()
    if least_excess >= 0:
        return Round(level, excess < 0, designs)
    drifts, _ = cheapest_path(graph, dampers, enclosure.least_drift, weights, bottleneck=False)
    return Round(level * drifts / (drifts - least_excess), excess < 0, designs)


@kernel(allocates=False)
def _reweigh(chain: Chain, designs: Ints, weights: Floats, drifts: Floats) -> None:
    """Shift weight to the storeys that drift most in the design of least weighted mean.

    This is a subgradient step on the Lagrangian dual. Any weights that sum to 1 give a valid bound.
    """
    mean, best = np.inf, 0
    for row in range(len(designs)):
        analyse(chain, designs[row], drifts)
        value = 0.0
        for storey in range(weights.size):
            value += weights[storey] * drifts[storey]
        if value < mean:
            mean, best = value, row
    if mean == np.inf:
        return
    analyse(chain, designs[best], drifts)
    variance, total = 1e-24 * mean * mean, 0.0
    for storey in range(weights.size):
        variance += weights[storey] * (drifts[storey] - mean) ** 2
    for storey in range(weights.size):
        weights[storey] *= math.exp(min(max(STEP * (drifts[storey] - mean) / math.sqrt(variance), -2.0), 2.0))
        total += weights[storey]
    for storey in range(weights.size):
        weights[storey] = (1 - FLOOR) * weights[storey] / total + FLOOR / weights.size
