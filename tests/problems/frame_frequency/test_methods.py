"""Both methods, against enumeration, other solvers and the published figures."""

import numpy as np
import pytest
from hypothesis import given

import bnb
from bench.references import reference_cases
from bnb.rules import RULES
from problems import FrameFrequency, load
from problems.frame_frequency.cases import CASES
from problems.frame_frequency.generator import generate
from problems.frame_frequency.strategies import small_problems
from problems.mechanics.designs import areas_of
from relaxations.polynomial.spectrum import is_always_loose, least_eigenvalue
from relaxations.testing import check_relaxation
from tests.problems.frame_frequency import textbook

REFERENCE = reference_cases("frame-frequency")
QUICK = [name for name in REFERENCE if "2x2" in name and name != "frame/grid-2x2-rectangle-catalogue-4"]
QUICK += ["frame/grid-3x3-circle", "frame/grid-3x3-rectangle-catalogue-1"]


def variant(name, **changes):
    return FrameFrequency(**CASES[f"frame/grid-{name}"] | changes)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in QUICK else pytest.mark.long)
        for name, case in REFERENCE.items()
        if case["proved"]
    ],
)
def test_auto_proves_the_reference(name):
    result, known = bnb.solve(load(name)), REFERENCE[name]["objective"]
    assert (result.status, result.objective) == ("optimal", pytest.approx(known, rel=1e-4))
    assert result.bound >= known * (1 - 1e-7)


@given(small_problems())
def test_a_catalogue_optimum_is_that_of_enumeration(problem):
    result, best = bnb.solve(problem), textbook.best_by_enumeration(problem)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4, abs=1e-7))


def test_the_relaxation_passes_the_kit_with_a_catalogue():
    assert check_relaxation(small_problems(), effort=0.6)["compared"] > 0


def test_the_relaxation_passes_the_kit_without_one():
    def locate(problem, design):
        return areas_of(problem.ground, design)

    assert check_relaxation(small_problems(catalogue=False), locate=locate, effort=0.12)["compared"] > 0


@pytest.mark.parametrize("name", ["2x2-circle", "2x2-rectangle", "3x3-circle"])
def test_paper_reaches_the_published_level(name):
    problem, case = variant(name), REFERENCE[f"frame/grid-{name}"]
    result = bnb.solve(problem, "paper")
    assert (result.status, result.bound) == ("local", None)
    assert result.perturbed_objective == pytest.approx(case["published"]["perturbed_objective"], abs=0.06)
    assert 0.99 * case["objective"] < result.objective < 1.0001 * case["objective"]
    assert result.objective == pytest.approx(
        textbook.eigenvalues(problem, areas_of(problem.ground, result.design))[0]
    )
    if "circle" in name:
        assert result.statistics["dc steps"] == case["published"]["sdps"]


def test_paper_takes_no_catalogue():
    with pytest.raises(bnb.InputError, match="catalogue"):
        bnb.solve(variant("2x2-circle-catalogue-1"), "paper")


def least_volume_of_bars(problem, eigenvalue):
    """One SDP, modelled in CVXPY from the textbook matrices, with areas in units of 1000 mm²."""
    cvxpy = pytest.importorskip("cvxpy")
    count = problem.ground.member_count
    point_masses = textbook.matrices(problem, np.zeros(count))[1]
    pairs = [textbook.matrices(problem, 1e-3 * unit) for unit in np.eye(count)]
    moving = np.ix_(*[sum(mass for _, mass in pairs).diagonal() > 0] * 2)
    areas = cvxpy.Variable(count, nonneg=True)
    parts = [(stiffness - eigenvalue * (mass - point_masses))[moving] / 1e8 for stiffness, mass in pairs]
    surplus = sum(area * part for area, part in zip(areas, parts, strict=True))
    limit = surplus >> eigenvalue * point_masses[moving] / 1e8
    return 1e-3 * cvxpy.Problem(cvxpy.Minimize(problem.ground.lengths @ areas), [limit]).solve(
        solver="CLARABEL"
    )


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("method", ["auto", "paper"])
def test_bars_are_solved_to_the_optimum_of_one_sdp(method):
    fields = {
        "sections": {"shape": "bar"},
        "masses": [{"at": [4, 4], "mass": 300}, {"at": [0, 2], "mass": 900}],
    }
    highest = variant("2x2-circle", **fields)
    lightest = variant("2x2-circle", **fields, max_volume=None, min_eigenvalue=5e4)
    high, light = bnb.solve(highest, method), bnb.solve(lightest, method)
    assert high.status == light.status == "optimal"
    assert least_volume_of_bars(highest, high.objective) == pytest.approx(highest.max_volume, rel=1e-4)
    assert least_volume_of_bars(lightest, 5e4) == pytest.approx(light.objective, rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("name", ["2x2-circle", "2x2-rectangle"])
def test_the_least_volume_at_the_highest_eigenvalue_is_the_volume_that_gave_it(name, method):
    case = REFERENCE[f"frame/grid-{name}"]
    problem = variant(name, max_volume=None, min_eigenvalue=case["objective"])
    result = bnb.solve(problem, method)
    assert result.status == {"auto": "optimal", "paper": "local"}[method]
    assert result.objective == pytest.approx(case["problem"]["max_volume"], rel=1e-4)
    lowest = textbook.eigenvalues(problem, areas_of(problem.ground, result.design))[0]
    assert lowest >= case["objective"] * (1 - 1e-6)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"sections": {"shape": "circle", "catalogue": [1e-3], "removable": False}}, "exceeds max_volume"),
        (
            {"max_volume": None, "min_eigenvalue": 1, "supports": [{"at": [0, 0], "fix": "xy"}]},
            "mass can move",
        ),
        ({"max_volume": None, "min_eigenvalue": 1e8, "sections": {"shape": "bar"}}, ""),
    ],
)
def test_a_problem_without_a_design_is_proved_so(changes, reason):
    result = bnb.solve(variant("2x2-circle", **changes))
    assert result.status == "infeasible"
    assert reason in result.details.get("reason", "")


@pytest.mark.parametrize(
    "changes",
    [{"supports": [{"at": [0, 0], "fix": "xy"}]}, {"sections": {"shape": "circle", "catalogue": [8e-3]}}],
)
def test_the_optimum_is_zero_if_every_design_is_a_mechanism(changes):
    result = bnb.solve(variant("2x2-circle", **changes))
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)


def test_a_thin_member_does_not_hide_a_mechanism():
    nodes = [[0.2, 1], [0, 1], [0, 0]]
    problem = FrameFrequency(
        nodes=nodes,
        members=[[0, 2], [1, 2], [0, 1]],
        supports=[{"at": nodes[0], "fix": "xy"}],
        masses=[{"at": nodes[1], "mass": 10}],
        young=200e9,
        density=500,
        max_volume=0.333,
        sections={"shape": "rectangle", "width": 0.05},
    )
    result = bnb.solve(problem, node_limit=20)
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)


def cantilever(sections):
    """Its own weight matters far more than the mass at its tip."""
    return FrameFrequency(
        nodes=[[0, 1], [3, 0]],
        members=[[0, 1]],
        supports=[{"at": [0, 1], "fix": "xyr"}],
        masses=[{"at": [3, 0], "mass": 0.02}],
        young=200e9,
        density=7860,
        min_eigenvalue=500,
        sections=sections,
    )


@pytest.mark.parametrize("sections", [{"shape": "circle"}, {"shape": "rectangle", "width": 0.05}])
def test_the_lightest_cantilever_has_just_the_required_eigenvalue(sections):
    problem = cantilever(sections)
    result = bnb.solve(problem)
    assert result.status == "optimal"
    lowest = textbook.eigenvalues(problem, areas_of(problem.ground, result.design))[0]
    assert lowest == pytest.approx(500, rel=1e-3)


def test_a_level_that_the_bars_own_mass_nearly_forbids_is_met_at_least_volume():
    heavy = FrameFrequency(
        grid={"cells": [1, 1], "spacing": [4, 4], "connect": "all"},
        supports=[{"at": [0, 0], "fix": "xy"}, {"at": [4, 0], "fix": "xy"}],
        masses=[{"at": [0, 4], "mass": 0.3}, {"at": [4, 4], "mass": 0.35}],
        young=200e9,
        density=7860,
        max_volume=2.0,
        sections={"shape": "bar"},
    )
    highest = bnb.solve(heavy, gap=1e-6).objective
    lightest = bnb.solve(heavy.replace(max_volume=None, min_eigenvalue=highest))
    assert (lightest.status, lightest.objective) == ("optimal", pytest.approx(2.0, rel=1e-2))


def test_a_level_beyond_all_bars_is_infeasible_although_one_bar_could_grow_for_ever():
    """The short tie to the roller is stiff enough for its own mass. The tower on it is not."""
    problem = FrameFrequency(
        grid={"cells": [1, 1], "spacing": [1, 2], "connect": "all"},
        supports=[{"at": [0, 0], "fix": "xy"}, {"at": [1, 0], "fix": "y"}],
        masses=[{"at": [0, 2], "mass": 100}, {"at": [1, 2], "mass": 100}],
        young=200e9,
        density=7860,
        min_eigenvalue=1.1e6,
        sections={"shape": "bar"},
    )
    assert bnb.solve(problem).status == "infeasible"


def test_bending_that_is_lost_in_rounding_is_no_proof_of_a_mechanism():
    pencil, hair = cantilever({"shape": "rectangle", "width": 0.05}).pencil, np.array([1e-10])
    assert least_eigenvalue(pencil, hair) == 0
    assert not is_always_loose(pencil, np.zeros(1), hair)


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_proves_the_same_optimum(rule):
    one_cell = {"cells": [1, 2], "spacing": [4.0, 2.0], "connect": "neighbours"}
    continuous = variant("2x2-circle", grid=one_cell, masses=[{"at": [4, 4], "mass": 100}])
    for problem in variant("2x2-circle-catalogue-2"), continuous:
        result = bnb.solve(problem, branching=rule, gap=1e-2, seed=3)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(bnb.solve(problem, gap=1e-2).objective, rel=1e-2)


@pytest.mark.parametrize("name", ["2x2-circle", "2x2-circle-catalogue-1"])
@pytest.mark.parametrize("options", [{"settings": {"solver": "clarabel"}}, {"heuristics": []}])
def test_the_proof_needs_neither_our_solver_nor_the_heuristics(name, options):
    result = bnb.solve(variant(name), **options)
    known = REFERENCE[f"frame/grid-{name}"]["objective"]
    assert (result.status, result.objective) == ("optimal", pytest.approx(known, rel=1e-4))


def test_a_gap_below_the_solvers_accuracy_is_not_claimed():
    result = bnb.solve(variant("2x2-circle"), gap=0)
    assert result.status == "unresolved"
    assert 0 < result.gap < 1e-6


def test_a_stopped_search_has_a_design_and_a_certified_gap():
    case = REFERENCE["frame/grid-4x4-circle"]
    result = bnb.solve(load("frame/grid-4x4-circle"), node_limit=1)
    assert result.status == "node_limit"
    assert 0.998 * case["objective"] < result.objective < 1.0001 * case["objective"] < result.bound
    assert result.gap < 0.005


def test_a_checkpoint_resumes_and_a_seed_repeats(tmp_path):
    problem, path = generate(2, 0), tmp_path / "frame.checkpoint"
    first, second = bnb.solve(problem, seed=1), bnb.solve(problem, seed=1)
    assert (first.nodes, first.design) == (second.nodes, second.design)
    assert bnb.solve(problem, checkpoint=path, node_limit=10).status == "node_limit"
    assert bnb.solve(problem, checkpoint=path).objective == pytest.approx(first.objective, rel=1e-4)
