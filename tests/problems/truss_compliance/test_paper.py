import numpy as np
import pytest
from hypothesis import given, settings

import bnb
import problems
from problems.mechanics.designs import areas_of
from problems.truss_compliance.generator import generate
from problems.truss_compliance.strategies import RULES, small_problems
from relaxations.conic import solve_conic
from relaxations.testing import check_relaxation


def bracket(**changes):
    """Eleven bars from two supports to a loaded corner."""
    fields = {
        "grid": {"cells": [2, 1], "spacing": [1.0, 1.2], "connect": "neighbours"},
        "supports": [{"at": [0, 0], "fix": "xy"}, {"at": [0, 1.2], "fix": "xy"}],
        "loads": [{"at": [2, 0], "force": [1e4, -5e4]}],
        "young": 200e9,
        "max_volume": 0.006,
        "max_area": 1.5e-3,
    }
    return problems.TrussCompliance(**fields | changes)


def assert_agrees_with_auto(problem, **options):
    ours, theirs = bnb.solve(problem), bnb.solve(problem, method="paper", **options)
    assert theirs.status == ours.status
    assert (theirs.objective or 0) == pytest.approx(ours.objective or 0, rel=2e-4)


STEPS = [5e-4, 1e-3, 1.5e-3]


@pytest.mark.parametrize(
    ("sections", "encoding"),
    [
        ({}, "auto"),
        ({"distinct": 1}, "auto"),
        ({"distinct": 2}, "auto"),
        ({"multiples": 3}, "auto"),
        ({"catalogue": STEPS}, "one-hot"),
        ({"catalogue": STEPS}, "binary"),
        ({"catalogue": STEPS, "distinct": 2}, "one-hot"),
        ({"catalogue": STEPS, "distinct": 2}, "binary"),
    ],
    ids=str,
)
def test_each_cone_program_agrees_with_auto(sections, encoding):
    assert_agrees_with_auto(bracket(sections=sections), settings={"encoding": encoding})


@pytest.mark.parametrize("rule", RULES)
def test_it_agrees_with_auto_under_any_rules(rule):
    @settings(max_examples=max(6, settings().max_examples // 10))
    @given(small_problems([rule], most_members=6))
    def check(problem):
        assert_agrees_with_auto(problem)

    check()


def test_the_relaxation_keeps_its_contract():
    def locate(problem, design):
        return np.isclose(areas_of(problem.ground, design)[:, None], problem.usable_catalogue).ravel() * 1.0

    subject, one_hot = small_problems(["catalogue"], most_members=4), {"encoding": "one-hot"}
    tally = check_relaxation(subject, method="paper", settings=one_hot, locate=locate, effort=0.2)
    assert tally["compared"] > 0


def test_the_exported_model_is_in_joules():
    assert solve_conic(problems.load("truss/I-A1").conic_model()).bound == pytest.approx(462.59, rel=2e-5)


def test_binary_expansion_needs_even_steps():
    with pytest.raises(bnb.InputError, match="encoding: binary needs"):
        bracket(sections={"catalogue": [5e-4, 8e-4]}).formulate("paper", encoding="binary")


@pytest.mark.parametrize(
    "changes",
    [
        {"sections": {"catalogue": [8e-4]}},
        {"sections": {"catalogue": [6e-4, 1.2e-3], "distinct": 1}, "no_crossing": True, "max_degree": 3},
    ],
)
def test_the_milp_finds_the_optimum_but_does_not_claim_it(changes):
    problem = bracket(**changes)
    result = bnb.solve(problem, method="milp")
    assert (result.status, result.bound) == ("local", None)
    assert result.objective == pytest.approx(bnb.solve(problem).objective, rel=1e-4)


def test_a_small_big_m_loses_every_design_and_still_claims_nothing():
    result = bnb.solve(bracket(sections={"catalogue": [1e-3]}), method="milp", settings={"big_m": 1e-6})
    assert (result.status, result.objective) == ("local", None)


def test_the_milp_needs_a_catalogue():
    with pytest.raises(bnb.InputError, match="catalogue"):
        generate(2, 0).formulate("milp")


@pytest.mark.long
def test_it_proves_a_published_case():
    result = bnb.solve(problems.load("truss/III-6x2-n1"), method="paper")
    assert (result.status, result.objective) == ("optimal", pytest.approx(3677.69, rel=1e-4))
