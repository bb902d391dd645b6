"""Typical practice and the paper's rounding heuristic."""

import pytest

import problems
from bench.references import reference_cases
from problems.concrete_frame.practice import typical_design
from problems.concrete_frame.rounding import round_design

REFERENCE = reference_cases("concrete-frame")


@pytest.mark.parametrize("name", [name for name, case in REFERENCE.items() if "published" in case])
def test_typical_practice_has_the_reference_cost(name):
    problem, expected = problems.load(name), REFERENCE[name]["extra"]["typical_cost"]
    assert problem.evaluate(typical_design(problem)) == pytest.approx(expected, abs=0.006)


def test_rounding_keeps_a_feasible_design():
    design = REFERENCE["concrete/4-fixed"]["design"]
    assert round_design(problems.load("concrete/4-fixed"), design) == design


def _slight(storeys):
    member = {"width": 0.21, "depth": 0.33, "bar": 14.2, "compression_bars": 2.0, "tension_bars": 2.4}
    return {"columns": [member] * storeys, "beams": [member] * storeys}


@pytest.mark.parametrize("storeys", [1, 3, 6])
def test_rounding_mends_a_design_that_is_too_weak(storeys):
    name = f"concrete/{storeys}-fixed"
    problem, optimum = problems.load(name), REFERENCE[name]["objective"]
    assert optimum <= problem.evaluate(round_design(problem, _slight(storeys))) < 1.5 * optimum


def test_both_give_up_on_loads_that_nothing_carries():
    problem = problems.load("concrete/2-fixed").replace(beam_load=9e6)
    assert typical_design(problem) is None
    assert round_design(problem, _slight(2)) is None
