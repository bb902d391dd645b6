"""The fields, the analysis and the rules."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from matplotlib.figure import Figure

import bnb
import problems
from problems.damper_placement.rules import obeys
from problems.damper_placement.strategies import small_problems
from problems.damper_placement.transfer import analyse, chain_of
from tests.problems.damper_placement import dense

UNIT = 5e5
STRICT = problems.load("damper/II-B-15").replace(min_damping=2 * UNIT)


@pytest.mark.parametrize(("name", "frequency", "total"), [("I", 5.3906, 0.213888), ("II", 5.3831, 0.203292)])
def test_uniform_damping_gives_the_published_drifts(name, frequency, total):
    problem = problems.load(f"damper/{name}-A-15")
    assert problem.building.frequency == pytest.approx(frequency, abs=5e-5)
    assert problem.evaluate({"damping": [1.5e6] * 6}) == pytest.approx(total, abs=5e-7)


@given(small_problems())
def test_both_recursions_agree_with_a_dense_solve(problem):
    units, drifts = 1 + np.arange(problem.storeys) % 3, np.empty(problem.storeys)
    damping = units * problem.unit_damping
    expected = abs(dense.drifts(problem, damping))
    assert analyse(chain_of(problem), units, drifts) == pytest.approx(dense.objective(problem, damping))
    assert drifts == pytest.approx(expected, rel=1e-9)
    assert problem.building.resonant_drifts(damping) == pytest.approx(expected, rel=1e-9)
    off_resonance = problem.building.transfer_functions(damping, np.array([3.0]))[:, 0]
    assert off_resonance == pytest.approx(abs(dense.drifts(problem, damping, 3.0)), rel=1e-9)


@given(small_problems())
def test_the_analysis_and_the_kernels_accept_exactly_the_designs_that_obey_the_rules(problem):
    allowed = {tuple(damping) for damping in dense.all_dampings(problem)}
    for units in map(np.array, itertools.product(range(problem.max_units + 2), repeat=problem.storeys)):
        is_allowed = tuple(units * problem.unit_damping) in allowed
        assert obeys(problem.rules, units) == is_allowed
        try:
            problem.units(problem.design(units))
        except bnb.Rejected:
            assert not is_allowed
        else:
            assert is_allowed


@pytest.mark.parametrize(
    ("units", "reason"),
    [
        ([0, 0, 0, 0, 0, 0], "no storey has a damper"),
        ([2, 0, 2], "has 3 entries for 6 storeys"),
        ([16, 0, 0, 0, 0, 0], "storey 1 has 16 units, but max_units"),
        ([0, 2.5, 0, 0, 0, 0], "storey 2 has 2.5 units"),
        ([0, 0, 1, 0, 0, 0], "storey 3 .* min_damping"),
        ([10, 0, 9, 0, 0, 0], "above total_damping"),
        ([2, 2, 2, 2, 0, 0], "4 storeys are damped"),
        ([2, 0, 0, 2, 2, 0], "storeys 4 and 5 are damped"),
        ([-2, 0, 2, 0, 0, 0], "must be at least 0"),
    ],
)
def test_a_rejection_names_the_broken_rule(units, reason):
    with pytest.raises(bnb.Rejected, match=reason):
        STRICT.evaluate({"damping": [count * UNIT for count in units]})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stiffness": [4e7]}, "stiffness: has 1 entries, but mass has 6"),
        ({"mass": [8e4] * 1001}, "mass: has more than 1000"),
        ({"mass": [8e4] * 5 + [0]}, r"mass\[5\]: must be above 0"),
        ({"max_units": 2.5}, "max_units: must be a whole number"),
        ({"objective": "mean"}, "objective: must be 'sum' or 'max'"),
        ({"min_spacng": 2}, "did you mean 'min_spacing'"),
    ],
)
def test_bad_fields_are_named(changes, message):
    with pytest.raises(bnb.InputError, match=message):
        STRICT.replace(**changes)


def test_masses_in_tonnes_get_a_warning():
    with pytest.warns(problems.UnitWarning, match="mass"):
        STRICT.replace(mass=[80] * 6)


def test_the_summary_holds_the_design_against_every_rule():
    description = STRICT.describe({"damping": [count * UNIT for count in (5, 0, 0, 3, 0, 9)]})
    assert [row[:2] for row in description.tables[0].rows] == [(6, 9), (5, 0), (4, 3), (3, 0), (2, 0), (1, 5)]
    limits = [(limit.value, limit.limit) for limit in description.limits]
    assert limits == [(17 * UNIT, 9e6), (9, 15), (3, 3), (2, 2), (3 * UNIT, 2 * UNIT)]


@pytest.mark.parametrize("storeys", [1, 30])
def test_the_picture_shows_each_damper_and_marks_the_objective(storeys):
    problem, figure = STRICT.replace(mass=[8e4] * storeys, stiffness=[4e7] * storeys), Figure()
    design = {"damping": [2e6] + [0] * (storeys - 1)}
    problem.draw(design, figure)
    dampers, _, response = figure.axes
    assert [1e6 * bar.get_width() for bar in dampers.patches] == design["damping"]
    peak = np.interp(problem.building.frequency, *response.lines[0].get_data())
    assert peak == pytest.approx(problem.evaluate(design))
