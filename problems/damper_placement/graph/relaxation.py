"""Bound a box by deleting, in rounds, the arcs that no design below the cutoff can use."""

from typing import NamedTuple

import numpy as np

from bnb import Box, Context, Outcome
from bnb.arrays import Bools, Ints, Records
from problems.damper_placement.descent import Descent
from problems.damper_placement.graph.enclosure import enclose
from problems.damper_placement.graph.layers import (
    Dampers,
    Graph,
    build_graph,
    cheapest_path,
    plan_graph,
    shrink_box,
    trim,
)
from problems.damper_placement.graph.sweep import bound_excess
from problems.damper_placement.problem import DamperPlacement
from problems.damper_placement.rules import propagate
from problems.damper_placement.search import middles, open_storeys

WORTH_REPEATING = 0.8
"""Another round follows one that leaves at most this share of the arcs."""


class Round(NamedTuple):
    """A bound on the designs below a level, the arcs that they may use, and designs worth analysing."""

    bound: float
    keep: Bools
    designs: list[Ints]


class GraphRelaxation:
    """Needs no solver and no warm start, but works against the cutoff: the lower, the more it deletes."""

    def __init__(self, problem: DamperPlacement) -> None:
        self.rules, self.descent = problem.rules, Descent(problem)
        self.chain = self.descent.chain

    def __call__(self, box: Box, context: Context) -> Outcome:
        if not propagate(self.rules, box.lower, box.upper):
            return Outcome.infeasible(level=np.inf)
        plan = plan_graph(self.rules, box.lower, box.upper)
        graph, dampers = build_graph(self.chain, self.rules, box.lower, box.upper, plan)
        if context.cutoff == np.inf:
            _, fullest = cheapest_path(graph, dampers, -1.0 * dampers.units[graph.damper], bottleneck=False)
            self.descent.offer(fullest, context)

        bound, play = 0.0, self._largest_drift_round if self.chain.minimax else self._sum_round
        while True:
            level, arcs = context.cutoff, graph.head.size
            found = play(graph, dampers, level)
            context.statistics["arcs swept"] += arcs
            for units in found.designs:
                self.descent.offer(units, context)
            bound, graph = max(bound, found.bound), trim(graph, found.keep)
            if graph.head.size == 0 or bound >= context.cutoff:
                return Outcome(level if graph.head.size == 0 else bound, level=level)
            has_stalled = graph.head.size > WORTH_REPEATING * arcs and context.cutoff == level
            if has_stalled or context.expired():
                break
        shrink_box(graph, dampers, box.lower, box.upper)
        point = np.clip(found.designs[0], box.lower, box.upper)
        return Outcome(bound, point, self._bisections(box), level=level)

    def _sum_round(self, graph: Graph, dampers: Dampers, level: float) -> Round:
        """The objective is N / |final rest|, where N = Σ gain·|shear|, and the excess is N − level·|rest|.

        So an excess of at least E < 0 makes the objective at least level·N / (N − E), which rises with N.
        """
        enclosure = enclose(self.chain, graph, dampers)
        excess, designs = bound_excess(self.chain, graph, dampers, enclosure, 1.0, level)
        drifts, _ = cheapest_path(graph, dampers, enclosure.least_drift, bottleneck=False)
        return Round(level * drifts / (drifts - min(excess.min(), 0.0)), excess < 0, list(designs))

    def _largest_drift_round(self, graph: Graph, dampers: Dampers, level: float) -> Round:
        """With weight 0, the excess bounds |final rest| from above, and so each arc's drift from below.

        The largest drift is also at least the mean drift, which is a sum.
        """
        enclosure = enclose(self.chain, graph, dampers)
        excess, designs = bound_excess(self.chain, graph, dampers, enclosure, 0.0, 1.0)
        drifts = enclosure.least_drift / np.maximum(-excess, 1e-200)
        bound, evenest = cheapest_path(graph, dampers, drifts, bottleneck=True)
        excess, _ = bound_excess(self.chain, graph, dampers, enclosure, 1 / evenest.size, level)
        return Round(min(bound, level), (drifts < level) & (excess < 0), [evenest, *designs])

    def _bisections(self, box: Box) -> Records:
        """The violation is how far a storey's range of dampers can move the final `rest`."""
        mode_drift = self.chain.mode_shear / self.chain.stiffness
        sway = (box.upper - box.lower) * self.chain.unit * mode_drift**2 * self.chain.stiffness[0]
        return open_storeys(box, middles(box.lower, box.upper), sway)
