"""Every method against published optima, enumeration and the other methods."""

import dataclasses
import sys

import numpy as np
import pytest
from hypothesis import given, settings

import bnb
import problems
from bench.peers import has_scip, solve_with_scip
from bench.references import reference_cases
from bnb.rules import RULES
from bnb.selection import SELECTIONS
from problems.damper_placement.generator import generate
from problems.damper_placement.graph import relaxation as graph_relaxation
from problems.testing import small_problems
from relaxations.testing import check_relaxation
from tests.problems.damper_placement import dense

CASES = reference_cases("damper-placement")
PUBLISHED = [name for name, case in CASES.items() if "published" in case]
METHODS = list(problems.DamperPlacement.methods)
SMALL = small_problems("damper-placement")
COARSE = problems.load("damper/II-B-15").replace(unit_damping=2e6, max_units=3)


def assert_proves(result, optimum, gap=1e-4):
    assert result.status == "optimal"
    assert result.bound <= optimum * (1 + 1e-8)
    assert optimum * (1 - 1e-8) <= result.objective <= optimum * (1 + gap + 1e-8)


@pytest.mark.parametrize("name", PUBLISHED)
def test_auto_proves_the_published_optimum(name):
    result = bnb.solve(problems.load(name), gap=1e-9)
    assert_proves(result, CASES[name]["objective"], gap=0)
    assert result.objective == pytest.approx(CASES[name]["published"]["objective"], abs=1e-6)


@pytest.mark.parametrize("name", sorted(CASES.keys() - PUBLISHED))
def test_auto_proves_the_tall_buildings(name):
    problem, case = problems.load(name), CASES[name]
    result = bnb.solve(problem, node_limit=500)
    assert_proves(result, case["objective"] if case["proved"] else min(case["objective"], result.objective))
    assert result.objective == pytest.approx(dense.objective(problem, result.design["damping"]))


QUICK = {"conic": {"damper/I-A-60", "damper/I-D-15", "damper/II-C-15"}}


@pytest.mark.parametrize(
    ("method", "name"),
    [
        pytest.param(method, name, marks=() if name in QUICK.get(method, ()) else pytest.mark.long)
        for method, names in {"conic": PUBLISHED, "paper": ["damper/I-B-15", "damper/II-C-15"]}.items()
        for name in names
    ],
)
def test_the_cone_methods_prove_the_published_optimum(method, name):
    assert_proves(bnb.solve(problems.load(name), method=method), CASES[name]["objective"])


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=settings().max_examples // 2)
@given(problem=SMALL)
def test_a_method_agrees_with_enumeration(method, problem):
    result, optimum = bnb.solve(problem, method=method), dense.optimum(problem)
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert_proves(result, optimum)


@pytest.mark.parametrize(("method", "effort"), [("auto", 1.5), ("conic", 0.6), ("paper", 0.6)])
def test_a_relaxation_keeps_its_contract(method, effort):
    tally = check_relaxation(SMALL, method=method, effort=effort)
    assert tally["compared"] > 10 * tally["failed"]


@pytest.mark.parametrize("objective", ["sum", "max"])
def test_the_graph_keeps_its_contract_where_one_node_is_not_enough(objective):
    problem = generate(14, 0).replace(objective=objective)
    tally = check_relaxation(problem, locate=problems.DamperPlacement.units, tolerance=1e-9, effort=0.3)
    assert tally["compared"] > 0


def test_a_unit_that_would_hurt_stays_unspent():
    assert bnb.solve(problems.load("damper/unspent-2")).design == CASES["damper/unspent-2"]["design"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("changes", [{"min_damping": 8e6}, {"total_damping": 1e6}])
def test_a_problem_in_which_no_damper_fits_is_infeasible(method, changes):
    assert bnb.solve(COARSE.replace(**changes), method=method).status == "infeasible"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("share", [-1, 0, 0.999])
def test_a_cutoff_below_the_optimum_is_proved(method, share):
    assert bnb.solve(COARSE, method=method, cutoff=share * dense.optimum(COARSE)).status == "cutoff"


@pytest.mark.filterwarnings("ignore::problems.UnitWarning")
@pytest.mark.parametrize("method", METHODS)
def test_other_units_of_mass_and_time_only_scale_the_optimum(method):
    mass, time = 1e-6, 1e3
    scaled = COARSE.replace(
        mass=np.multiply(COARSE.mass, mass),
        stiffness=np.multiply(COARSE.stiffness, mass / time**2),
        unit_damping=COARSE.unit_damping * mass / time,
        total_damping=COARSE.total_damping * mass / time,
    )
    assert_proves(bnb.solve(scaled, method=method), dense.optimum(COARSE) * time**2)


@pytest.mark.parametrize(
    "options", [*({"branching": rule} for rule in RULES), *({"selection": name} for name in SELECTIONS)]
)
@pytest.mark.parametrize("method", ["auto", "conic"])
def test_every_rule_and_selection_finds_the_same_optimum(method, options):
    problem = generate(12, 1) if method == "auto" else problems.load("damper/I-C-15")
    result = bnb.solve(problem, method=method, seed=1, **options)
    assert result.statistics["relaxations"] > 1
    assert_proves(result, bnb.solve(problem, gap=0).objective)


def test_the_graph_needs_no_warm_start():
    problem = problems.load("damper/tapered-20-max")
    formulation = problem.formulate()
    cold = dataclasses.replace(
        formulation,
        relaxation=lambda box, context: formulation.relaxation(bnb.Box(box.lower, box.upper), context),
    )
    assert_proves(bnb.solve(cold), CASES["damper/tapered-20-max"]["objective"])


def test_a_box_whose_graph_is_too_large_is_bounded_by_cones(monkeypatch):
    monkeypatch.setattr(graph_relaxation, "MOST_ARCS", 3000)
    result = bnb.solve(problems.load("damper/II-A-60"))
    assert_proves(result, CASES["damper/II-A-60"]["objective"])
    assert result.details["bound_kind"] == "safe" and result.statistics["arcs swept"] > 0


def test_an_absent_ecos_is_refused_before_the_search(monkeypatch):
    monkeypatch.setitem(sys.modules, "ecos", None)
    with pytest.raises(bnb.InputError, match="ecos is not installed"):
        COARSE.formulate("conic", solver="ecos")


def test_ecos_gives_the_same_optimum():
    pytest.importorskip("ecos")
    assert_proves(bnb.solve(COARSE, method="conic", settings={"solver": "ecos"}), dense.optimum(COARSE))


def test_the_papers_model_is_refused_beyond_its_size():
    with pytest.raises(bnb.InputError, match=r"max_units: .* 54,000 binaries"):
        COARSE.replace(unit_damping=1e3, max_units=10**6).formulate("paper")


@pytest.mark.skipif(not has_scip(), reason="pyscipopt is not installed")
@pytest.mark.parametrize("changes", [{}, {"objective": "max", "min_damping": 4e6}, {"min_damping": 8e6}])
def test_another_solver_finds_the_optimum_of_the_exported_model(changes):
    problem = COARSE.replace(mass=COARSE.mass[3:], stiffness=COARSE.stiffness[3:], **changes)
    result, optimum = solve_with_scip(problem.conic_model()), dense.optimum(problem)
    assert result.status == ("optimal" if optimum else "infeasible")
    assert result.objective == (optimum and pytest.approx(optimum, rel=2e-4))
