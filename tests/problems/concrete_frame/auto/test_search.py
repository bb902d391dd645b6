import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
import problems
from bench.references import reference_cases
from bnb.rules import RULES
from bnb.selection import SELECTIONS
from problems.concrete_frame.auto import relaxation
from problems.concrete_frame.generator import generate
from problems.concrete_frame.strategies import small_problems
from tests.problems.concrete_frame.auto.enumeration import least_cost, with_few_sizes

REFERENCE = reference_cases("concrete-frame")
PLAIN = {"settings": {"split_cells": False}}


def _case(name):
    is_slow = "free" in name and REFERENCE[name]["problem"]["storeys"] > 6
    return pytest.param(name, marks=[pytest.mark.long] if is_slow else [])


@pytest.mark.parametrize("name", [_case(name) for name, case in REFERENCE.items() if case["proved"]])
def test_the_reference_optimum_is_proved(name):
    result = bnb.solve(problems.load(name), gap=1e-7)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(REFERENCE[name]["objective"], rel=2e-7)


@given(small_problems(), st.integers(0, 10**6), st.sampled_from([[], None]))
def test_the_result_is_that_of_enumeration(problem, seed, heuristics):
    problem = with_few_sizes(problem, seed)
    result, least = bnb.solve(problem, gap=0, heuristics=heuristics), least_cost(problem)
    if least == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-10))


def test_the_optimum_is_found_without_heuristics():
    result = bnb.solve(problems.load("concrete/3-free"), heuristics=[])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(REFERENCE["concrete/3-free"]["objective"], rel=1e-4)


@pytest.fixture(scope="module")
def branching():
    """A frame that needs a tree, and its optimum by the default search."""
    problem = generate(3, 0)
    return problem, pytest.approx(bnb.solve(problem).objective, rel=1e-4)


@pytest.mark.parametrize(
    "options", [{"branching": name} for name in RULES] + [{"selection": name} for name in SELECTIONS], ids=str
)
def test_every_rule_and_selection_proves_the_same(branching, options):
    problem, optimum = branching
    result = bnb.solve(problem, **PLAIN, **options)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.nodes > 1


def test_a_search_resumes_from_its_checkpoint(branching, tmp_path):
    problem, optimum = branching
    options = {**PLAIN, "checkpoint": tmp_path / "search"}
    assert bnb.solve(problem, node_limit=2, **options).status == "node_limit"
    result = bnb.solve(problem, **options)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.long
def test_workers_share_the_tree():
    problem = generate(5, 0)
    shared = bnb.solve(problem, workers=2, **PLAIN)
    assert (shared.status, shared.objective) == (
        "optimal",
        pytest.approx(bnb.solve(problem).objective, rel=1e-4),
    )


def test_children_do_without_their_parents_graph_when_memory_is_full(branching, monkeypatch):
    problem, optimum = branching
    monkeypatch.setattr(relaxation, "_MOST_STORED_BYTES", 0)
    result = bnb.solve(problem, **PLAIN)
    assert (result.status, result.objective) == ("optimal", optimum)


class Impatient(bnb.Context):
    """Its time is up once it has been asked so many times."""

    def __init__(self, questions, cutoff):
        super().__init__(lambda design: math.inf, cutoff=cutoff)
        self.questions = questions

    def expired(self):
        self.questions -= 1
        return self.questions < 0


@pytest.mark.parametrize("name", ["concrete/3-free", "concrete/3-fixed"])
def test_a_bound_that_is_cut_short_holds(name):
    formulation, optimum = problems.load(name).formulate(), REFERENCE[name]["objective"]
    for questions in range(0, 45, 4):
        context = Impatient(questions, optimum + 0.01)
        outcome = formulation.relaxation(
            bnb.Box(formulation.lower.copy(), formulation.upper.copy(), depth=1), context
        )
        assert outcome.bound <= optimum + 1e-4
        assert context.questions > -8


@pytest.mark.parametrize("formwork", ["fixed", "free"])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"beam_load": 9e6}, "carry these loads"),
        ({"lateral_loads": [9e7, 9e7]}, "carry these loads"),
        ({"materials": {"steel_yield": 2e6}}, "no beam meets the detailing rules"),
        ({"materials": {"side_cover": 0.49}}, "no column meets the detailing rules"),
    ],
)
def test_an_infeasible_frame_is_explained(formwork, change, reason):
    result = bnb.solve(problems.load("concrete/2-free").replace(formwork=formwork, **change))
    assert result.status == "infeasible"
    assert reason in result.details["reason"]


def test_a_frame_that_costs_nothing():
    prices = dict.fromkeys(["concrete", "steel", "formwork", "formwork_reused"], 0)
    result = bnb.solve(problems.load("concrete/2-free").replace(prices=prices))
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_cutoff_below_the_optimum_is_proved():
    assert bnb.solve(problems.load("concrete/3-free"), cutoff=1860).status == "cutoff"


def test_a_setting_is_checked():
    with pytest.raises(bnb.InputError, match="split_cells: must be true or false"):
        problems.load("concrete/2-free").formulate(split_cells="no")
