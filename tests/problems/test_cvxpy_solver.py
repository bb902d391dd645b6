import itertools

import numpy as np
import pytest

cp = pytest.importorskip("cvxpy")

from problems.cvxpy_solver import BranchAndBound  # noqa: E402

POINTS = [np.array(point) for point in itertools.product(range(1, 6), repeat=3) if sum(point) <= 8]
TARGET = np.array([1.4, 3.7, 4.4])
SHEAR = np.array([[0.0, 1.0, 0.3], [1.0, 0.0, -0.8], [0.3, -0.8, 0.0]])


def knapsack():
    rng = np.random.default_rng(0)
    weight, chosen = rng.uniform(20, 100, 25), cp.Variable(25, boolean=True)
    return cp.Problem(cp.Maximize((weight + 10) @ chosen + 7), [weight @ chosen <= weight.sum() / 2])


def test_an_integer_on_the_diagonal_of_a_semidefinite_matrix():
    x = cp.Variable(integer=True)
    problem = cp.Problem(cp.Minimize(x), [cp.bmat([[x, 1.5], [1.5, x]]) >> 0])
    assert (problem.solve(solver=BranchAndBound()), problem.status, x.value) == (2, "optimal", 2)


@pytest.mark.parametrize(
    "concave",
    [
        lambda x: 3 - cp.norm1(x - TARGET),
        lambda x: -cp.norm(x - TARGET),
        lambda x: -cp.sum_squares(1e4 * (x - TARGET)),
        lambda x: TARGET @ cp.log(x),
        lambda x: cp.geo_mean(cp.multiply(x, TARGET)),
        lambda x: TARGET @ cp.power(x, 0.3, approx=False) - cp.exp(x[2] / 3) - cp.norm(x),
        lambda x: cp.lambda_min(cp.diag(x) + SHEAR) + cp.lambda_min(cp.diag(x[:2])),
        lambda x: cp.log_det(cp.diag(x + 1) + SHEAR),
    ],
)
def test_every_cone_matches_enumeration(concave):
    x = cp.Variable(3, integer=True)
    problem = cp.Problem(cp.Maximize(concave(x)), [x >= 1, x <= 5, cp.sum(x) <= 8])
    optimum = max(concave(cp.Constant(point)).value for point in POINTS)
    assert problem.solve(solver=BranchAndBound()) == pytest.approx(optimum, rel=1e-4)
    assert problem.solver_stats.extra_stats.objective == pytest.approx(optimum, rel=1e-4)


def test_a_limit_returns_the_incumbent():
    problem = knapsack()
    with pytest.warns(UserWarning, match="inaccurate"):
        value = problem.solve(solver=BranchAndBound(gap=0), node_limit=2)
    assert problem.status == "user_limit" and problem.constraints[0].value()
    assert value <= problem.solve(solver=BranchAndBound()) * (1 + 1e-4)
    with pytest.raises(cp.SolverError, match="node_limit"):
        problem.solve(solver=BranchAndBound(), node_limit=0)


def test_a_users_rule_branches_and_a_cutoff_is_in_the_users_sense():
    problem, depths = knapsack(), []

    def last(node):
        depths.append(node.depth)
        return node.candidates[-1]

    optimum = problem.solve(solver=BranchAndBound(branching=last), gap=1e-3)
    assert max(depths) > 0
    assert problem.solve(solver=BranchAndBound(), cutoff=optimum - 1) == pytest.approx(optimum, rel=1e-3)
    problem.solve(solver=BranchAndBound(), cutoff=optimum + 5)
    assert problem.status == "infeasible"


def test_infeasible_and_unbounded_problems_with_a_parameter():
    x, divisor = cp.Variable(2, integer=True), cp.Parameter()
    problem, solver = cp.Problem(cp.Minimize(x[0]), [divisor * x[0] - 2 * x[1] == 1]), BranchAndBound()
    for divisor.value, status in (2, "infeasible"), (3, "unbounded"):
        problem.solve(solver=solver)
        assert problem.status == status


def test_a_failed_solve_offers_no_point_that_lives_on_the_tolerance():
    x, y, length, switch = cp.Variable(), cp.Variable(), cp.Variable(), cp.Variable(boolean=True)
    rows = [x - y <= 0, y - (1 - 1e-8) * x <= 1, cp.norm(cp.hstack([switch - 0.3, 1])) <= length]
    problem = cp.Problem(cp.Minimize(-x + length), rows)
    assert problem.solve(solver=BranchAndBound()) == pytest.approx(-1e8, rel=1e-2)


def test_a_point_far_below_the_known_bound_is_not_called_optimal():
    x, follower, kink, height, length = (cp.Variable() for _ in range(5))
    rows = [height >= -1e-7 * x + kink, kink >= x - follower, kink >= follower - x, x >= 1]
    cone = cp.norm(cp.hstack([cp.Variable(boolean=True) - 0.3, 1])) <= length
    problem = cp.Problem(cp.Minimize(length + height), [*rows, cone])
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=BranchAndBound())
    assert (problem.solver_stats.extra_stats.status, problem.solver_stats.extra_stats.bound) == (
        "unresolved",
        None,
    )
