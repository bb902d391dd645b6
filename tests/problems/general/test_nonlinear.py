import itertools
import math
import pickle

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
from problems import NonlinearProblem
from relaxations.nonlinear import FilterSqp, NonlinearModel, Status
from relaxations.testing import check_relaxation
from tests.relaxations.nonlinear.collection import (
    CONVEX,
    DEGENERATE,
    REGULAR,
    Case,
    build,
    hs10,
    hs13,
    hs35,
    scholtes3,
)

FAILURES = Status.SMALL_RADIUS, Status.ITERATION_LIMIT, Status.INCONSISTENT, Status.LARGE_MULTIPLIERS
BUSY = 23  # A seed whose problem has a tree.


def random_problem(seed, convex=True):
    """Three integers and one continuous variable, whose best value is a clipped mean. And every design."""
    rng, model = np.random.default_rng(seed), NonlinearModel()
    reach = rng.choice([1.0, math.inf])
    n, y = (
        model.variable("n", 3, lower=-2, upper=2, integer=True),
        model.variable("y", lower=-reach, upper=reach),
    )
    pull, tilt, centre, normal = rng.normal(size=(4, 3))
    scale, radius, side = 10.0 ** rng.integers(-2, 5), rng.uniform(0.5, 2.5), rng.normal()
    model.add(ca.sumsqr(n - centre) <= radius**2, ca.dot(normal, n) <= side)
    model.minimise(scale * ((y - ca.dot(pull, n)) ** 2 + (y - 1) ** 2 + ca.exp(ca.dot(tilt, n) / 2)))
    problem = NonlinearProblem(model, convex=convex)
    points = map(np.array, itertools.product(range(-2, 3), repeat=3))
    problem.designs = [
        {"x": [*n.tolist(), np.clip((pull @ n + 1) / 2, -reach, reach)]}
        for n in points
        if np.linalg.norm(n - centre) <= radius and normal @ n <= side
    ]
    return problem


def least(problem):
    return min(map(problem.evaluate, problem.designs), default=None)


@pytest.mark.parametrize("formulas", [*REGULAR[-8:], *DEGENERATE])
def test_complementarity_problems_end_local_at_their_optimum(formulas):
    model, optimum = build(formulas)
    result = bnb.solve(NonlinearProblem(model))
    assert (result.status, result.bound, result.gap) == ("local", None, None)
    assert result.objective == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    "formulas",
    [
        *CONVEX,
        lambda x, y: Case((x - 0.1) ** 2 + (y - x / 3) ** 2, [], [5, 5], 0),
        lambda x, y: Case(ca.fabs(x - 1) + ca.fmax(y, -2 * y), [], [5, 5], 0, -9, 9),
        lambda x, y: Case(y, [y == (x - 1) ** 2 + 3], [0, 0], 3),
        lambda x, y: Case(x * ca.log(x) + y - ca.sqrt(y), [], [0, 0], -1 / math.e - 0.25, 0, 4),
    ],
)
def test_convex_programs_are_proved(formulas):
    model, optimum = build(formulas)
    result = bnb.solve(NonlinearProblem(model, convex=True))
    assert result.status == "optimal"
    assert result.bound <= optimum + 1e-7 * max(1, abs(optimum))
    assert result.objective == pytest.approx(optimum, rel=1e-4, abs=2e-6)


@given(st.integers(0, 10**6), st.booleans())
def test_matches_enumeration(seed, convex):
    problem = random_problem(seed, convex)
    result, best = bnb.solve(problem), least(problem)
    assert result.status == ("local" if not convex else "infeasible" if best is None else "optimal")
    assert result.objective == (best and pytest.approx(best, rel=1e-4, abs=1e-6))
    assert result.bound is None or result.bound <= best * (1 + 1e-9)


@pytest.mark.parametrize(("convex", "iterations"), [(True, 1000), (True, 1), (False, 1000)])
def test_passes_the_testing_kit(convex, iterations):
    tally = check_relaxation(
        st.builds(random_problem, st.integers(0, 10**6), st.just(convex)),
        settings={"iterations": iterations},
        locate=lambda problem, design: design["x"][:3],
        designs=lambda problem: problem.designs,
        guesses=True,
        effort=0.25,
    )
    assert tally["calls"] > 20 and tally["failed"] < tally["calls"] / 4


@pytest.mark.parametrize("status", FAILURES)
def test_each_failure_is_named_and_branched_through(monkeypatch, status):
    solve, calls = FilterSqp.solve, itertools.count()

    def failing(*arguments):
        solution = solve(*arguments)
        if next(calls) % 2:
            return solution
        is_whole = np.allclose(solution.x[:3], np.rint(solution.x[:3]))
        return solution._replace(status=status, objective=solution.objective if is_whole else 1e9)

    monkeypatch.setattr(FilterSqp, "solve", failing)
    problem = random_problem(BUSY, convex=False)
    result = bnb.solve(problem)
    assert result.statistics[f"failure: {status}"] == result.statistics["failures"] > 0
    assert result.objective == pytest.approx(least(problem), rel=1e-4)


@pytest.mark.parametrize(
    ("formulas", "iterations", "reason"),
    [
        (hs13, 1000, "inconsistent linearisation"),
        (scholtes3, 1000, "large multipliers"),
        (REGULAR[0], 3, "iteration limit"),
        (lambda x, y: Case(ca.fabs(x - math.pi) + 1, [], [0, 0], 1), 1000, "trust region too small"),
    ],
)
def test_real_failures_keep_their_feasible_points(formulas, iterations, reason):
    result = bnb.solve(NonlinearProblem(build(formulas)[0]), settings={"iterations": iterations})
    assert result.status == "local" and result.design is not None
    assert result.statistics[f"failure: {reason}"] >= 1


@pytest.mark.parametrize("lie", [Status.LOCALLY_INFEASIBLE, Status.INFEASIBLE, Status.CONVERGED])
def test_a_convex_search_takes_nothing_on_the_word_of_the_sqp(monkeypatch, lie):
    solve = FilterSqp.solve

    def lying(sqp, start, *arguments):
        solution = solve(sqp, start, *arguments)
        return solution._replace(status=lie, objective=1e9, multipliers=solution.multipliers + 1)

    monkeypatch.setattr(FilterSqp, "solve", lying)
    problem = random_problem(BUSY)
    result = bnb.solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(least(problem), rel=1e-4)


@pytest.mark.parametrize(
    ("formulas", "cause"),
    [
        (scholtes3, "complementarity"),
        (lambda x, y: Case(x**2 + 3 * x * y + y**2, [], [0, 0], 0, -1, 1), "objective is not convex"),
        (lambda x, y: Case(ca.sin(x), [x == y], [-1.5, 0], 0), "objective is not convex"),
        (lambda x, y: Case(x, [x**2 + y**2 >= 1], [1, 1], 0, -2, 2), "constraint 0 is not concave"),
        (lambda x, y: Case(x, [x <= 5, -ca.fabs(y) <= x], [1, 1], 0), "constraint 1 is not convex"),
        (lambda x, y: Case(x, [x * y == 1], [1, 1], 0, 0, 2), "two limits"),
        (lambda x, y: Case(ca.if_else(x > 0, x * ca.log(x), 0), [], [0, 0], 0, 0), "conditions"),
    ],
)
def test_a_false_claim_of_convexity_is_refused(formulas, cause):
    with pytest.raises(bnb.InputError, match=cause):
        bnb.solve(NonlinearProblem(build(formulas)[0], convex=True))


def at_a_kink(x, y):
    """The slope of min(x, 1000) at the bound is a mixture with the side beyond it."""
    return Case(ca.fmin(x, 1000) - x / 2 + y**2, [y <= 5], [1000, 0], 0, [0, -1], [1000, 1])


@pytest.mark.parametrize(
    "formulas",
    [
        lambda x, y: Case(1 / x + 100 * x + y**2, [3 * x >= 0], [0.7, 0], 20),
        lambda x, y: Case(1 / (x - y) + 100 * (x - y) + (y - 0.3) ** 2, [x >= y], [1.7, 0.1], 20),
        lambda x, y: Case(x + y**2, [ca.fmax(-ca.log(x), 0) <= 1], [1, 0], 1 / math.e, -5, 5),
        lambda x, y: Case((y - 1) ** 2 + y**2 - ca.sqrt(x), [x <= 0], [0, 0], 0.5, [0, -math.inf]),
        lambda x, y: Case(x * ca.log(x) + y**2, [], [-3, 0], -1 / math.e, -5, 5),
        lambda x, y: Case(x**2 + y**2, [], [0, 0], 0, 0.0, [-0.0, 1]),
        at_a_kink,
    ],
)
def test_the_edge_of_a_domain_misleads_no_proof(formulas):
    model, optimum = build(formulas)
    result = bnb.solve(NonlinearProblem(model, convex=True))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-4, abs=2e-6)


def test_no_tangent_is_taken_beyond_the_linear_rows():
    """After one step the LP needs tangents all around, and half of those lie where the cube is concave."""
    model, optimum = build(lambda x, y: Case((x + y) ** 3 - 3e2 * (x + y) + y**2, [x + y >= 0], [0, 0], -2e3))
    result = bnb.solve(NonlinearProblem(model, convex=True), settings={"iterations": 1})
    assert result.bound <= optimum == pytest.approx(result.objective, rel=1e-4)


@pytest.mark.parametrize("convex", [False, True])
def test_a_point_that_rounding_carries_across_a_pole_is_no_design(convex):
    model, optimum = build(lambda x, y: Case(x - y, [1 / (x - y) <= 2, x >= y], [0.3, 0.1 * 3], 0.5))
    result = bnb.solve(NonlinearProblem(model, convex=convex))
    assert result.objective is None or result.objective == pytest.approx(optimum)


def test_rounding_in_a_large_row_casts_no_doubt_on_a_steep_function_elsewhere():
    def formulas(x, y, area):
        return Case(
            1e4 * area + x / 1e11, [x + y == 2e11, 1e-4 / area <= 1 - 1e-9 * area], [0, 0, 1], 2, 1e-6, 1e11
        )

    result = bnb.solve(NonlinearProblem(build(formulas)[0], convex=True))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2, rel=1e-4))


def test_an_underflowing_logarithm_is_undefined():
    model, _ = build(lambda x, y: Case(x, [ca.log(ca.exp(0.3 * y) + ca.exp(y)) <= x], [0, 0], 0))
    problem = NonlinearProblem(model, convex=True)
    assert problem.evaluate([-600, -2100]) == -600
    with pytest.raises(bnb.Rejected, match="underflows"):
        problem.evaluate([-700, -2480])


@pytest.mark.parametrize(("formulas", "units"), [(hs10, [1e4, 0.1]), (hs35, [1e4, 0.01, 0.1])])
def test_large_variables_are_rescaled_after_a_failure(formulas, units):
    plain, optimum = build(formulas)
    plain, model = plain.compiled(), NonlinearModel()
    x = model.variable("x", len(units), lower=plain.lower, start=plain.start * units)
    objective, rows = plain.function(x / units)
    model.add_range(plain.row_lower, rows, plain.row_upper)
    model.minimise(objective)
    assert bnb.solve(NonlinearProblem(model)).objective == pytest.approx(optimum, rel=1e-5)


def test_an_equality_that_does_not_bind_on_its_convex_side_is_not_called_optimal():
    model, _ = build(lambda x, y: Case(x**2 + 2 * y**2, [x**2 + y**2 == 1], [0, 1], 1, -2, 2))
    result = bnb.solve(NonlinearProblem(model, convex=True))
    assert result.status == "unresolved" and result.bound <= 1


def test_unbounded():
    model, _ = build(lambda x, y: Case(y**2 - x, [y**2 <= x], [0, 0], 0))
    assert bnb.solve(NonlinearProblem(model, convex=True)).status == "unbounded"
    assert "unbounded" in bnb.solve(NonlinearProblem(model)).details["warning"]


def test_a_local_search_ends_once_a_design_runs_away():
    model = NonlinearModel()
    model.minimise(model.variable("n", integer=True) + model.variable("x") ** 2)
    result = bnb.solve(NonlinearProblem(model), node_limit=50)
    assert (result.status, result.bound) == ("local", None)
    assert result.objective < -1e12 and "unbounded" in result.details["warning"]


@pytest.mark.parametrize("convex", [False, True])
def test_maximises_with_a_big_m(convex):
    model = NonlinearModel()
    is_open, flow = model.binary("open", 2), model.variable("flow", 2, lower=0)
    model.add(flow <= 1e8 * is_open)
    model.maximise(10 - ca.sumsqr(flow - [1, 3]) - 2 * ca.sum1(is_open))
    result = bnb.solve(NonlinearProblem(model, convex=convex))
    assert result.objective == pytest.approx(7, abs=1e-3)
    assert result.design["x"][:3] == [0, 1, 0]
    assert result.design["names"] == ["open[0]", "open[1]", "flow[0]", "flow[1]"]


@pytest.mark.parametrize("rule", bnb.rules.RULES)
@pytest.mark.parametrize("convex", [False, True])
def test_every_rule_works(rule, convex):
    problem = random_problem(BUSY, convex)
    assert bnb.solve(problem, branching=rule).objective == pytest.approx(least(problem), rel=1e-4)


def test_pickles_and_resumes(tmp_path):
    problem = random_problem(BUSY)
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.fingerprint == problem.fingerprint != random_problem(BUSY + 1).fingerprint
    assert bnb.solve(problem, checkpoint=tmp_path / "search", node_limit=1).status == "node_limit"
    assert bnb.solve(copy, checkpoint=tmp_path / "search").objective == pytest.approx(
        least(problem), rel=1e-4
    )


def test_limits():
    model = NonlinearModel()
    model.variable("x", 1001)
    with pytest.raises(bnb.InputError, match="limit of 1,000"):
        NonlinearProblem(model)
    with pytest.raises(bnb.InputError, match="iterations"):
        bnb.solve(random_problem(BUSY), settings={"iterations": 0})
