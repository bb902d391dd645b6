"""A heuristic for hard problems, where trial cutoffs keep the search from meeting any design for long.

It searches the small ground structure of the bars that the relaxation has used most. Dives do far worse: each
sliver that they take away brings up another.
"""

from dataclasses import replace

import numpy as np

from bnb import Context, Environment, Formulation, Ladder, Node
from bnb.rules import PseudoCost

_GOOD_ENOUGH = 1.08
"""No search is made while the incumbent is within this factor of the bound."""
_SAMPLE_EVERY = 4
_LEAST_BUDGET = 500


class Favourites:
    """Searches first when the search proves hard, and again each time that it has grown threefold."""

    def __init__(self, formulation: Formulation, members: int) -> None:
        self._formulation = replace(formulation, trials=Ladder(0.04))
        self._use = np.zeros(members)
        self._due = min(1500, 600_000 // members)
        self._bars = 0.0

    def __call__(self, node: Node, context: Context) -> None:
        if node.number % _SAMPLE_EVERY or context.incumbent < _GOOD_ENOUGH * node.bound or node.point is None:
            return
        present = np.minimum(node.point[: len(self._use)], 1.0)
        self._use += present
        if node.number >= self._due:
            self._due = 3 * node.number
            self._bars = self._bars or max(50, 1.3 * np.count_nonzero(present))
            budget = max(_LEAST_BUDGET, node.number // 6)
            while budget > 0 and not context.expired():
                budget -= 1 + self._search(budget, context)
                self._bars = min(self._bars * (1.4 if budget > 0 else 0.8), len(self._use))

    def _search(self, budget: int, context: Context) -> int:
        """Search the favourite bars for a better design. Returns the part of the budget that it took."""
        upper = self._formulation.upper.copy()
        upper[np.argsort(-self._use, kind="stable")[int(self._bars) :]] = 0
        cutoff = context.incumbent if context.design else None
        search = Environment(replace(self._formulation, upper=upper), cutoff=cutoff, node_limit=budget)
        node, rule = search.reset()[0], PseudoCost()
        while node is not None and not context.expired():
            node = search.step(rule(node))[0]
        result = search.result
        if result and result.design:
            context.offer(result.design)
        return max(result.nodes, 20) if result else budget
