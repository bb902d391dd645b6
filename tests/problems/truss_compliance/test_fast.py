import math

import numpy as np
import pytest
from hypothesis import given, settings

import bnb
import problems
from bench.references import reference_cases
from problems.mechanics.designs import areas_of
from problems.truss_compliance.analysis import sizes_in_use
from problems.truss_compliance.generator import generate
from problems.truss_compliance.strategies import RULES, small_problems
from relaxations.testing import Call, check_relaxation, replay
from tests.problems.truss_compliance.enumeration import best_by_enumeration

REFERENCE = reference_cases("truss-compliance")
QUICK = ["I-A1", "I-A3", "I-B3", "I-C4", "I-D3-2", "II-4x3-n2", "III-6x2-n1", "III-7x4-n2x", "III-5x6-n1"]


def in_turn(problem):
    """The same loads, each as a case of its own."""
    return problem.replace(loads=[load | {"case": n} for n, load in enumerate(problem.to_dict()["loads"])])


@pytest.mark.parametrize(
    "name", [name if name[6:] in QUICK else pytest.param(name, marks=pytest.mark.long) for name in REFERENCE]
)
def test_it_proves_the_published_optimum(name):
    result = bnb.solve(problems.load(name))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(REFERENCE[name]["published"]["objective"], rel=1.2e-4)
    assert result.bound <= REFERENCE[name]["objective"] * (1 + 1e-7)


@pytest.mark.parametrize("name", ["truss/I-A1", "truss/II-4x3m-n1", "truss/III-6x6-n1"])
def test_continuous_areas_give_the_published_optimum_without_slivers(name):
    result = bnb.solve(problems.load(name).replace(sections={}))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(REFERENCE[name]["published"]["continuous_objective"], rel=1e-4)
    assert min(member["area"] for member in result.design["members"]) > 1e-8


@pytest.mark.parametrize("rule", RULES)
def test_it_is_no_worse_than_enumeration(rule):
    @given(small_problems([rule], most_members=7))
    def check(problem):
        best, result = best_by_enumeration(problem), bnb.solve(problem, gap=1e-6)
        if result.status == "infeasible":
            assert best == math.inf
        else:
            assert result.status == "optimal"
            assert result.bound <= best * (1 + 1e-8)

    check()


@pytest.mark.parametrize("ratio", [1e-2, 1e-3, 1e-4])
@pytest.mark.parametrize("rules", [{}, {"no_crossing": True}], ids=str)
def test_a_far_smaller_load_case_gets_the_slivers_that_it_needs(ratio, rules):
    loads = [
        {"at": [4, 0], "force": [0, -1e5], "case": "main"},
        {"at": [4, 3], "force": [1e5 * ratio, 1e5 * ratio], "case": "slight"},
    ]
    problem = problems.load("truss/II-4x3-n1").replace(sections={}, loads=loads, **rules)
    assert bnb.solve(problem, node_limit=500).status == "optimal"


def test_a_truss_that_cannot_carry_a_vanishing_load_case_does_not_stay_open():
    loads = [{"at": [2, 1], "force": [1e-11, 0], "case": 1}, {"at": [2, 0], "force": [1e2, -1e4], "case": 2}]
    grid = {"cells": [2, 2], "spacing": [1, 1], "connect": "neighbours"}
    problem = problems.load("truss/III-6x2-n1").replace(grid=grid, loads=loads, max_volume=0.004)
    assert bnb.solve(problem, settings={"dominance": False}, trials=False).status == "optimal"


def locate(problem, design):
    """A point of the box that stands for a design with free sizes."""
    areas, count = areas_of(problem.ground, design), problem.sections.distinct
    if not count or count >= len(areas):
        return np.sign(areas)
    sizes = sizes_in_use(areas)
    levels = np.searchsorted(sizes, areas * (1 + 1e-12), side="right")
    return np.concatenate([levels, sizes, [sizes[-1]] * (count - len(sizes))])


@pytest.mark.parametrize("dominance", [False, True])
@pytest.mark.parametrize("rule", RULES)
def test_the_relaxation_keeps_its_contract(rule, dominance):
    tally = check_relaxation(
        small_problems([rule], most_members=5),
        settings={"dominance": dominance},
        locate=locate if rule in ("distinct", "continuous") else None,
        effort=0.3,
    )
    assert tally["compared"] > 0
    assert tally["failed"] <= 0.05 * tally["calls"]


def test_thickening_the_slivers_offers_nothing_below_the_least_area():
    problem = problems.TrussCompliance(
        nodes=[[0, 0.7], [0, 0], [2.5, 1.4], [5, 1.4]],
        members=[[1, 2], [0, 2], [2, 3], [0, 3], [1, 3]],
        supports=[{"at": [0, 0.7], "fix": "xy"}, {"at": [0, 0], "fix": "xy"}],
        loads=[{"at": [5, 1.4], "force": [0, -2e4]}],
        young=200e9,
        max_volume=0.014562,
        min_area=6e-4,
    )
    replay(problem, [Call(lower=[1.0] * 5, upper=[1.0] * 5, cutoff=560.0, refuse=True)])


def test_a_size_of_zero_does_not_stand_for_absence():
    formulation = generate(2, 0).replace(sections={"distinct": 2}).formulate()
    with pytest.raises(bnb.Rejected, match="size of zero"):
        formulation.decode(np.append(np.append(1.0, formulation.upper[1:-2]), [0.0, 2e-4]))


@pytest.mark.parametrize(
    "loads",
    [
        [([0, 2.5], [-1e4, 1e4]), ([0.7, 2.5], [-500, -500]), ([0.7, 2.5], [0, -2e4])],
        [([0.7, 2.5], [0, 500]), ([0, 2.5], [-2e4, 0])],
        [([0.7, 2.5], [2e4, 2e4]), ([0, 2.5], [0, 500])],
    ],
)
def test_load_cases_that_stall_the_interior_point_are_proved_all_the_same(loads):
    problem = problems.TrussCompliance(
        nodes=[[0.7, 0], [0, 0], [0.7, 2.5], [0, 2.5]],
        members=[[1, 2], [0, 2], [0, 3], [1, 3], [2, 3]],
        supports=[{"at": [0.7, 0], "fix": "xy"}, {"at": [0, 0], "fix": "xy"}],
        loads=[{"at": at, "force": force, "case": case} for case, (at, force) in enumerate(loads)],
        young=2e11,
        max_volume=0.008713841595439094,
    )
    result = bnb.solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(bnb.solve(problem, "paper").objective, rel=1e-4)


def test_a_point_stands_for_a_design_only_with_its_sizes_in_order():
    formulation = generate(2, 0).replace(sections={"distinct": 2}).formulate()
    levels = formulation.upper[:-2]
    assert {bar["area"] for bar in formulation.decode(np.append(levels, [1e-6, 2e-6]))["members"]} == {2e-6}
    with pytest.raises(bnb.Rejected, match="ascend"):
        formulation.decode(np.append(levels, [2e-6, 1e-6]))


def test_free_sizes_stand_for_no_design_that_needs_the_tolerance_on_the_volume():
    problem = generate(2, 0).replace(sections={"distinct": 2})
    formulation = problem.formulate()
    levels = formulation.upper[:-2]
    size = problem.max_volume / problem.ground.lengths[levels > 0].sum()
    assert formulation.decode(np.append(levels, [size] * 2))["members"]
    with pytest.raises(bnb.Rejected, match="volume"):
        formulation.decode(np.append(levels, [size * (1 + 5e-7)] * 2))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("arrange", [lambda problem: problem, in_turn], ids=["together", "in turn"])
def test_dominance_keeps_the_optimum_and_saves_nodes(seed, arrange):
    problem = arrange(generate(3, seed)).replace(sections={"distinct": 1})
    plain, pruned = (bnb.solve(problem, settings={"dominance": on}) for on in (False, True))
    assert pruned.objective == pytest.approx(plain.objective, rel=1e-4)
    assert pruned.nodes < plain.nodes


@settings(max_examples=10)
@given(small_problems(["distinct", "multiples", "continuous"]))
def test_with_free_sizes_the_volume_only_scales_the_optimum(problem):
    problem = problem.replace(min_area=0, max_area=None, max_degree=None, no_crossing=False)
    small, large = (
        bnb.solve(problem.replace(max_volume=problem.max_volume * s), gap=1e-6) for s in (1e-3, 7)
    )
    assert small.objective == pytest.approx(7e3 * large.objective, rel=2e-6)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"max_degree": 1}, "max_degree"),
        ({"min_area": 2e-3, "max_volume": 0.006}, "max_volume"),
        ({"sections": {"catalogue": [3e-3]}}, "no catalogue area"),
    ],
)
def test_infeasible_is_proved_and_explained(changes, reason):
    result = bnb.solve(generate(3, 0).replace(**changes))
    assert result.status == "infeasible"
    assert reason in result.details["reason"]


def test_two_bars_at_a_joint_cannot_hold_an_overhang():
    """Only straight chains carry force, and the load is across the line through both supports."""
    result = bnb.solve(problems.load("truss/I-A1").replace(max_degree=2), node_limit=100)
    assert result.status == "infeasible"


def test_two_bars_at_a_joint_give_the_same_optimum_without_dominance():
    problem = generate(2, 0).replace(max_degree=2)
    plain = bnb.solve(problem, settings={"dominance": False})
    assert plain.status == "optimal"
    assert bnb.solve(problem).objective == pytest.approx(plain.objective, rel=1e-4)


@pytest.mark.parametrize("sections", [{}, {"distinct": 1}, {"multiples": 2}])
def test_the_least_area_may_take_the_whole_volume(sections):
    """0.00399 / 5.7 rounds to less than 0.0007."""
    problem = problems.TrussCompliance(
        nodes=[[0, 0], [5.7, 0]],
        members=[[0, 1]],
        supports=[{"at": [0, 0], "fix": "xy"}],
        loads=[{"at": [5.7, 0], "force": [1e4, 0]}],
        young=200e9,
        max_volume=0.00399,
        min_area=0.0007,
        sections=sections,
    )
    result = bnb.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1e8 * 5.7 / (200e9 * 0.0007)))


def test_a_design_far_above_the_root_bound_is_not_called_infeasible():
    """The crossing bars are stiff, but only the nearly flat pair may stay: 10⁷ times as compliant."""
    nodes = [[0, 0], [2, 1e-4], [1, 0], [1, -1], [0.5, -0.5], [1.5, -0.5]]
    problem = problems.TrussCompliance(
        nodes=nodes,
        members=[[0, 2], [1, 2], [3, 2], [4, 5]],
        supports=[{"at": nodes[node], "fix": "xy"} for node in (0, 1, 3, 4)] + [{"at": nodes[5], "fix": "y"}],
        loads=[{"at": [1, 0], "force": [0, -1e4]}, {"at": nodes[5], "force": [1e4, 0]}],
        young=200e9,
        max_volume=0.01,
        sections={"distinct": 1},
        no_crossing=True,
    )
    result = bnb.solve(problem)
    assert result.status == "optimal"
    assert result.objective > 1e7 * bnb.solve(problem.replace(no_crossing=False)).objective


def test_any_number_of_load_cases_in_either_dimension_uses_one_compiled_kernel():
    from problems.truss_compliance.fast.node import solve_box

    for problem in generate(2, 0), in_turn(generate(2, 0)), problems.load("examples/space-truss.toml"):
        bnb.solve(problem, node_limit=3)
    assert len(solve_box.signatures) == 1


def test_many_load_cases_agree_with_the_cone_program():
    turns = np.linspace(0, math.pi, 11)
    loads = [
        {"at": [2, 1], "force": [1e4 * math.cos(a), 3e3 * math.sin(a)], "case": n}
        for n, a in enumerate(turns)
    ]
    grid = {"cells": [2, 2], "spacing": [1, 1], "connect": "all"}
    problem = problems.load("truss/III-6x2-n1").replace(grid=grid, loads=loads, sections={})
    assert bnb.solve(problem).objective == pytest.approx(
        bnb.solve(problem, method="paper").objective, rel=1e-5
    )


@pytest.mark.parametrize(
    "options",
    [{"branching": rule} for rule in bnb.rules.RULES]
    + [{"selection": selection} for selection in bnb.selection.SELECTIONS]
    + [{"trials": False}, {"seed": 3}],
    ids=str,
)
def test_every_plug_in_reaches_the_optimum(options):
    problem = generate(2, 1).replace(sections={"distinct": 2}, no_crossing=True)
    result = bnb.solve(problem, **options)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(bnb.solve(problem).objective, rel=1e-4)


def test_a_search_resumes_without_its_warm_starts(tmp_path):
    problem, checkpoint = problems.load("truss/I-A2"), tmp_path / "search.json"
    assert bnb.solve(problem, checkpoint=checkpoint, node_limit=120).status == "node_limit"
    result = bnb.solve(problem, checkpoint=checkpoint)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(REFERENCE["truss/I-A2"]["objective"], rel=1e-4)


def test_a_problem_that_is_out_of_reach_soon_has_a_good_design():
    grid = {"cells": [8, 6], "spacing": [1, 1], "connect": "all"}
    loads, sections = [{"at": [8, 3], "force": [0, -1e5]}], {"catalogue": [1e-3, 2e-3]}
    problem = problems.load("truss/III-6x6-n1").replace(
        grid=grid, loads=loads, max_volume=0.048, sections=sections
    )
    assert bnb.solve(problem, node_limit=1500).gap < 0.15


def test_a_large_box_returns_what_it_has_when_the_time_is_up():
    grid = {"cells": [30, 20], "spacing": [1, 1], "connect": "neighbours"}
    formulation = problems.load("truss/III-6x6-n1").replace(grid=grid).formulate()
    box = bnb.Box(formulation.lower.copy(), formulation.upper.copy())
    outcome = formulation.relaxation(box, bnb.Context(formulation.evaluate, time_limit=0))
    assert outcome.again
    assert 0 < outcome.bound < REFERENCE["truss/III-6x6-n1"]["objective"]
