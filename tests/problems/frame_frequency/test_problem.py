"""The fields, the analysis, the summary and the picture."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from bench.references import reference_cases
from bnb import InputError, Rejected
from problems import FrameFrequency, load
from problems.frame_frequency.analysis import deflections
from problems.frame_frequency.cases import CASES
from problems.frame_frequency.strategies import small_problems
from problems.mechanics.designs import design_of
from relaxations.polynomial.spectrum import lowest_modes
from tests.problems.frame_frequency import textbook

REFERENCE = reference_cases("frame-frequency")
GRID = CASES["frame/grid-2x2-circle"]


def test_the_cases_are_those_of_the_reference():
    assert {name: case["problem"] for name, case in REFERENCE.items()} == CASES


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_designs_have_their_eigenvalues(name):
    assert load(name).evaluate(REFERENCE[name]["design"]) == pytest.approx(
        REFERENCE[name]["objective"], rel=1e-7
    )


@pytest.mark.parametrize(
    "name", [name for name, case in REFERENCE.items() if "published" in case and "circle" in name]
)
def test_the_uniform_designs_have_the_published_eigenvalues(name):
    problem = load(name)
    lengths = problem.ground.lengths
    uniform = design_of(problem.ground, np.full(len(lengths), problem.max_volume / lengths.sum()))
    assert problem.evaluate(uniform) == pytest.approx(
        REFERENCE[name]["published"]["initial_eigenvalue"], abs=0.06
    )


@given(small_problems(), st.lists(st.sampled_from([0, 1e-5, 3e-4, 2e-3]), min_size=6, max_size=6))
def test_the_lowest_modes_are_the_textbook_ones(problem, sizes):
    areas = np.array(sizes[: problem.ground.member_count], dtype=float)
    values, expected = lowest_modes(problem.pencil, areas, 3).values, textbook.eigenvalues(problem, areas)
    assert values == pytest.approx(expected[:3], rel=1e-5, abs=1e-6)
    assert values[0] == 0 or expected[0] > 1e-9


def cantilever(**changes):
    fields = {
        "nodes": [[0, 0], [3, 4]],
        "members": [[0, 1]],
        "supports": [{"at": [0, 0], "fix": "xyr"}],
        "masses": [{"at": [3, 4], "mass": 6e4}, {"at": [3, 4], "mass": 4e4}],
        "sections": {"shape": "rectangle", "width": 0.05},
    }
    return FrameFrequency(young=2e11, density=7860, max_volume=1, **fields | changes)


def test_a_cantilever_with_a_heavy_tip_has_the_classical_eigenvalue_and_shape():
    problem, areas = cantilever(), np.array([0.05 * 0.1])
    spring = 3 * 2e11 * (0.05 * 0.1**3 / 12) / 5**3
    expected = spring / (1e5 + 33 / 140 * 7860 * 5 * areas[0])
    assert problem.evaluate(design_of(problem.ground, areas)) == pytest.approx(expected, rel=1e-6)
    middle, tip = deflections(problem, lowest_modes(problem.pencil, areas, 1).shapes[0], np.array([0.5, 1]))[
        0
    ]
    assert middle == pytest.approx(5 / 16 * tip, rel=1e-3)


def test_a_mechanism_has_the_eigenvalue_zero():
    for problem in cantilever(supports=[{"at": [0, 0], "fix": "xy"}]), cantilever(sections={"shape": "bar"}):
        for design in design_of(problem.ground, np.array([1e-3])), {"members": []}:
            assert problem.evaluate(design) == 0
            assert "mechanism" in problem.describe(design).notes[0]
            problem.draw(design, Figure())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"max_volume": None}, "max_volume: is required"),
        ({"min_eigenvalue": 100}, "min_eigenvalue: give either"),
        ({"masses": [{"at": [0, 0], "mass": 1}]}, "masses: none is on a node that can move"),
        ({"masses": [{"at": [1, 1], "mass": 1}]}, r"masses\[0\].at: no node"),
        ({"masses": [{"at": [4, 4], "mass": 0}]}, r"masses\[0\].mass: must be above 0"),
        ({"sections": {"shape": "tube"}}, "sections.shape"),
        ({"sections": {"shape": "rectangle"}}, "sections.width: is required"),
        ({"sections": {"shape": "circle", "width": 0.1}}, "sections.width: belongs to a rectangle"),
        ({"sections": {"shape": "circle", "removable": False}}, "sections.removable"),
        ({"sections": {"shape": "circle", "catalogue": []}}, "sections.catalogue"),
        ({"sections": {"shape": "circle", "inertia_factor": 2}}, "sections.inertia_factor"),
        ({"masses": [{"at": [4, 4], "mass": 1e300}]}, "masses: must lie between"),
        ({"grid": GRID["grid"] | {"cells": [30, 30]}}, "more than the limit"),
        ({"grid": {"cells": [2, 2, 2], "spacing": [2, 2, 2], "connect": "all"}}, "3-dimensional"),
    ],
)
def test_a_faulty_field_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        FrameFrequency(**GRID | changes)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"max_volume": 0.0279}, "exceeds max_volume"),
        ({"max_volume": None, "min_eigenvalue": 1744}, "below min_eigenvalue"),
        ({"sections": {"shape": "circle", "catalogue": [1e-3]}}, "not in the catalogue"),
    ],
)
def test_a_design_that_breaks_a_rule_is_rejected(changes, reason):
    with pytest.raises(Rejected, match=reason):
        FrameFrequency(**GRID | changes).evaluate(REFERENCE["frame/grid-2x2-circle"]["design"])


def test_a_member_that_is_not_removable_must_be_there():
    with pytest.raises(Rejected, match="none is removable"):
        load("frame/grid-2x2-circle-catalogue-4").evaluate({"members": []})


def test_the_summary_and_the_picture_give_the_frequencies():
    problem, case = load("frame/grid-3x3-circle"), REFERENCE["frame/grid-3x3-circle"]
    hertz, figure = math.sqrt(case["objective"]) / (2 * math.pi), Figure()
    assert problem.describe(case["design"]).tables[0].rows[0] == (pytest.approx(hertz), 2)
    problem.draw(case["design"], figure)
    assert [axes.get_title() for axes in figure.axes[1:3]] == [
        f"Mode {mode}: {hertz:.4g} Hz" for mode in (1, 2)
    ]
