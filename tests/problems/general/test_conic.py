import itertools
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import strategies as st

import bnb
import problems
from bench.general_models import agrees
from bench.random_conic import KINDS, RandomProblem
from problems.general.conic_method import conic_formulation
from relaxations.conic import ConicModel
from relaxations.testing import check_relaxation, conic_models

ALL_CONES = ("second_order", "rotated", "semidefinite", "exponential", "power")


def solve(model, **options):
    return bnb.solve(problems.ConicProblem(model), **options)


def best_subset(seed, big_m):
    """The best fit by two of five columns, and its residual by enumeration."""
    rng, model = np.random.default_rng(seed), ConicModel()
    columns, target = rng.normal(size=(8, 5)), rng.normal(size=8)
    weight, used, residual = model.variable("weight", 5), model.binary("used", 5), model.variable("residual")
    model.add(weight <= big_m * used, weight >= -big_m * used, used.sum() <= 2)
    model.add_second_order(residual, columns @ weight - target)
    model.minimise(residual)
    fits = [np.linalg.lstsq(columns[:, pair], target)[1][0] for pair in itertools.combinations(range(5), 2)]
    return model, math.sqrt(min(fits))


@pytest.mark.parametrize("count", [40, pytest.param(200, marks=pytest.mark.long)])
@pytest.mark.parametrize("kinds", [KINDS, KINDS[:2]], ids=["conic", "linear"])
def test_badly_scaled_problems_match_enumeration(kinds, count):
    for seed in range(1000, 1000 + count):
        problem = RandomProblem(seed, kinds)
        optimum, (model, scale) = problem.optimum(), problem.model(decades=6)
        result = solve(model, absolute_gap=1e-6 * scale)
        assert result.status == ("infeasible" if optimum == math.inf else "optimal"), seed
        if optimum < math.inf:
            assert result.objective / scale == pytest.approx(optimum, rel=1.1e-4, abs=2e-6), seed
            assert result.bound / scale <= optimum + 1e-6, seed


@pytest.mark.parametrize("cones", [(), ALL_CONES], ids=["linear", "conic"])
def test_the_relaxation_keeps_its_contract(cones):
    tally = check_relaxation(
        conic_models(cones=cones).map(problems.ConicProblem),
        locate=lambda problem, design: np.array(design["x"])[problem.integers],
        guesses=True,
    )
    assert tally["compared"] > 20


def test_the_relaxation_of_a_family_keeps_its_contract():
    def formulation(model, unit):
        problem = problems.ConicProblem(model)
        sign = -unit if model.program().negated else unit
        return conic_formulation(
            model, lambda x: sign * problem.evaluate(x), list, integers_decide=True, objective_unit=unit
        )

    models = conic_models(cones=ALL_CONES, continuous=0)
    assert check_relaxation(st.builds(formulation, models, st.sampled_from([1.0, 1e3])), guesses=True)[
        "compared"
    ]


@pytest.mark.parametrize("branching", list(bnb.rules.RULES))
def test_a_big_m_of_1e8_gives_exact_integers_and_true_rows(branching):
    model, optimum = best_subset(3, 1e8)
    result = solve(model, branching=branching)
    weight, used = (model[name].value(result.design["x"]) for name in ("weight", "used"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))
    assert set(used) == {0, 1} and not weight[used == 0].any()


def test_a_big_m_leaves_no_gap_at_an_optimum_of_zero():
    model = ConicModel()
    x, near = model.variable("x"), model.binary("near", 2)
    model.add(x >= np.array([0.0, 0.25]) - 1e8 * (1 - near), near.sum() == 1)
    model.minimise(1000 * x)
    result = solve(model)
    assert (result.status, result.objective) == ("optimal", 0.0)


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        ([0.5, 1e-8, 1], "used must be a whole number"),
        ([0.5, 0, 1], "linear row 0 is broken by 0.5"),
        ([0.5, 1, 0.4], r"cone 0 \(second-order\) is broken"),
        ([0.5, 2, 1], "used is outside its bounds by 1"),
        ([0.5, 1], "3 numbers"),
    ],
)
def test_a_point_is_checked_against_the_original_rows(design, cause):
    model = ConicModel()
    x, used, size = model.variable("x"), model.binary("used"), model.variable("size")
    model.add(x <= 1e8 * used)
    model.add_second_order(size, x)
    with pytest.raises(bnb.Rejected, match=cause):
        problems.ConicProblem(model).evaluate({"x": design})


def test_the_result_names_the_kind_of_bound():
    assert solve(best_subset(0, 10.0)[0]).bound_kind == "safe"
    rng, model = np.random.default_rng(0), ConicModel()
    columns, target = rng.normal(size=(5, 3)), 9 * rng.normal(size=5)
    x, residual = model.variable("x", 3, integer=True), model.variable("residual")
    model.add_second_order(residual, columns @ x - target)
    model.minimise(residual)
    near = np.rint(np.linalg.lstsq(columns, target)[0]) + list(itertools.product(range(-6, 7), repeat=3))
    result = solve(model)
    assert (result.status, result.bound_kind) == ("optimal", "residual-checked")
    assert result.objective == pytest.approx(np.linalg.norm(near @ columns.T - target, axis=1).min())


@pytest.mark.parametrize(
    ("constrain", "status"),
    [
        (lambda model, x, y, t: model.add(3 * x == 7 * y + 1), "unbounded"),
        (lambda model, x, y, t: model.add_semidefinite([[x, 1.5], [1.5, y]]), "unbounded"),
        (lambda model, x, y, t: model.add_rotated(x, 1, y - t), "unbounded"),
        (
            lambda model, x, y, t: (model.add(3 * x == 7 * y + 1), model.add_second_order(x, y, t)),
            "unbounded",
        ),
        (lambda model, x, y, t: model.add(2 * x - 2 * y == 1), "infeasible"),
        (lambda model, x, y, t: model.add_second_order(0.4, y - 0.5), "infeasible"),
    ],
)
def test_unbounded_needs_a_ray_and_a_design(constrain, status):
    model = ConicModel()
    x, y, t = model.variable("x", integer=True), model.variable("y", integer=True), model.variable("t")
    constrain(model, x, y, t)
    model.maximise(x)
    assert solve(model, node_limit=200).status == status


def test_growth_without_a_ray_is_never_optimal():
    model = ConicModel()
    x, logarithm = model.variable("x", integer=True), model.variable("logarithm")
    model.add_exponential(logarithm, 1, x)
    model.maximise(logarithm)
    result = solve(model, node_limit=50)
    assert result.status in ("unresolved", "node_limit") and result.bound is None


def test_the_logarithm_of_zero_is_infeasible():
    model = ConicModel()
    chosen, logarithm = model.binary("chosen", 2), model.variable("logarithm", 2)
    model.add_exponential(logarithm, 1, chosen)
    model.add(chosen.sum() <= 1)
    model.maximise(logarithm.sum())
    assert solve(model).status == "infeasible"


def test_a_distant_optimum_is_not_taken_for_a_ray():
    model = ConicModel()
    x, square = model.variable("x", integer=True), model.variable("square")
    model.add_second_order(square + 1, square - 1, 2 * x)
    model.minimise(1e-7 * square - x)
    result = solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-2.5e6, rel=1e-4))


def with_a_cone():
    """A model, and a variable that is at least √1.09 once a binary is whole."""
    model = ConicModel()
    length, head = model.variable("length", 2)
    model.add_second_order(head, model.binary("switch") - 0.3, 1.0)
    model.add(head <= length)
    return model, length


@pytest.mark.parametrize("slope", [1e-9, 1e-11])
def test_a_gentle_endless_slope_is_not_taken_for_noise(slope):
    model, length = with_a_cone()
    x, follower, kink, height = model.variable("free", 4)
    model.add(x >= 1, height >= kink - slope * x, kink >= x - follower, kink >= 0)
    model.minimise(length + height)
    assert solve(model, node_limit=20).status in ("unbounded", "unresolved")


def test_a_feasible_point_overturns_a_bound_from_residuals():
    model, length = with_a_cone()
    far, (follower, kink, height) = model.variable("far", integer=True), model.variable("free", 3)
    model.add(far >= 1, height >= -1, height >= 1 + kink - 1e-11 * far)
    model.add(kink >= far - follower, kink >= follower - far)
    model.minimise(length + height)
    result = solve(model, node_limit=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(math.sqrt(1.09) - 1, rel=1e-4))


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("lean", [1e-10, 1e-12])
@pytest.mark.parametrize("floor", [-5, 1])
def test_rows_that_meet_far_away_hide_no_point(curved, lean, floor):
    """Far enough out, the first row reaches its floor whatever the second asks."""
    model, length = with_a_cone() if curved else (ConicModel(), 0.0)
    x, (row, tilt) = model.variable("x", 3), np.random.default_rng(0).normal(size=(2, 3))
    model.add(row @ x >= floor, floor * (row + lean * tilt) @ x <= 0)
    model.minimise(length + row @ x)
    result = solve(model, node_limit=3)
    assert result.status != "infeasible"
    assert result.bound is None or result.bound <= floor + curved * math.sqrt(1.09) + 1e-6


def test_a_logarithm_beside_large_data_is_not_taken_for_noise():
    model, length = with_a_cone()
    x, logarithm = model.variable("x", lower=1e9), model.variable("logarithm")
    model.add_exponential(logarithm, 1, x)
    model.minimise(length - logarithm)
    assert solve(model, node_limit=3).bound is None


@pytest.mark.parametrize("curved", [False, True])
def test_multipliers_that_fade_along_a_chain_still_prove_a_bound(curved):
    model, steps = ConicModel(), 150
    state, push = model.variable("state", (steps, 2)), model.variable("push", steps - 1, lower=-1, upper=1)
    step, miss = np.array([[0.5, 0.3], [-0.1, 0.5]]), model.variable("miss")
    model.add((state[1:] - state[:-1] @ step.T - push[:, None]).T == 0, state[0] == model.binary("start", 2))
    model.add_second_order(miss, 9 - state[-1, 0]) if curved else model.add(miss >= 9 - state[-1, 0])
    model.minimise(miss)
    reach = sum(abs(np.linalg.matrix_power(step, power)[0].sum()) for power in range(steps - 1))
    result = solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(9 - reach, rel=1e-4))


def test_a_problem_is_a_snapshot_that_pickles():
    model, optimum = best_subset(1, 10.0)
    problem = problems.ConicProblem(model)
    model.add(model["residual"] >= 100)
    twin = pickle.loads(pickle.dumps(problem))
    assert twin.fingerprint == problem.fingerprint != problems.ConicProblem(model).fingerprint
    assert solve(twin.conic_model()).objective == pytest.approx(optimum, rel=1e-4)


def test_a_search_resumes_from_its_checkpoint(tmp_path):
    model, optimum = best_subset(2, 10.0)
    options = {"branching": "most-violated", "checkpoint": tmp_path / "search"}
    assert solve(model, node_limit=3, **options).status == "node_limit"
    assert solve(model, **options).objective == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("folder", ["cbf/", pytest.param("mps/", marks=pytest.mark.long)])
def test_the_public_files_get_their_status_and_objective(public, folder):
    for name, case in json.loads((public / "index.json").read_text()).items():
        if name.startswith(folder):
            result = bnb.solve(problems.load(public / name))
            assert agrees(result.status, result.objective, case), name
