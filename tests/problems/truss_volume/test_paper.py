import math

import pytest
from hypothesis import given, settings

import bnb
import problems
from bench.references import reference_cases
from problems.truss_volume import big_m
from problems.truss_volume.strategies import small_problems
from relaxations.complementarity.program import PairedProgram
from tests.problems.truss_volume.enumeration import least_volume

PUBLISHED = {
    name: case["published"] for name, case in reference_cases("truss-volume").items() if "published" in case
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_models_have_the_published_sizes(name):
    model, published = big_m.paper_model(problems.load(name)).model.program(), PUBLISHED[name]
    bilevel = PairedProgram.without_pairs(model).bilevel()
    assert model.rows.shape == (published["rows"], published["columns"])
    assert (*bilevel.linear.rows.shape, len(bilevel.pairs)) == tuple(
        published["mpec"][size] for size in ("rows", "columns", "pairs")
    )


@pytest.mark.parametrize("method", ["paper", "milp"])
@pytest.mark.parametrize("name", ["PT0", "PT1", "PT2", pytest.param("ST1", marks=pytest.mark.long)])
def test_reaches_the_published_volume_and_claims_nothing(name, method):
    result = bnb.solve(problems.load(f"light-truss/{name}"), method)
    assert result.objective == pytest.approx(PUBLISHED[f"light-truss/{name}"]["objective"])
    assert (result.status, result.bound) == ("local", None) and "random load" in result.caveat


def test_caset_stops_at_its_first_design():
    result = bnb.solve(problems.load("light-truss/ST1"), "caset")
    assert (result.status, result.bound, result.statistics["designs"]) == ("local", None, 1)


@pytest.mark.parametrize("method", ["paper", "milp"])
@settings(max_examples=10)
@given(problem=small_problems(most_designs=100))
def test_agrees_with_enumeration(method, problem):
    assert (bnb.solve(problem, method).objective or math.inf) == pytest.approx(
        least_volume(problem), rel=1e-4
    )


@pytest.mark.parametrize("method", ["paper", "milp"])
def test_a_mechanism_that_the_model_lets_through_is_not_returned(method, monkeypatch):
    """Two bars in line meet Grübler's count, and without a perturbation nothing else objects to them."""
    monkeypatch.setattr(big_m, "_PERTURBATION", (0.0, 0.0))
    problem = problems.load("light-truss/PT0").replace(
        grid=None,
        nodes=[[0, 0], [-1, 0], [1, 0], [0, 5]],
        members=[[0, 1], [0, 2], [0, 3]],
        supports=[{"at": at, "fix": "xy"} for at in ([-1, 0], [1, 0], [0, 5])],
        loads=[{"at": [0, 0], "force": [1e4, 0]}],
    )
    assert bnb.solve(problem, method).objective == pytest.approx(6 * 3e-4)
