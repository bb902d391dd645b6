"""Good designs by local search: move units between storeys for as long as that helps."""

from functools import cached_property

import numpy as np

from bnb import Context
from bnb.arrays import Ints
from bnb.compiled import kernel
from problems.damper_placement.problem import DamperPlacement
from problems.damper_placement.rules import Rules, obeys
from problems.damper_placement.transfer import Chain, chain_of, objective

EFFORT = 5_000_000
"""The most storeys that one descent analyses, which keeps it well below a second for any building."""


class Descent:
    """Improves designs before they are offered. Its results depend on nothing but its input."""

    def __init__(self, problem: DamperPlacement) -> None:
        self.problem, self.chain = problem, chain_of(problem)

    @cached_property
    def first_design(self) -> Ints:
        """Units placed from nothing, in ever smaller lots. They are all 0 if no damper fits."""
        units = np.zeros(self.problem.storeys, dtype=np.int64)
        _descend(self.chain, self.problem.rules, units, self.problem.rules.largest)
        return units

    @cached_property
    def ceiling(self) -> float:
        """A little above the first design's objective, and so above the optimum if there is one."""
        return (1 + 1e-5) * objective(self.chain, self.first_design)

    def offer(self, units: Ints, context: Context) -> None:
        """If these units are a design that beats the incumbent, improve it further and offer it."""
        if objective(self.chain, units) < context.incumbent and obeys(self.problem.rules, units):
            units = units.copy()
            _descend(self.chain, self.problem.rules, units, 1 + int(units.max()) // 32)
            context.offer(self.problem.design(units))


@kernel
def _descend(chain: Chain, rules: Rules, units: Ints, lot: int) -> None:
    """Keep every move of `lot` units that helps, halving the lot when none does. Changes `units`.

    Units move between the storeys and a store of spare ones, which has the index `units.size`.
    """
    store = units.size
    best, work = objective(chain, units), 0
    while lot > 0:
        before = best
        for giver in range(store, -1, -1):
            for taker in range(store + 1):
                if taker == giver or (giver < store and units[giver] == 0):
                    continue
                moved = rules.smallest if taker < store and units[taker] + lot < rules.smallest else lot
                if giver < store and units[giver] - moved < rules.smallest:
                    moved = units[giver]
                _move(units, giver, taker, moved)
                value = objective(chain, units) if obeys(rules, units) else np.inf
                if value < best:
                    best = value
                else:
                    _move(units, taker, giver, moved)
                work += store
                if work > EFFORT:
                    return
        if not best < before:
            lot //= 2


@kernel
def _move(units: Ints, giver: int, taker: int, count: int) -> None:
    if giver < units.size:
        units[giver] -= count
    if taker < units.size:
        units[taker] += count
