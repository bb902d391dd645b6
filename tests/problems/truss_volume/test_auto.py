import math

import numpy as np
import pytest
from hypothesis import given

import bnb
import problems
from bench.references import reference_cases
from bnb.rules import RULES
from bnb.selection import SELECTIONS
from problems.truss_volume.cuts.model import Model
from problems.truss_volume.cuts.thinning import Thinning
from problems.truss_volume.generator import generate
from problems.truss_volume.strategies import small_problems
from relaxations.testing import check_relaxation
from tests.problems.truss_volume.enumeration import least_volume

REFERENCE = reference_cases("truss-volume")
both_solvers = pytest.mark.parametrize("solver", ["tableau", "highs"])


def assert_proves(name, problem=None, scale=1.0, **options):
    result, best = bnb.solve(problem or problems.load(name), **options), scale * REFERENCE[name]["objective"]
    assert result.status == "optimal" and result.bound <= best * (1 + 1e-8)
    assert result.objective == pytest.approx(best, rel=1e-4)
    return result


@pytest.mark.parametrize("name", REFERENCE)
def test_proves_the_reference_volume(name):
    result = assert_proves(name)
    assert not result.statistics["failures"] and not result.details


@both_solvers
@given(problem=small_problems())
def test_agrees_with_enumeration(solver, problem):
    result, best = bnb.solve(problem, gap=0, settings={"solver": solver}), least_volume(problem)
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    assert (result.objective or math.inf) == pytest.approx(best, rel=1e-9)


@both_solvers
def test_the_kit_finds_no_false_claim(solver):
    tally = check_relaxation(small_problems(most_designs=64), settings={"solver": solver}, effort=0.5)
    assert tally["compared"] and not tally["failed"]


@pytest.mark.parametrize(
    "options",
    [{"branching": rule} for rule in RULES]
    + [{"selection": selection} for selection in SELECTIONS]
    + [{"settings": {"solver": "highs"}}, {"gap": 0}, {"seed": 3}],
    ids=str,
)
def test_every_option_reaches_the_optimum(options):
    assert_proves("light-truss/ST1", **options)


def test_a_probe_leaves_no_trace():
    def probing(node):
        node.probe(node.candidates[0])
        return RULES["priority"](node)

    assert assert_proves("light-truss/ST1", branching=probing).nodes == assert_proves("light-truss/ST1").nodes


def test_resumes_from_a_checkpoint(tmp_path):
    stopped = bnb.solve(problems.load("light-truss/ST4"), node_limit=10, checkpoint=tmp_path / "saved")
    assert stopped.status == "node_limit"
    assert_proves("light-truss/ST4", checkpoint=tmp_path / "saved")


@pytest.mark.parametrize(("share", "status"), [(1.001, "optimal"), (0.999, "cutoff"), (-1, "cutoff")])
def test_a_cutoff_on_either_side_of_the_optimum(share, status):
    assert bnb.solve(problems.load("light-truss/PT1"), cutoff=share * 0.0108).status == status


@pytest.mark.filterwarnings("ignore::problems.UnitWarning")
@pytest.mark.parametrize(("length", "area"), [(1e3, 1e6), (1e-3, 1e-9)])
def test_units_do_not_matter(length, area):
    name = "stiff-truss/deflection"
    fields = problems.load(name).to_dict()
    fields["grid"]["spacing"] = length * np.array(fields["grid"]["spacing"])
    for entry in fields["supports"] + fields["loads"]:
        entry["at"] = length * np.array(entry["at"])
    fields["loads"][0]["force"] = area * np.array(fields["loads"][0]["force"])
    fields["sections"]["catalogue"] = area * np.array(fields["sections"]["catalogue"])
    fields["displacement_limit"] *= length
    assert_proves(name, problems.load(fields), length * area)


@pytest.mark.filterwarnings("ignore::problems.UnitWarning")
@both_solvers
@pytest.mark.parametrize(
    "mistake", [{"young": 210.0}, {"stress_limit": 355.0}, {"load_factor": 1e29}], ids=str
)
def test_a_hopeless_problem_is_refuted_at_the_root(mistake, solver):
    result = bnb.solve(problems.load("light-truss/ST3").replace(**mistake), settings={"solver": solver})
    assert (result.status, result.nodes) == ("infeasible", 1) and "even with every member" in result.reason


def test_a_load_that_is_only_rounding_does_not_call_for_a_node():
    problem = problems.load("light-truss/PT1")
    noise = [{"at": [0, 6], "force": [force, 0]} for force in (0.1, 0.2, -0.3)]
    assert_proves("light-truss/PT1", problem.replace(loads=problem.to_dict()["loads"] + noise))


def test_thinning_alone_gives_a_large_problem_a_light_design():
    problem = generate(12, 0)
    context = bnb.Context(problem.evaluate)
    Thinning(Model(problem)).open(context)
    assert context.incumbent < 0.5 * problem.ground.lengths.sum() * problem.catalogue[-1]


@pytest.mark.parametrize("size", [1, 2])
def test_generated_problems_have_designs(size):
    assert {bnb.solve(generate(size, seed)).status for seed in range(3)} == {"optimal"}
