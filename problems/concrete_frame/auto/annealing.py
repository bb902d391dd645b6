"""Simulated annealing on sizes, with moves that keep the number of forms small."""

import math

import numpy as np

from bnb import Context
from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.auto.pricing import Model, Pricer, price
from problems.concrete_frame.catalogue import NONE
from problems.concrete_frame.members import MOST_STEPS, STEPS_PER_METRE
from problems.mechanics.parts import part

_STOREYS_AT_A_TIME, _MOST_STOREYS = 100_000, 300_000  # Of work: each move analyses the whole frame.
_ONE, _ALL, _UPWARDS, _DOWNWARDS = range(4)
"""Which members of the same size a change reaches."""


def anneal(pricer: Pricer, sizes: Ints, context: Context, heat: float, effort: int) -> None:
    """Cool once from `sizes`, which need not be feasible, and offer the better designs that turn up.

    The first `heat` is a share of one storey's cost. There are `effort` moves for each pair of storeys.
    """
    catalogue, storeys, sizes = pricer.model.catalogue, len(sizes), sizes.copy()
    penalty = 1 + 2 * (catalogue.cost.max() + catalogue.charge.max())
    heat *= catalogue.cost[catalogue.first[sizes]].sum() / storeys + catalogue.charge[sizes].mean()
    moves, step = min(effort * storeys**2, _MOST_STOREYS // storeys), _STOREYS_AT_A_TIME // storeys
    for start in range(0, moves, step):
        if context.expired():
            return
        cooling = (1 - np.arange(start, min(start + step, moves)) / moves) ** 2
        allowances = heat * cooling * context.rng.standard_exponential(len(cooling))
        best, draws = sizes.copy(), context.rng.random((len(cooling), 2, 6))
        _walk(pricer.model, sizes, sizes.copy(), best, pricer.forces, penalty, allowances, draws)
        pricer.offer(best, context)


@kernel
def _walk(
    model: Model,
    sizes: Ints,
    trial: Ints,
    best: Ints,
    forces: Records,
    penalty: float,
    allowances: Floats,
    draws: Floats,
) -> None:
    """Try one or two changes for each allowance, and keep them if the cost rises by less than that.

    `draws[move, change]` are six uniform random numbers.
    """
    cost = least = price(model, sizes, forces, math.inf, penalty)
    for move in range(len(allowances)):
        _copy(sizes, trial)
        for change in range(1 if draws[move, 0, 5] < 0.5 else 2):
            _change(model, trial, draws[move, change])
        trial_cost = price(model, trial, forces, cost + allowances[move], penalty)
        if trial_cost < math.inf:
            cost = trial_cost
            _copy(trial, sizes)
            if cost < least:
                least = cost
                _copy(trial, best)


@part
def _copy(source: Ints, target: Ints) -> None:
    for storey in range(len(source)):
        target[storey, 0], target[storey, 1] = source[storey, 0], source[storey, 1]


@part
def _change(model: Model, sizes: Ints, draws: Floats) -> None:
    """Give a member, and perhaps others of its size, a neighbour's size or a size near its own."""
    catalogue, storeys = model.catalogue, len(sizes)
    storey, kind = divmod(int(draws[0] * 2 * storeys), 2)
    old, reach = sizes[storey, kind], int(draws[1] * 4)
    neighbour = storey + (1 if draws[3] < 0.5 else -1)
    if draws[2] < 0.4 and 0 <= neighbour < storeys and sizes[neighbour, kind] != old:
        new = sizes[neighbour, kind]
    else:
        section = catalogue.options[catalogue.first[old]]
        width = int(section.width * STEPS_PER_METRE + 0.5) + int(draws[3] * 3) - 1
        depth = int(section.depth * STEPS_PER_METRE + 0.5) + int(draws[4] * 11) - 5
        new = catalogue.size_at[kind, min(width, MOST_STEPS), min(max(depth, 0), MOST_STEPS)]
    first = storey if reach in (_ONE, _UPWARDS) else 0
    last = storey if reach in (_ONE, _DOWNWARDS) else storeys - 1
    for other in range(first, last + 1):
        if new != NONE and sizes[other, kind] == old:
            sizes[other, kind] = new
