"""One round of each of the two bounds. Both improve the rents, then discard what reaches the level."""

import math
from dataclasses import dataclass

import numpy as np

from bnb import Context
from bnb.arrays import Bools, Floats
from problems.concrete_frame.auto.graph import Graph
from problems.concrete_frame.auto.listing import first_graph
from problems.concrete_frame.auto.narrowing import narrow
from problems.concrete_frame.auto.paths import shortest_through
from problems.concrete_frame.auto.pricing import Pricer
from problems.concrete_frame.auto.rents import improve, lean, with_waivers
from problems.concrete_frame.auto.sizes import size_table
from problems.concrete_frame.auto.splitting import split_cells
from problems.concrete_frame.auto.static_paths import static_paths
from problems.concrete_frame.auto.statics import Statics, statics_by_toll

_STATIC_STEPS, _ELASTIC_STEPS = 6, 2
_MOST_LANES, _LANES_BY_ARCS = 24, 40_000_000
_SMALL_GRAPH, _GROWTH = 100_000, 0.5
_FIRST_SWEEPS = 2  # Until the ranges have come down from the widest, a path would prune nothing.
_SHRINKING, _CLOSING = 0.8, 0.88  # A cut of the arcs, and of the gap, to this share counts as progress.


@dataclass
class Survey:
    """What is known of a box's frames that cost less than `level`. Only its graph is changed in place.

    Attributes:
        rents: By [storey, size]; infinite where a size is ruled out.
        lengths: No frame with that [storey, size] costs less.
        bins: The static bound's bins that remain, by [storey, bin].
        outside: By [storey, size]: dropped only because a box left it out, so nothing is known of it.
        graph: The elastic bound's, once it is small enough to list.
        trail: The gap and the number of arcs after each elastic round on this box.
        turn: The number of rounds so far, the ancestors' included.
    """

    level: float
    rents: Floats
    lengths: Floats
    bins: Bools
    outside: Bools
    graph: Graph | None = None
    trail: tuple[tuple[float, int], ...] = ()
    turn: int = 0

    @property
    def allowed(self) -> Bools:
        return self.rents < math.inf

    def learn(self, rents: Floats, lengths: Floats) -> None:
        """Take new rents, and rule out the sizes whose `lengths` reach the level."""
        is_left = lengths < self.level
        self.rents, self.lengths = np.where(is_left, rents, math.inf), np.where(is_left, lengths, math.inf)

    def bound(self, columns: int) -> float:
        """Every member has some size."""
        return float(max(part.min(axis=1).max() for part in np.split(self.lengths, [columns], axis=1)))


class Rounds:
    """Each round improves a survey, and says whether another is worth its while."""

    def __init__(self, pricer: Pricer, most_arcs: int, split: bool) -> None:
        self.model, self.most_arcs, self.split = pricer.model, most_arcs, split
        self.sizes, self.statics = size_table(self.model), _best_statics(pricer)

    def first_survey(self) -> Survey:
        bins = np.ones(self.statics.takes.shape[:2], bool)
        nothing = np.zeros((len(bins), len(self.model.catalogue.charge)))
        return Survey(math.inf, nothing, nothing, bins, np.zeros(nothing.shape, bool))

    def static(self, survey: Survey, context: Context, may_list: bool) -> bool:
        """Bound by equilibrium alone. Once that stalls, list the graph if it is small enough."""
        catalogue, before = self.model.catalogue, self._joints_left(survey)

        def through(rents: Floats) -> Floats:
            return static_paths(self.statics, catalogue, rents, survey.bins).through

        rents, lengths = improve(through, survey.rents, catalogue.charge, _STATIC_STEPS, context.expired)
        lean_rents, unpaid = lean(rents, lengths, catalogue.charge)
        paths = static_paths(self.statics, catalogue, lean_rents, survey.bins)
        survey.learn(rents, np.maximum(lengths, paths.through + unpaid))
        survey.bins = paths.bins < survey.level
        if survey.bound(catalogue.columns) == math.inf:
            return False
        if _SMALL_GRAPH < self._joints_left(survey) < before / 2:
            return True
        if may_list:
            limits = survey.level, self.most_arcs, context.expired
            survey.graph = first_graph(self.model, self.sizes, survey.allowed, paths, unpaid, *limits)
        for _ in range(_FIRST_SWEEPS if survey.graph else 0):
            self._narrow(survey, context)
        return survey.graph is not None

    def elastic(self, survey: Survey, context: Context) -> bool:
        """Narrow the graph's ranges, bound by its shortest paths, and drop the arcs that reach the level."""
        catalogue, graph = self.model.catalogue, self._narrow(survey, context)
        if context.expired():
            return True

        def through(rents: Floats) -> Floats:
            return shortest_through(graph, catalogue, rents[:, :, None], np.zeros((rents.shape[1], 1)))[1]

        rents, lengths = improve(through, survey.rents, catalogue.charge, _ELASTIC_STEPS, context.expired)
        survey.learn(rents, lengths)
        if survey.bound(catalogue.columns) == math.inf or context.expired():
            return False
        lanes = min(_MOST_LANES, 1 + _LANES_BY_ARCS // len(graph.arcs))
        lean_rents, unpaid = lean(survey.rents, lengths, catalogue.charge)
        waivers = with_waivers(lean_rents, unpaid, catalogue.charge, lanes, survey.turn)
        by_arc, by_size = shortest_through(graph, catalogue, *waivers)
        survey.learn(rents, np.maximum(lengths, by_size))
        kept, bound = by_arc < survey.level, survey.bound(catalogue.columns)
        survey.graph = graph.keeping(kept)
        if bound == math.inf:
            return False

        gap = min(survey.level - bound, bound / 3)  # The level may be far off, or infinite.
        survey.trail += ((gap, len(survey.graph.arcs)),)
        if _has_stalled(survey.trail):
            return False
        if len(survey.graph.arcs) < _SMALL_GRAPH:  # Split only once narrowing no longer shrinks the graph.
            heat = np.clip(1 - (by_arc[kept] - bound) / (gap or 1.0), 0, 1) ** 2
            is_due = self.split and len(survey.graph.arcs) > _SHRINKING * len(kept)
            survey.graph = split_cells(survey.graph, self.sizes, heat, _GROWTH if is_due else 0.0)
        return True

    def _narrow(self, survey: Survey, context: Context) -> Graph:
        assert survey.graph is not None
        context.statistics["joints checked"] += len(survey.graph.arcs)
        survey.turn += 1
        survey.graph = narrow(survey.graph, self.model, self.sizes, survey.turn % 2 == 1, context.expired)
        return survey.graph

    def _joints_left(self, survey: Survey) -> int:
        allowed, count = survey.allowed, self.model.catalogue.columns
        columns, beams = allowed[:, :count].sum(axis=1), allowed[:, count:].sum(axis=1)
        return int((columns * beams * np.append(columns[1:], 1)).sum())


def _best_statics(pricer: Pricer) -> Statics:
    """Lower the toll for as long as the bound rises. At too high a toll a huge first column pays its way."""
    catalogue, storeys = pricer.model.catalogue, pricer.problem.storeys
    rents = np.tile(catalogue.charge / storeys, (storeys, 1))
    tables = statics_by_toll(pricer.problem, pricer.model)

    def bound(statics: Statics) -> float:
        return static_paths(statics, catalogue, rents, np.ones(statics.takes.shape[:2], bool)).through.min()

    best = next(tables)
    highest = bound(best)
    for statics in tables:
        if (length := bound(statics)) <= highest:
            break
        best, highest = statics, length
    return best


def _has_stalled(trail: tuple[tuple[float, int], ...]) -> bool:
    """Whether the last two rounds have cut neither the least gap so far nor the arcs by enough."""
    if len(trail) < 3:
        return False
    gaps, arcs = zip(*trail, strict=True)
    return min(gaps) >= _CLOSING * min(gaps[:-2]) and arcs[-1] >= _SHRINKING * arcs[-3]
