"""Small catalogues, and the best frame by trying them all, with none of the method's bounds."""

import itertools
import math

import numpy as np

from problems.concrete_frame.catalogue import NONE, reinforce
from problems.concrete_frame.cost import frame_cost
from problems.concrete_frame.members import NO_BAR


def cost_of(problem, sizes):
    """The cost of `sizes[storey, kind]` with their cheapest bars; infinite if a member has none."""
    catalogue = problem.catalogue
    frame = reinforce(problem, catalogue.options[catalogue.first[sizes]])
    return math.inf if (frame["bar"] == NO_BAR).any() else frame_cost(problem, frame).total


def least_cost(problem):
    catalogue, storeys = problem.catalogue, problem.storeys
    pairs = list(itertools.product(range(catalogue.columns), range(catalogue.columns, len(catalogue.charge))))
    if problem.formwork == "fixed":
        return min(cost_of(problem, np.array([pair] * storeys)) for pair in pairs)
    return min(cost_of(problem, np.array(sizes)) for sizes in itertools.product(pairs, repeat=storeys))


def random_sizes(problem, rng, shape):
    """Columns and beams, as [..., kind], mostly from the cheap end of the catalogue."""
    columns, count = problem.catalogue.columns, len(problem.catalogue.charge)
    shares = rng.random((*shape, 2)) ** 2 * rng.choice([0.2, 0.5, 1.0], 2)
    return (shares * [columns, count - columns]).astype(int) + np.array([0, columns])


def feasible_sizes(problem, rng):
    """A random feasible frame in which some sizes repeat, or None if none turns up."""
    for _ in range(60):
        palette = random_sizes(problem, rng, (rng.integers(1, 4),))
        sizes = palette[rng.integers(len(palette), size=(problem.storeys, 2)), [0, 1]]
        if cost_of(problem, sizes) < math.inf:
            return sizes
    return None


def with_only(problem, sizes):
    """An equal problem whose catalogue holds no other sizes."""
    catalogue, small = problem.catalogue, problem.replace()
    kept = np.isin(np.arange(len(catalogue.charge)), sizes)
    counts = np.diff(catalogue.first)
    numbers = np.append(np.where(kept, np.cumsum(kept) - 1, NONE), NONE)
    vars(small)["catalogue"] = catalogue._replace(
        columns=int(kept[: catalogue.columns].sum()),
        stiffness=catalogue.stiffness[kept],
        charge=catalogue.charge[kept],
        first=np.cumsum([0, *counts[kept]]),
        options=catalogue.options[np.repeat(kept, counts)],
        cost=catalogue.cost[np.repeat(kept, counts)],
        size_at=numbers[catalogue.size_at],
    )
    return small


def with_few_sizes(problem, seed, frames=800):
    """Few enough random sizes for about so many frames. They hold a feasible frame, if one is found."""
    rng = np.random.default_rng(seed)
    each = min(12, int(frames ** (1 / (2 * problem.storeys)) + 0.5))
    sizes, feasible = random_sizes(problem, rng, (each,)), feasible_sizes(problem, rng)
    if feasible is not None:
        sizes[: problem.storeys] = feasible[:each]
    return with_only(problem, sizes)
