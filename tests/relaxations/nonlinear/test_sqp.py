import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

from bnb import InputError
from relaxations.nonlinear import FilterSqp, NonlinearProgram, Status, sqp
from tests.relaxations.nonlinear.collection import REGULAR, Case, build, hs13, hs71, scholtes3, scholtes4


def solve(formulas, **options):
    model, optimum = build(formulas)
    model = model.compiled()
    solver = FilterSqp(model.program(), model.lower.size, **options)
    return solver.solve(model.start, model.lower, model.upper), optimum, solver


@pytest.mark.parametrize("formulas", REGULAR)
def test_reaches_the_published_optimum(formulas):
    solution, optimum, _ = solve(formulas)
    assert solution.status is Status.CONVERGED
    assert solution.violation <= 1e-6
    assert solution.objective == pytest.approx(optimum, rel=1e-6, abs=1e-6)


def test_multipliers_match_the_published_ones():
    assert solve(hs71)[0].multipliers == pytest.approx([-0.55229366, 0.16146857], abs=1e-6)


def maratos(matrix=np.array):
    """Full steps along the circle raise both the objective and the violation."""
    return NonlinearProgram(
        lambda x: (2 * (x @ x - 1) - x[0], [x @ x]),
        lambda x, weights: (4 * x - [1, 0], matrix([2 * x]), matrix((4 + 2 * weights[0]) * np.eye(2))),
        [1],
        [1],
    )


@pytest.mark.parametrize("matrix", [np.array, lambda rows: sparse.csc_array(np.array(rows))])
def test_plain_callbacks(matrix):
    solution = FilterSqp(maratos(matrix), 2).solve([0.6, 0.8])
    assert solution.status is Status.CONVERGED
    assert solution.x == pytest.approx([1, 0], abs=1e-7)


def test_second_order_correction_keeps_the_full_step(monkeypatch):
    def error_after_one_step():
        start = np.cos(0.1), np.sin(0.1)
        return np.abs(FilterSqp(maratos(), 2, iterations=1).solve(start, multipliers=-1.5).x - [1, 0]).max()

    assert error_after_one_step() < 1e-3
    monkeypatch.setattr(sqp, "CORRECTIONS", 0)
    assert error_after_one_step() > 0.09


def test_restoration_mends_an_inconsistent_linearisation():
    solution, optimum, solver = solve(lambda x, y: Case(x + y, [x**2 + y**2 == 2e4], [0.1, 0.2], -200))
    assert solver.counts["restoration lp solves"] > 0
    assert solution.objective == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("formulas", "status"),
    [
        (lambda x, y: Case(x, [x**2 + y**2 <= 1, x * y >= 2], [1, 2], 0), Status.LOCALLY_INFEASIBLE),
        (lambda x, y: Case(x**2, [x + y >= 3], [0, 0], 0, 0, 1), Status.INFEASIBLE),
        (lambda x, y: Case(x + y**2, [], [0, 1], 0), Status.DIVERGED),
        (lambda x, y: Case(1 / x + y, [], [0, 0], 0, 0), Status.UNDEFINED),
        (hs13, Status.INCONSISTENT),
        (scholtes3, Status.LARGE_MULTIPLIERS),
        (scholtes4, Status.LARGE_MULTIPLIERS),
    ],
)
def test_says_why_it_did_not_converge(formulas, status):
    assert solve(formulas)[0].status is status


def test_a_wrong_gradient_shrinks_the_trust_region():
    program = NonlinearProgram(lambda x: (x @ x, []), lambda x, _: (-2 * x, None, 2 * np.eye(1)))
    assert FilterSqp(program, 1).solve([1.0]).status is Status.SMALL_RADIUS


def test_limits():
    assert solve(hs71, iterations=2)[0].status is Status.ITERATION_LIMIT
    assert FilterSqp(maratos(), 2).solve([0.6, 0.8], expired=lambda: True).status is Status.STOPPED


def test_misshapen_input_is_refused():
    with pytest.raises(InputError, match="shape"):
        FilterSqp(maratos(), 2).solve([1, 2, 3])
    with pytest.raises(InputError, match="rows of shape"):
        FilterSqp(NonlinearProgram(lambda x: (0, [1, 2]), None, [0], [1]), 2).solve(0)
    with pytest.raises(InputError, match="at most upper"):
        FilterSqp(maratos(), 2).solve(0, lower=1, upper=0)


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(0, 5), st.integers(0, 12))
def test_convex_quadratic_programs_meet_the_optimality_conditions(seed, size, equalities, inequalities):
    """Rows may be sparse or repeated, and variables fixed, which the reduction must survive."""
    rng, count = np.random.default_rng(seed), equalities + inequalities
    root = rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.1)
    hessian, cost, inside = root @ root.T + 0.1 * np.eye(size), rng.normal(size=size), rng.normal(size=size)
    matrix = rng.normal(size=(count, size)) * (rng.random((count, size)) < 0.3)
    matrix[1:2] = 2 * matrix[:1]
    room = np.append(np.zeros(equalities), rng.random(inequalities))
    row_lower, row_upper = matrix @ inside - room, matrix @ inside + 2 * room
    lower, upper = inside - rng.choice([0, 1], size), inside + rng.choice([0, 1, np.inf], size)
    program = NonlinearProgram(
        lambda x: (x @ hessian @ x / 2 + cost @ x, matrix @ x),
        lambda x, _: (hessian @ x + cost, matrix, hessian),
        *(row_lower, row_upper, True),
    )

    status, x, _, _, multipliers = FilterSqp(program, size).solve(0, lower, upper)

    assert status is Status.CONVERGED
    assert (
        min(np.concatenate(optimize.LinearConstraint(matrix, row_lower, row_upper).residual(x)), default=0)
        > -1e-7
    )
    slope = hessian @ x + cost + multipliers @ matrix
    assert np.clip(x - slope, lower, upper) == pytest.approx(x, abs=1e-6)
    assert np.clip(matrix @ x + multipliers, row_lower, row_upper) == pytest.approx(matrix @ x, abs=1e-6)
