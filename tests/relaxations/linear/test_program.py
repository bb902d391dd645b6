import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from relaxations.linear import LinearProgram
from relaxations.linear.certificates import Rows, descent_ray, dual_bound, refutes, repaired_bound

INF = math.inf


def random_program(rng, open_sides=0.3):
    """Small whole numbers, so that degenerate, infeasible and unbounded programs are all common."""
    rows, columns = rng.integers(0, 5), rng.integers(1, 5)

    def ranges(count):
        lower = rng.integers(-3, 2, count).astype(float)
        upper = lower + rng.integers(0, 5, count)
        is_open = rng.random((2, count)) < open_sides
        return np.where(is_open[0], -INF, lower), np.where(is_open[1], INF, upper)

    cost, matrix = rng.integers(-3, 4, columns) * 1.0, rng.integers(-2, 3, (rows, columns)) * 1.0
    return (cost, matrix, *ranges(rows)), ranges(columns)


def least_cost(cost, matrix, row_lower, row_upper, lower, upper):
    """By visiting every vertex, within a box so large that only an unbounded program reaches it."""
    planes = np.vstack([matrix, np.eye(cost.size)])
    sides = np.clip([np.append(row_lower, lower), np.append(row_upper, upper)], -1e7, 1e7)
    best = INF
    for chosen in map(list, itertools.combinations(range(len(planes)), cost.size)):
        if abs(np.linalg.det(planes[chosen])) > 0.5:
            corners = np.array(list(itertools.product(*sides[:, chosen].T)))
            points = np.linalg.solve(planes[chosen], corners.T).T
            inside = ((points @ planes.T >= sides[0] - 1e-6) & (points @ planes.T <= sides[1] + 1e-6)).all(1)
            best = min(best, (points[inside] @ cost).min(initial=INF))
    return -INF if best < -1e4 else best


def test_agrees_with_vertex_enumeration():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(200):
        data, box = random_program(rng)
        solution, expected = LinearProgram(*data).solve(*box), least_cost(*data, *box)
        assert solution.status == {INF: "infeasible", -INF: "unbounded"}.get(expected, "optimal")
        assert solution.bound == pytest.approx(expected, abs=1e-6)
        seen.add(solution.status)
    assert len(seen) == 3


@given(seed=st.integers(0, 10**6), noise=st.sampled_from([0.0, 1e-6, 1.0]))
def test_any_multipliers_give_a_valid_bound(seed, noise):
    rng = np.random.default_rng(seed)
    data, box = random_program(rng, open_sides=0.1)
    duals = LinearProgram(*data).solve(*box).duals
    duals = (0 if duals is None else duals) + noise * rng.normal(size=len(data[1]))
    expected = least_cost(*data, *box)
    assert dual_bound(*Rows.of(*data[1:]), data[0], *box, duals)[0] <= expected + 1e-6
    assert expected == INF or not refutes(Rows.of(*data[1:]), *box, duals)[0]


def covering(size=30):
    rng = np.random.default_rng(1)
    return rng.uniform(1, 2, size), rng.random((size, size)), size / 8, INF


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_cutoff_and_bound_in_any_unit_of_cost(unit):
    cost, *rows = covering()
    expected = unit * milp(cost, constraints=LinearConstraint(*rows), bounds=Bounds(0, 1)).fun
    box = np.zeros(30), np.ones(30)
    early = LinearProgram(unit * cost, *rows).solve(*box, cutoff=0.5 * expected)
    assert early.status == "cutoff" and 0.5 * expected <= early.bound <= expected
    assert LinearProgram(unit * cost, *rows).solve(*box).bound == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_tiny_cost_towards_infinity_is_not_taken_for_zero():
    solution = LinearProgram([1, -1e-13], [[1, 0]], 1, INF).solve(np.zeros(2), np.full(2, INF))
    assert solution.bound == -INF


def test_noise_in_the_multipliers_is_repaired_and_a_slope_is_not():
    box, noisy = (np.full(3, -INF), np.full(3, INF)), [1 + 1e-8, 2 - 1e-8, 1e-9]
    rows = Rows.of([[1, 1, 0], [1, -1, 0], [1, 0, 1]], [1, 2, -7], INF)
    assert dual_bound(*rows, np.array([3.0, -1, 0]), *box, np.array(noisy))[0] == -INF
    assert repaired_bound(rows, np.array([3.0, -1, 0]), *box, np.array(noisy))[0] == pytest.approx(
        5, abs=1e-12
    )
    assert repaired_bound(rows, np.array([3.0, -1, -1e-12]), *box, np.array(noisy))[0] == -INF


def test_a_ray_that_a_row_stops_is_refused():
    rows, box = Rows.of([[1e-8, 0]], -INF, 1), (np.zeros(2), np.full(2, INF))
    assert descent_ray(rows, -np.ones(2), *box, np.ones(2)) is None
    assert descent_ray(rows, -np.ones(2), *box, np.array([0.0, 2.0])).tolist() == [0, 1]


def test_rows_come_and_go_and_a_pickled_state_restores_them():
    program, box = LinearProgram([1, 2], [[1, 1]], 1, INF), (np.zeros(2), np.full(2, 9.0))
    assert program.solve(*box).bound == 1
    state, basis = pickle.loads(pickle.dumps((program.save_state(), program.basis())))
    program.add_rows([[0, 1]], 2, INF)
    assert program.solve(*box, basis=basis).bound == 4
    program.set_row_bounds(-1, 3, INF)
    program.delete_rows(np.array([True, False]))
    program.set_cost(np.array([1.0, 5.0]))
    assert program.solve(*box, primal=True).bound == 15
    program.load_state(state)
    before = program.iterations
    assert program.solve(*box).bound == 1 and program.iterations == before


def test_a_long_solve_stops_when_asked_and_goes_on_later():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(500, 700)) * (rng.random((500, 700)) < 0.01)
    program, box = LinearProgram(rng.normal(size=700), matrix, 0, 0), (-np.ones(700), np.ones(700))
    stopped = program.solve(*box, expired=lambda: True)
    finished = program.solve(*box, expired=lambda: False)
    assert (stopped.status, finished.status) == ("stopped", "optimal")
    assert -INF < stopped.bound <= finished.bound


@pytest.mark.parametrize(("side", "status"), [(0, "optimal"), (1, "infeasible")])
def test_no_variables(side, status):
    assert LinearProgram([], np.zeros((1, 0)), side, INF).solve(np.zeros(0), np.zeros(0)).status == status


@pytest.mark.parametrize("lean", [1e-9, 1e-10])
def test_rows_that_meet_far_away_leave_no_ray(lean):
    program = LinearProgram([-1.0, 0.0], [[1.0, -1.0], [lean - 1, 1.0]], -INF, [0.0, 1.0])
    solution = program.solve(np.full(2, -INF), np.full(2, INF))
    assert solution.status != "unbounded"
    assert solution.bound <= -0.999 / lean
