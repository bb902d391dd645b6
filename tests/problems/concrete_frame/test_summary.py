import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import problems
from bench.references import reference_cases
from problems.concrete_frame.members import read_frame
from tests.problems.concrete_frame.oracle import dense_forces, moment_capacity

REFERENCE = reference_cases("concrete-frame")


def test_the_summary_adds_up_and_says_what_is_not_checked():
    case = REFERENCE["concrete/8-free"]
    description = problems.load("concrete/8-free").describe(case["design"])
    facts = dict(description.facts)
    costs = [
        facts[name].split()[0].strip("$;").replace(",", "") for name in ("Concrete", "Steel", "Formwork")
    ]
    assert sum(map(float, costs)) == pytest.approx(case["objective"], abs=0.02)
    assert facts["Typical practice"] == "$5,532.91; this design saves 6.7%"
    assert "sizes of column: 2, of beam: 1" in facts["Formwork"]
    assert "Shear, slenderness and deflection are not checked" in description.notes[0]


def test_the_schedule_agrees_with_the_oracle():
    problem, design = problems.load("concrete/2-free"), REFERENCE["concrete/2-free"]["design"]
    axial, moment = dense_forces(problem, design)[1, 2]
    used = moment / moment_capacity(problem.materials, read_frame(design, 2)[1, 1], axial)
    rows = problem.describe(design).tables[0].rows
    assert [row[0] for row in rows] == ["beam 2", "column 2", "beam 1", "column 1"]
    assert rows[0][1:] == [
        "0.20 × 0.60",
        "2 + 2 No. 22",
        *np.round([axial / 1e3, moment / 1e3], 1),
        f"{used:.0%}",
    ]


def test_the_picture_shows_every_bar_and_each_greatest_moment():
    problem, design = problems.load("concrete/3-free"), REFERENCE["concrete/3-free"]["design"]
    problem.draw(design, figure := Figure())
    _, sections, moments = figure.axes
    bars = sum(
        member["compression_bars"] + member["tension_bars"] for kind in design.values() for member in kind
    )
    assert sum(isinstance(patch, Circle) for patch in sections.patches) == bars
    expected = [f"{moment / 1e3:.0f}" for moment in dense_forces(problem, design)[:, :, 1].ravel()]
    assert [text.get_text() for text in moments.texts] == expected
