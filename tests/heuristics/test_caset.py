import itertools
import math

import numpy as np

from bnb import Context
from heuristics.caset import Caset
from relaxations.complementarity.pieces import Pieces
from relaxations.complementarity.program import PairedProgram
from relaxations.conic import ConicModel


def paired(cost, rows, limits, upper):
    """Columns 0 and 1 are a pair, 2 and 3 the next, and so on."""
    model = ConicModel()
    x = model.variable("x", len(cost), lower=0, upper=upper)
    model.add(np.array(rows) @ x <= limits)
    model.minimise(np.array(cost) @ x)
    pairs = np.arange(len(cost)).reshape(-1, 2)
    return Pieces(PairedProgram(model.program(), pairs, np.ones(len(pairs))), np.ndarray.tolist)


def test_it_ends_where_no_piece_through_the_point_is_better():
    rng, context, swaps = np.random.default_rng(0), Context(sum), 0
    for _ in range(40):
        pieces = paired(rng.normal(size=8), rng.normal(size=(4, 8)), rng.uniform(0.1, 2, 4), 3)
        start = rng.integers(2, size=4) * 1.0
        first = pieces.solve(start, start, context).bound
        piece, end = Caset(pieces).descend(start, context)
        assert end.bound <= first + 1e-9 and not end.point.reshape(4, 2).min(axis=1).any()
        for other in map(np.array, itertools.product([0.0, 1.0], repeat=4)):
            if not end.point.reshape(4, 2)[range(4), other.astype(int)].any():
                assert pieces.solve(other, other, context).bound >= end.bound - 1e-9
        swaps += (piece != start).sum()
    assert swaps > 10


def test_it_stops_at_a_degenerate_point_where_every_swap_looks_good():
    """x ≤ y and y ≤ x leave only the origin, yet on each piece the held side has a negative reduced cost."""
    pieces = paired([-1, -1], [[1, -1], [-1, 1]], [0, 0], math.inf)
    _, end = Caset(pieces).descend(np.zeros(1), Context(sum))
    assert end.status == "optimal" and not end.point.any()


def test_a_swap_onto_an_unbounded_piece_proves_the_problem_unbounded():
    context = Context(lambda x: x[1] - x[0])
    assert Caset(paired([-1, 1], [[0, 1]], [1], math.inf)).settle(np.zeros(1), context)
    assert context.design[0] > 0 == context.design[1]
