import itertools
import math
import pickle

import numpy as np
import pytest

import bnb
from bnb.rules import RULES
from problems import ComplementarityProblem, ConicProblem
from relaxations.conic import ConicModel
from tests.relaxations.complementarity.random_models import random_model


def check_against_enumeration(seed):
    """All three methods, on a model that may have 0-1 variables, odd units and either sense."""
    model, rng = random_model(seed, binaries=seed % 3), np.random.default_rng(seed)
    units = 10.0 ** rng.integers(-5, 6, model.cost.size) if seed % 4 == 0 else 1.0
    problem, sign, best = model.problem(units, maximise=seed % 2), (-1) ** seed, model.optimum()
    status = {math.inf: "infeasible", -math.inf: "unbounded"}.get(best, "optimal")
    for method in "auto", "slcp":
        result = bnb.solve(problem, method)
        assert result.status == status, (seed, method)
        if status == "optimal":
            assert sign * result.objective == pytest.approx(best, rel=1e-4, abs=1e-5), (seed, method)
            assert sign * result.bound <= best + 1e-5
    local = bnb.solve(problem, "caset")
    assert (local.status, local.bound) == ("local", None)
    assert best == math.inf if local.design is None else sign * local.objective >= best - 1e-5, seed
    return status


def test_agrees_with_enumeration():
    assert {check_against_enumeration(seed) for seed in range(60)} == {"optimal", "infeasible", "unbounded"}


@pytest.mark.long
def test_agrees_with_enumeration_at_length():
    for seed in range(60, 1500):
        check_against_enumeration(seed)


def knapsack(size=9):
    weight, value = np.random.default_rng(3).integers(20, 60, (2, size))
    model = ConicModel()
    taken = model.binary("taken", size)
    model.add(weight @ taken <= weight.sum() // 2)
    model.maximise(value @ taken + 7)
    choices = np.array(list(itertools.product([0, 1], repeat=size)))
    return ComplementarityProblem(model), 7 + (choices @ value)[choices @ weight <= weight.sum() // 2].max()


def test_slcp_solves_a_zero_one_program_and_reports_each_better_design():
    (problem, best), seen = knapsack(), []
    result = bnb.solve(problem, "slcp", observers=[lambda now: now.improved and seen.append(now.objective)])
    assert (result.status, result.objective) == ("optimal", best)
    assert len(seen) > 1 and seen == sorted(set(seen)) and seen[-1] == best
    assert result.statistics["restarts"] == len(seen)


def bilevel_program(size=5):
    """A leader's linear program over the optimality conditions of a follower's."""
    rng, model = np.random.default_rng(5), ConicModel()
    leader = model.variable("leader", size, lower=0, upper=4)
    follower, price = model.variable("follower", size, upper=9), model.variable("price", size)
    use, effect = rng.uniform(0.2, 2, (size, size)), rng.normal(size=(size, size))
    model.minimise(rng.normal(size=size) @ leader + rng.normal(size=size) @ follower)
    slack, margin = 10 + effect @ leader - use @ follower, use.T @ price - rng.uniform(1, 2, size)
    return ComplementarityProblem(model, [(price, slack), (follower, margin)])


@pytest.mark.parametrize("method", ["auto", "slcp"])
def test_every_rule_and_a_checkpoint_reach_the_same_optimum(method, tmp_path):
    problem = pickle.loads(pickle.dumps(bilevel_program()))
    results = [bnb.solve(problem, method, branching=rule) for rule in RULES]
    options = {"branching": "most-violated", "checkpoint": tmp_path / "saved"}
    assert bnb.solve(problem, method, node_limit=2, **options).status == "node_limit"
    results.append(bnb.solve(problem, method, **options))
    best = pytest.approx(bnb.solve(problem).objective, rel=2e-4)
    assert all((result.status, result.objective) == ("optimal", best) for result in results)


@pytest.mark.parametrize("method", ["auto", "slcp"])
def test_a_complementarity_system_without_an_objective(method):
    model, matrix = ConicModel(), np.array([[2.0, 1.0], [1.0, 2.0]])
    x = model.variable("x", 2)
    result = bnb.solve(ComplementarityProblem(model, [(x, matrix @ x - np.array([4, -1]))]), method)
    assert (result.status, result.design["x"]) == ("optimal", pytest.approx([2, 0]))


def test_the_analysis_checks_rows_signs_and_pairs():
    model = ConicModel()
    x, y = model.variable("x", upper=5), model.variable("y")
    model.minimise(x + y)
    problem = ComplementarityProblem(model, [(x, y - 1)])
    assert problem.evaluate({"x": [2, 1]}) == 3
    for point, reason in ([2, 1.001], "pair 0"), ([0, 0], "pair 0"), ([6, 1], "outside its bounds"):
        with pytest.raises(bnb.Rejected, match=reason):
            problem.evaluate({"x": point})
    assert problem.fingerprint != ComplementarityProblem(model, [(x, y)]).fingerprint
    with pytest.raises(bnb.InputError, match="no exact conic model"):
        problem.conic_model()


@pytest.mark.parametrize("seed", [0, 7, 13, 77, 79])
def test_big_m_rows_of_1e9_leave_no_gap(seed):
    """Within the variables' bounds, a big-M of 100 switches a row off just as well."""
    extra = np.random.default_rng([seed, 5])
    large, small = (random_model(seed, binaries=2, open_sides=0.0) for _ in range(2))
    for switch in -1, -2:
        row = np.append(extra.integers(-2, 3, large.cost.size - 2), [0.0, 0.0])
        limit, holds_if_on = extra.integers(-2, 3), extra.random() < 0.5
        for model, big_m in (large, 1e9), (small, 100):
            row[switch] = big_m if holds_if_on else -big_m
            model.rows = np.vstack([model.rows, row])
            model.limits = np.append(model.limits, limit + big_m * holds_if_on)
    result = bnb.solve(large.problem())
    assert (result.status, result.objective) == ("optimal", pytest.approx(small.optimum(), rel=1e-4))


def test_a_big_m_in_a_pair_earns_no_tolerance():
    model = ConicModel()
    x, price, switch = model.variable("x"), model.variable("price"), model.binary("switch")
    problem = ComplementarityProblem(model, [(x + 1e9 * switch, price)])
    for design in [-0.5, 0, 0], [0.5, 1, 0], [-0.5, 0, 1e-9]:
        with pytest.raises(bnb.Rejected, match="pair 0"):
            problem.evaluate(design)


@pytest.mark.parametrize(
    ("kind", "method"),
    [(ConicProblem, "auto"), (ComplementarityProblem, "auto"), (ComplementarityProblem, "slcp")],
)
def test_an_integer_without_a_whole_value_is_safely_infeasible(kind, method):
    model = ConicModel()
    model.minimise(model.variable("x", lower=0.2, upper=0.8, integer=True))
    result = bnb.solve(kind(model), method)
    assert (result.status, result.bound_kind) == ("infeasible", "safe")


def test_bad_models_are_refused():
    model, other = ConicModel(), ConicModel()
    x = model.variable("x", 3, lower=0, upper=5, integer=True)
    faults = {
        "two expressions": (x, x),
        r"pairs\[0\]: .*shape": [(x, x[:2])],
        "another model": [(x, other.variable("y", 9)[8])],
        "finite": [(x, x + math.nan)],
    }
    for reason, pairs in faults.items():
        with pytest.raises(bnb.InputError, match=reason):
            ComplementarityProblem(model, pairs)
    with pytest.raises(bnb.InputError, match="only integers that are 0 or 1"):
        bnb.solve(ComplementarityProblem(model), "slcp")
    model.variable("count", integer=True)
    with pytest.raises(bnb.InputError, match="count needs two finite bounds"):
        ComplementarityProblem(model)
    model.add_second_order(x[0], x[1])
    with pytest.raises(bnb.InputError, match="has cones"):
        ComplementarityProblem(model)


@pytest.mark.parametrize("method", ["auto", "slcp"])
def test_a_proof_by_propagation_alone_names_its_kind(method):
    model = ConicModel()
    x, y = model.variable("x", 2, lower=1)
    result = bnb.solve(ComplementarityProblem(model, [(x, y)]), method)
    assert (result.status, result.bound_kind) == ("infeasible", "safe")
