import itertools
import math
import pickle

import numpy as np
import pytest

import bnb
from bnb.rules import RULES
from problems import ComplementarityProblem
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
