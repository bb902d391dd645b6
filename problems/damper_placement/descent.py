"""Good designs by local search: move units between storeys for as long as that helps."""

from functools import cached_property

import numpy as np

from bnb import Context
from bnb.arrays import Floats, Ints
from bnb.compiled import kernel
from problems.damper_placement.problem import DamperPlacement
from problems.damper_placement.rules import Rules, obeys
from problems.damper_placement.transfer import Chain, analyse, chain_of

EFFORT = 5_000_000
"""The most storeys that one descent analyses, which keeps it well below a second for any building."""


class Descent:
    """Improves designs before they are offered. Its results depend on nothing but its input."""

    def __init__(self, problem: DamperPlacement) -> None:
        self.problem, self.rules, self.chain = problem, problem.rules, chain_of(problem)
        self._drifts = np.empty(problem.storeys)

    @cached_property
    def first_design(self) -> Ints:
        """Units placed from nothing, in ever smaller lots. They are all 0 if no damper fits."""
        units = np.zeros(self.problem.storeys, dtype=np.int64)
        _descend(self.chain, self.rules, units, self.rules.largest, self._drifts)
        return units

    @cached_property
    def ceiling(self) -> float:
        """A little above the first design's objective, and so above the optimum if there is one."""
        return (1 + 1e-5) * analyse(self.chain, self.first_design, self._drifts)

    def level(self, context: Context) -> float:
        """A finite level for a relaxation to work against: no design above it matters."""
        if context.incumbent > self.ceiling:
            context.offer(self.problem.design(self.first_design))
        return min(context.cutoff, self.ceiling)

    def offer_best(self, designs: Ints, context: Context) -> Ints:
        """The best of these rows of units. If it beats the incumbent, it is improved further and offered."""
        objective, row = _best_design(self.chain, self.rules, designs, self._drifts)
        if objective < context.incumbent - 1e-12 * objective:
            units = designs[row].copy()
            _descend(self.chain, self.rules, units, 1 + int(units.max()) // 32, self._drifts)
            context.offer(self.problem.design(units))
        return designs[row]


@kernel(allocates=False)
def _best_design(chain: Chain, rules: Rules, designs: Ints, drifts: Floats) -> tuple[float, int]:
    least, best = np.inf, 0
    for row in range(len(designs)):
        objective = analyse(chain, designs[row], drifts) if obeys(rules, designs[row]) else np.inf
        if objective < least:
            least, best = objective, row
    return least, best


@kernel(allocates=False)
def _descend(chain: Chain, rules: Rules, units: Ints, lot: int, drifts: Floats) -> None:
    """Keep every move of `lot` units that helps, halving the lot when none does. Changes `units`.

    Units move between the storeys and a store of spare ones, which has the index `units.size`.
    """
    store = units.size
    best, work = analyse(chain, units, drifts), 0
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
                value = analyse(chain, units, drifts) if obeys(rules, units) else np.inf
                if value < best:
                    best = value
                else:
                    _move(units, taker, giver, moved)
                work += store
                if work > EFFORT:
                    return
        if not best < before:
            lot //= 2


@kernel(allocates=False)
def _move(units: Ints, giver: int, taker: int, count: int) -> None:
    if giver < units.size:
        units[giver] -= count
    if taker < units.size:
        units[taker] += count
