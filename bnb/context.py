"""What a running search shares with its relaxation and heuristics: incumbent, cutoff and deadline."""

import math
from collections import Counter
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from bnb import clock
from bnb.arrays import Design
from bnb.errors import NumericalFailure, Rejected
from bnb.gaps import cutoff_below


class Context:
    """The only door through which a design becomes the incumbent. Values are minimised.

    The engine makes one for each search. Make your own to call a relaxation outside a search.

    Attributes:
        incumbent: The objective of the best design so far, or infinity.
        design: That design, or None.
        cutoff: Only designs below it matter. It is the incumbent less the gap, the user's cutoff or a
            trial cutoff, whichever is least. During one call of a plug-in it can only fall.
        gap, absolute_gap: The tolerances that the search must reach.
        rng: The seeded source of all random choices.
        statistics: Counters for the result, such as `statistics["sdp solves"] += 1`.
        details: Further JSON values for the result, by name.
    """

    def __init__(
        self,
        evaluate: Callable[[Design], float],
        *,
        cutoff: float = math.inf,
        gap: float = 0.0,
        absolute_gap: float = 0.0,
        time_limit: float = math.inf,
        seed: int = 0,
    ) -> None:
        self.incumbent = math.inf
        self.design: Design = None
        self.cutoff = cutoff
        self.gap = gap
        self.absolute_gap = absolute_gap
        self.rng = np.random.default_rng(seed)
        self.statistics: Counter[str] = Counter()
        self.details: dict[str, Any] = {}
        self._evaluate = evaluate
        self._deadline = clock.now() + time_limit

    def offer(self, design: Design) -> bool:
        """Analyse a design, and keep a copy if it is feasible and the best so far. True if it was kept.

        An analysis costs time, so offer what you expect to beat `incumbent`.
        """
        objective = self._analyse(design)
        if not objective < self.incumbent:
            return False
        self._keep(design, objective)
        return True

    def cutoff_below(self, objective: float) -> float:
        """What `cutoff` would become if a design of this objective were accepted."""
        return min(self.cutoff, cutoff_below(objective, self.gap, self.absolute_gap))

    def expired(self) -> bool:
        """Whether to return now, for the time limit or Ctrl-C. Slow plug-ins ask several times a second."""
        return clock.now() >= self._deadline

    def remaining(self) -> float:
        """Seconds until the time limit; infinite without one."""
        return max(0.0, self._deadline - clock.now())

    def _analyse(self, design: Design) -> float:
        """The design's objective; infinite if it is rejected."""
        try:
            objective = float(self._evaluate(design))
        except Rejected:
            return math.inf
        if math.isnan(objective):
            raise NumericalFailure("the analysis gave no number")
        return objective

    def _keep(self, design: Design, objective: float) -> None:
        self.design, self.incumbent, self.cutoff = deepcopy(design), objective, self.cutoff_below(objective)
