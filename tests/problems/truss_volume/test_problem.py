import math

import numpy as np
import pytest
from hypothesis import given

import bnb
import problems
from bench.references import reference_cases
from problems.mechanics.designs import design_of
from problems.truss_volume.analysis import broken_limit
from problems.truss_volume.cases import CASES
from problems.truss_volume.strategies import small_problems
from tests.problems.truss_volume.enumeration import all_areas, is_feasible

REFERENCE = reference_cases("truss-volume")


def three_bars(**changes):
    """A hanging node. By hand: it collapses at σA(1 + √2) and sinks by F / (EA (1 + 1/√2))."""
    fields = {
        "nodes": [[0, 0], [-1, 1], [0, 1], [1, 1]],
        "members": [[0, 1], [0, 2], [0, 3]],
        "supports": [{"at": [x, 1], "fix": "xy"} for x in (-1, 0, 1)],
        "loads": [{"at": [0, 0], "force": [0, -1e4]}],
        "young": 2e11,
        "sections": {"catalogue": [1e-4]},
        "stress_limit": 1e8,
        "displacement_limit": 0.1,
        "load_factor": 1.0,
    }
    return problems.TrussVolume(**fields | changes)


COLLAPSE, SINKING = 1 + math.sqrt(2), 1e4 / (2e7 * (1 + math.sqrt(0.5)))


def test_the_cases_are_the_reference_ones():
    assert CASES.keys() == REFERENCE.keys()
    for name, case in REFERENCE.items():
        problem = problems.load(name)
        assert problem == problems.load(case["problem"])
        assert problem.evaluate(case["design"]) == pytest.approx(case["objective"], rel=1e-8)


@pytest.mark.parametrize(
    ("field", "limit", "sign", "reason"),
    [
        ("load_factor", COLLAPSE, 1, "collapses at 2.414214"),
        ("displacement_limit", SINKING, -1, "moves 0.00029289"),
    ],
)
def test_limits_hold_to_a_millionth_in_the_analysis_and_in_the_search(field, limit, sign, reason):
    design = design_of(three_bars().ground, np.full(3, 1e-4))
    within, beyond = (three_bars(**{field: limit * (1 + sign * excess)}) for excess in (9e-7, 1.1e-6))
    assert bnb.solve(within).objective == within.evaluate(design) == pytest.approx(1e-4 * (1 + math.sqrt(8)))
    with pytest.raises(bnb.Rejected, match=reason):
        beyond.evaluate(design)
    result = bnb.solve(beyond)
    assert result.status == "infeasible" and reason in result.reason and field in result.reason


@pytest.mark.parametrize(
    ("areas", "reason"),
    [
        ([0, 1, 0], "unstable"),
        ([1, 0, 0], "cannot balance"),
        ([0, 0, 0], "cannot balance"),
        ([1, 2, 1], "catalogue"),
    ],
)
def test_a_rejection_names_the_rule(areas, reason):
    with pytest.raises(bnb.Rejected, match=reason):
        three_bars().evaluate(design_of(three_bars().ground, 1e-4 * np.array(areas)))


@given(small_problems(most_designs=64))
def test_the_analysis_agrees_with_a_plain_one(problem):
    for areas in all_areas(problem):
        assert (broken_limit(problem, areas) is None) == is_feasible(problem, areas)


def test_the_summary_shows_each_limit():
    problem = three_bars()
    limits = problem.describe(design_of(problem.ground, np.full(3, 1e-4))).limits
    assert [limit.value for limit in limits] == pytest.approx([COLLAPSE, SINKING])


@pytest.mark.parametrize(
    ("members", "reason"),
    [([[0, 1]], "no choice of members"), ([[1, 2]], "no choice of members"), ([[0, 2]], "unstable")],
)
@pytest.mark.parametrize(
    ("method", "status"), [("auto", "infeasible"), ("paper", "local"), ("milp", "local")]
)
def test_an_infeasible_problem_is_explained(members, reason, method, status):
    result = bnb.solve(three_bars(members=members), method)
    assert (result.status, result.design) == (status, None) and reason in result.reason


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load_factor": 0}, "load_factor: must be above 0"),
        ({"sections": {"catalogue": []}}, "sections.catalogue: needs 1"),
        ({"load_factor": 1e300}, "load_factor: must lie between"),
        (
            {"grid": {"cells": [25, 25], "spacing": [4, 3], "connect": "neighbours"}},
            "more than the limit, 2,000",
        ),
        ({"sections": {"catalogue": np.linspace(1e-4, 1e-3, 300)}}, "72 members × 300 sections"),
    ],
)
def test_bad_fields_are_named(changes, message):
    with pytest.raises(bnb.InputError, match=message):
        problems.load(CASES["light-truss/PT4"] | changes)
