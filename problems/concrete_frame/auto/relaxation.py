"""The relaxation for free formwork. The box holds the sizes of column 1, beam 1, column 2 and so on."""

import math
import weakref
from dataclasses import replace

import numpy as np

from bnb import CANDIDATE, Box, Context, Outcome
from bnb.arrays import Bools, Floats, Records
from problems.concrete_frame.auto.pricing import Pricer
from problems.concrete_frame.auto.rounds import Rounds, Survey

MOST_ARCS = 6_000_000
_MOST_STORED_BYTES = 200_000_000


class PathRelaxation:
    """Bounds a box by shortest paths up the frame, in rounds until they stall. Warm starts are `Survey`s."""

    def __init__(self, pricer: Pricer, split: bool = True, most_arcs: int = MOST_ARCS) -> None:
        self.pricer, self.rounds = pricer, Rounds(pricer, most_arcs, split)
        self._stored_bytes = 0

    def __call__(self, box: Box, context: Context) -> Outcome:
        catalogue = self.pricer.model.catalogue
        sizes = np.arange(len(catalogue.charge))
        inside = (box.lower[:, None] <= sizes) & (sizes <= box.upper[:, None])
        survey = self._resume(box.warm, inside[0::2] | inside[1::2])
        while True:
            survey.level = min(survey.level, context.cutoff)
            if survey.graph is None:
                # Without a cutoff nothing can be dropped, so the root first waits for a trial cutoff.
                may_list = survey.level < math.inf or box.warm is not None or box.depth > 0
                goes_on = self.rounds.static(survey, context, may_list)
            else:
                goes_on = self.rounds.elastic(survey, context)
            bound = survey.bound(catalogue.columns)
            if bound == math.inf:
                return Outcome.infeasible(survey.level)
            lengths = np.where(inside, np.repeat(survey.lengths, 2, axis=0), math.inf)
            point = lengths.argmin(axis=1)
            self.pricer.offer(point.reshape(-1, 2), context)
            if (
                not goes_on or box.depth == 0 or context.expired()
            ):  # The root shows its bound after each round.
                break

        left = lengths < math.inf
        box.lower[:], box.upper[:] = left.argmax(axis=1), sizes[-1] - left[:, ::-1].argmax(axis=1)
        warm = survey if goes_on else self._for_children(survey, box.warm)
        return Outcome(
            bound, point.astype(float), _candidates(point, left), warm, survey.level, again=goes_on
        )

    def _resume(self, warm: Survey | None, inside: Bools) -> Survey:
        """A survey of this call's own, without the sizes that are not `inside[storey, size]` the box.

        A warm start says nothing of the sizes that its own boxes left out, so a box with one starts afresh.
        """
        survey = replace(warm) if warm and not (warm.outside & inside).any() else self.rounds.first_survey()
        survey.outside = survey.outside | (survey.allowed & ~inside)
        survey.learn(survey.rents, np.where(inside, survey.lengths, math.inf))
        survey.graph = survey.graph and survey.graph.within(survey.allowed)
        return survey

    def _for_children(self, survey: Survey, inherited: Survey | None) -> Survey | None:
        """Once the open nodes' graphs fill their share of memory, children start from an ancestor's."""
        if survey.graph is not None:
            size = survey.graph.arcs.nbytes + survey.graph.ranges.nbytes
            if self._stored_bytes + size > _MOST_STORED_BYTES:
                return inherited
            self._count(size)
            weakref.finalize(survey.graph.arcs, self._count, -size)
        return replace(survey, trail=())

    def _count(self, size: int) -> None:
        self._stored_bytes += size


def _candidates(point: Floats, left: Bools) -> Records:
    """Split just above the size on the shortest path; the lowest member first, for it bears the most."""
    choices = left.sum(axis=1)
    free = np.flatnonzero(choices > 1)
    table = np.empty(len(free), CANDIDATE)
    table["variable"], table["split"], table["violation"] = free, point[free] + 0.5, np.log(choices[free])
    table["down"], table["up"], table["priority"] = 1.0, 1.0, -free
    return table
