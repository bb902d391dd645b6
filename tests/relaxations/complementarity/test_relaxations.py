import itertools

import numpy as np
import pytest
from hypothesis import strategies as st

from relaxations.complementarity.program import PairedProgram
from relaxations.conic import ConicModel
from relaxations.linear import LinearProgram
from relaxations.testing import check_relaxation
from tests.relaxations.complementarity.random_models import random_model


@pytest.mark.parametrize("method", ["auto", "slcp"])
def test_the_kit_finds_no_false_claim(method):
    models = {}

    def problem_of(seed):
        model = random_model(seed, open_sides=0.0)
        problem = model.problem()
        models[problem.fingerprint] = model
        return problem

    def locate(problem, design):
        model = models[problem.fingerprint]
        return (model.sides @ problem.point(design) + model.constants).reshape(-1, 2).argmin(axis=1)

    tally = check_relaxation(
        st.integers(0, 10**6).map(problem_of),
        method=method,
        locate=locate,
        designs=lambda problem: map(problem.design, models[problem.fingerprint].piece_optima()),
        effort=0.6,
    )
    assert tally["compared"] and not tally["failed"]


def test_the_pieces_of_the_bilevel_form_are_the_zero_one_points():
    model = ConicModel()
    x = model.binary("x", 2)
    model.add(x.sum() <= 1.5)
    program = PairedProgram.without_pairs(model.program()).bilevel()
    linear, reached = program.linear, set()
    assert (linear.rows.shape, len(program.pairs), linear.integer.any()) == ((8, 14), 6, False)
    for sign, piece in itertools.product([1, -1], itertools.product([0.0, 1.0], repeat=6)):
        lp = LinearProgram(sign * (np.arange(14) < 2), linear.rows, linear.row_lower, linear.row_upper)
        solution = lp.solve(*program.column_bounds(np.array(piece), np.array(piece)))
        if solution.status == "optimal":
            reached.add(tuple(solution.point[:2].round(9)))
    assert reached == {(0, 0), (0, 1), (1, 0)}
