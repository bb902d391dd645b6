"""Frames of one column size and one beam size: few enough to price every one that could win."""

import math

import numpy as np

from bnb import Box, Context, Outcome
from bnb.arrays import Design, Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.auto.pricing import Model, Pricer, price
from problems.concrete_frame.members import BEAM, COLUMN

_STOREYS_AT_A_TIME = 200_000


class UniformRelaxation:
    """Solves a box of (column size, beam size) outright, pair by pair in order of their cheapest bars."""

    def __init__(self, pricer: Pricer) -> None:
        self.pricer, self.storeys = pricer, pricer.problem.storeys
        catalogue = pricer.model.catalogue
        self.least_costs = self.storeys * catalogue.cost[catalogue.first[:-1]] + catalogue.charge

    def decode(self, pair: Floats) -> Design:
        return self.pricer.design(np.tile(pair.astype(int), (self.storeys, 1)))

    def __call__(self, box: Box, context: Context) -> Outcome:
        columns, beams = map(np.arange, box.lower.astype(int), box.upper.astype(int) + 1)
        floors = np.add.outer(self.least_costs[columns], self.least_costs[beams]).ravel()
        order = np.argsort(floors)
        pairs = np.column_stack([columns[order // len(beams)], beams[order % len(beams)]])
        pricer, sizes = self.pricer, np.empty((self.storeys, 2), int)
        best, level, step = math.inf, context.cutoff, _STOREYS_AT_A_TIME // self.storeys
        for start in range(0, len(pairs), step):
            floor, limit = floors[order[start]], min(best, level)
            if floor >= limit or context.expired():
                return Outcome(min(best, floor), level=level)
            row, cost = _cheapest(pricer.model, pairs[start : start + step], sizes, pricer.forces, limit)
            if cost < limit:  # The analysis sums in another order, and its figure is the one that counts.
                best = context.incumbent if context.offer(self.decode(pairs[start + row])) else cost
        return Outcome(best, level=level)


@kernel
def _cheapest(model: Model, pairs: Ints, sizes: Ints, forces: Records, limit: float) -> tuple[int, float]:
    """The row and the cost of the cheapest feasible pair below `limit`, or an infinite cost."""
    best, least = 0, math.inf
    for row in range(len(pairs)):
        for storey in range(len(sizes)):
            sizes[storey, COLUMN], sizes[storey, BEAM] = pairs[row, COLUMN], pairs[row, BEAM]
        cost = price(model, sizes, forces, min(least, limit), math.inf)
        if cost < least:
            best, least = row, cost
    return best, least
