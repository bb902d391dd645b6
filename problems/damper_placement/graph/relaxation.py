"""Bound a box by deleting, in rounds, the arcs that no design below the cutoff can use."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnb import Box, Context, Outcome, Relaxation
from bnb.arrays import Floats, Records
from bnb.clock import uncounted
from problems.damper_placement.descent import Descent
from problems.damper_placement.graph.enclosure import enclose
from problems.damper_placement.graph.layers import (
    Dampers,
    Graph,
    build_graph,
    plan_graph,
    restrict,
    shrink_box,
    trim,
)
from problems.damper_placement.graph.rounds import largest_drift_round, sum_round
from problems.damper_placement.problem import DamperPlacement
from problems.damper_placement.rules import propagate
from problems.damper_placement.search import middles, open_storeys

MOST_ARCS = 2_000_000
"""A box with a larger graph gets the cone relaxation, whose size does not grow with the number of units."""

WORTH_REPEATING = 0.95
"""Another round follows one that leaves at most this share of the arcs."""


class Survivors(NamedTuple):
    """The warm start: a graph with every design of a box that is below a level, and the storeys' weights."""

    lower: Floats
    upper: Floats
    level: float
    graph: Graph
    dampers: Dampers
    weights: Floats

    def covers(self, box: Box, level: float) -> bool:
        return level <= self.level and bool(((self.lower <= box.lower) & (box.upper <= self.upper)).all())


class GraphRelaxation:
    """Needs no solver, but works against the cutoff: the lower that is, the more it deletes."""

    def __init__(self, problem: DamperPlacement) -> None:
        self.problem, self.descent = problem, Descent(problem)
        self.rules, self.chain = problem.rules, self.descent.chain
        self.play = largest_drift_round if self.chain.minimax else sum_round

    def __call__(self, box: Box, context: Context) -> Outcome:
        if not propagate(self.rules, box.lower, box.upper):
            return Outcome.infeasible(level=math.inf)
        level, warm = self.descent.level(context), box.warm
        if warm and warm.covers(box, level):
            graph, dampers = restrict(warm.graph, warm.dampers, box.lower, box.upper), warm.dampers
        elif (plan := plan_graph(self.rules, box.lower, box.upper)).size <= MOST_ARCS:
            graph, dampers = build_graph(self.chain, self.rules, box.lower, box.upper, plan)
        else:
            return self._cone_relaxation(box, context)

        weights = warm.weights.copy() if warm else np.full(box.lower.size, 1 / box.lower.size)
        bound, point, is_worthwhile = 0.0, None, True
        while graph.head.size and is_worthwhile and (enclosure := enclose(self.chain, graph, dampers)):
            arcs, level = graph.head.size, min(level, context.cutoff)
            context.statistics["arcs swept"] += arcs
            found = self.play(self.chain, graph, dampers, enclosure, level, weights)
            point = self.descent.offer_best(found.designs, context)
            bound, graph = max(bound, found.bound), trim(graph, found.keep)
            has_gained = graph.head.size <= WORTH_REPEATING * arcs or context.cutoff < level
            is_worthwhile = has_gained and bound < context.cutoff and not context.expired()
        if graph.head.size == 0:
            return Outcome(level, level=level)

        shrink_box(graph, dampers, box.lower, box.upper)
        survivors = Survivors(box.lower.copy(), box.upper.copy(), level, graph.copy(), dampers, weights)
        nearest = None if point is None else np.minimum(np.maximum(point, box.lower), box.upper)
        return Outcome(bound, nearest, self._bisections(box), survivors, level)

    def _bisections(self, box: Box) -> Records:
        """The highest storey has priority, since its choice widens every enclosure below it.

        The violation is the share of the first mode's stiffness that a storey's range of dampers spans.
        """
        span = (box.upper - box.lower) * self._loss_per_unit
        table = open_storeys(box, middles(box.lower, box.upper), span)
        table["priority"] = table["variable"]
        return table

    @cached_property
    def _loss_per_unit(self) -> Floats:
        strain = self.problem.building.mode_drifts**2
        return self.chain.unit * strain / (self.chain.stiffness @ strain)

    @cached_property
    def _cone_relaxation(self) -> Relaxation:
        with uncounted():
            from problems.damper_placement.conic import formulate
        return formulate(self.problem).relaxation
