import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from bnb import Context
from relaxations.cutting.on_highs import HighsProgram
from relaxations.cutting.on_tableau import TableauProgram
from relaxations.cutting.pool import SIZE, Pool, add_cut, most_violated

both = pytest.mark.parametrize("kind", [TableauProgram, HighsProgram])


def covering(kind, rng, size=12):
    """A program whose first variable is at least its second, and the same as rows of unit length."""
    cuts = np.column_stack([rng.integers(-1, 4, (25, size)), rng.integers(2, 7, 25)]) * 1.0
    program = kind(rng.integers(0, 9, size) * 1.0, [{0: 1.0, 1: -1.0}])
    for cut in cuts:
        add_cut(program.pool, cut)
    cuts = np.vstack([cuts, np.append([1, -1], np.zeros(size - 1))])
    return program, cuts / np.linalg.norm(cuts[:, :-1], axis=1, keepdims=True)


def least_cost(program, cuts, slack=0.0):
    rows = LinearConstraint(cuts[:, :-1], cuts[:, -1] - slack)
    answer = milp(program.cost, constraints=rows, bounds=Bounds(program.lower, program.upper))
    return answer.fun if answer.success else math.inf


@both
@given(seed=st.integers(0, 10**6))
def test_one_box_after_another_agrees_with_scipy(kind, seed):
    rng = np.random.default_rng(seed)
    program, cuts = covering(kind, rng)
    for _ in range(4):
        chance = rng.random(12)
        program.lower[:], program.upper[:] = chance < 0.1, chance < 0.7
        solved = program.solve(1000.0, Context(sum))
        assert solved == (program.bound <= 1000)
        assert min(least_cost(program, cuts, slack=0.03), 1000) - 1e-5 <= program.bound
        assert program.bound <= least_cost(program, cuts) + 1e-9
        if solved:
            assert program.cost @ program.point == pytest.approx(program.bound, abs=1e-5)
            assert (program.leverage() >= 0).all()


def test_a_damaged_tableau_is_noticed_and_proves_nothing_false():
    rng, context = np.random.default_rng(0), Context(sum)
    program, cuts = covering(TableauProgram, rng)
    assert program.solve(1000.0, context)
    program._tableau.table[:] += rng.normal(size=program._tableau.table.shape)
    program.upper[program.point.argmax()] = 0.0
    assert program.solve(1000.0, context) and context.statistics["tableau restarts"] == 1
    assert least_cost(program, cuts, slack=0.03) - 1e-5 <= program.bound <= least_cost(program, cuts) + 1e-9


@both
def test_a_pickled_state_forgets_later_cuts(kind):
    (program, _), context = covering(kind, np.random.default_rng(1)), Context(sum)
    assert program.solve(1000.0, context)
    bound, state = program.bound, pickle.loads(pickle.dumps(program.save_state()))
    add_cut(program.pool, np.append(np.ones(12), 13.0))
    assert not program.solve(1000.0, context) and program.bound > 1000
    program.load_state(state)
    assert program.solve(1000.0, context) and program.bound == pytest.approx(bound)


def test_a_full_pool_gives_up_the_cut_unused_for_longest():
    pool, slots = Pool.holding([{0: 1.0}], 3, room=2), np.zeros(5, dtype=np.int64)
    add_cut(pool, np.array([1.0, 0, 0, 1]))
    add_cut(pool, np.array([0, 1.0, 0, 1]))
    assert slots[: most_violated(pool, np.array([0.0, 1, 1]), slots)].tolist() == [1]
    add_cut(pool, np.array([0, 0, 2.0, 2]))
    assert pool.counts[SIZE] == 3 and pool.cuts.tolist() == [[1, 0, 0, 0], [1, 0, 0, 1], [0, 0, 1, 1]]
