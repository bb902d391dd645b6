"""The readers of CBF, MPS and LP files, and the writer of CBF."""

import gzip
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnb
import problems
from bench.random_conic import RandomProblem
from relaxations.conic import ConicModel

# Maximise 0.5 + x0 + x2 - trace(X): whole x0 <= sqrt(2 * 3 * 1), x2 <= 8^(1/3) * 1^(2/3), and X01 = 1.
CBF = """\
# a comment
VER
3

POWCONES
1 2
2
1.0
2.0

OBJSENSE
MAX

PSDVAR
1
2

VAR
3 2
F 1
L+ 2

INT
1
0

CON
8 4
QR 3
@0:POW 3
L= 1
L- 1

OBJFCOORD
2
0 0 0 -1.0
0 1 1 -1.0

OBJACOORD
2
0 1.0
2 1.0

OBJBCOORD
0.5

FCOORD
1
6 0 1 0 1.0

ACOORD
4
2 0 1.0
3 1 1.0
5 2 1.0
7 1 1.0

BCOORD
5
0 3.0
1 1.0
4 1.0
6 -2.0
7 -8.0
"""

# Maximise 3 x + 2 y + 5 with 1 <= x + y <= 4.5, x - y <= 2.5, whole x <= 10 and y <= 2.
MPS = """\
NAME          SMALL
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  TOTAL
 L  LEAD
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    x         PROFIT    3.0            TOTAL     1.0
    x         LEAD      1.0
    MARKER    'MARKER'                 'INTEND'
    y         PROFIT    2.0            TOTAL     1.0
    y         LEAD      -1.0
RHS
    RHS       TOTAL     4.5            LEAD      2.5
    RHS       PROFIT    -5.0
RANGES
    RNG       TOTAL     3.5
BOUNDS
 UP BND       x         10.0
 UP BND       y         2.0
ENDATA
"""

LP = """\
\\ the same model
Maximize
 profit: 3 x + 2 y + 5
Subject To
 total: x + y <= 4.5
 lead: x - y <= 2.5
Bounds
 x <= 10
 y <= 2
General
 x
End
"""

SAMPLES = {"cbf": (CBF, 2.5), "mps": (MPS, 17.0), "lp": (LP, 17.0)}


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")

    def load(ending, content):
        path = folder / f"modèle 1.{ending}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return problems.load(path)

    return load


@pytest.mark.parametrize("ending", SAMPLES)
def test_a_sample_has_its_optimum_however_it_is_saved(load, ending):
    text, optimum = SAMPLES[ending]
    clean = load(ending, text)
    result = bnb.solve(clean)
    assert result.objective == pytest.approx(optimum)
    assert result.design.get("names") == (None if ending == "cbf" else ["x", "y"])
    for other_ending, content in (
        (f"{ending}.gz", gzip.compress(text.encode())),
        (ending.upper(), text.replace("\n", "\r\n").encode("utf-16")),
        (ending, text.lower().encode("utf-8-sig")),
        (ending, text.replace(" ", "\t").replace("\n", " \n\n").replace("Subject\tTo", "st")),
    ):
        assert load(other_ending, content).fingerprint == clean.fingerprint


def test_ranges_may_come_before_the_sides_that_they_start_from(load):
    ranges = MPS[MPS.index("RANGES") : MPS.index("BOUNDS")]
    early = MPS.replace(ranges, "").replace("RHS\n", ranges + "RHS\n")
    assert bnb.solve(load("mps", early)).objective == pytest.approx(17.0)
    assert load("mps", early).fingerprint == load("mps", MPS).fingerprint


def test_a_fractional_bound_of_an_integer_moves_inwards(load):
    text = MPS.replace("UP BND       y         2.0", "UI BND       y         1.5")
    assert bnb.solve(load("mps", text)).design["x"] == [3, 1]


@pytest.mark.parametrize(("sense", "optimum"), [("Maximize", 12.0), ("Minimize", 5.0)])
def test_a_binary_stays_binary_whatever_its_bounds(load, sense, optimum):
    text = LP.replace("x <= 10", "-10 <= x <= 10").replace("General", "General\n y\nBinary")
    assert bnb.solve(load("lp", text.replace("Maximize", sense))).objective == pytest.approx(optimum)


def test_the_fixed_format_may_have_spaces_in_names(load):
    problem = load("mps", MPS.replace("y        ", "y two    ").replace("LEAD", "A  B"))
    assert (problem.names, problem.fingerprint) == (["x", "y two"], load("mps", MPS).fingerprint)


@pytest.mark.parametrize(
    ("cone", "constants", "least"),
    [("EXP", (1, 2), math.e**2), ("EXP*", (1, -2), 2 * math.exp(-1.5)), ("@0:POW*", (3, 2), 1 / 16)],
)
def test_the_rarer_cones_of_cbf(load, cone, constants, least):
    text = "VER|3|POW*CONES|1 2|2|1|3|OBJSENSE|MIN|VAR|1 1|F 1|CON|3 1|{} 3|OBJACOORD|1|0 1|ACOORD|1|0 0 1|"
    text = (text + "BCOORD|2|1 {}|2 {}").format(cone, *constants).replace("|", "\n")
    assert bnb.solve(load("cbf", text)).objective == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize(
    ("ending", "old", "new", "message"),
    [
        ("cbf", "VER\n3", "VER\n9", "line 3: CBF version 9 is not supported"),
        ("cbf", "QR 3", "SVECPSD 3", "line 29: the cone 'SVECPSD' is not supported"),
        ("cbf", "7 -8.0", "7 -8.0\nCHANGE", "line 65: CHANGE is not supported"),
        ("cbf", "OBJBCOORD", "OBJBCORD", "line 44: .*did you mean 'OBJBCOORD'"),
        ("cbf", "0 3.0", "0 3,0", "line 60: .*decimal point"),
        ("cbf", "0 3.0", "0 nan", "line 60: expected a number"),
        ("cbf", "7 1 1.0", "8 1 1.0", "line 56: no such row"),
        ("cbf", "7 1 1.0", "5 2 1.0", "line 56: ACOORD gives this entry"),
        ("cbf", "6 0 1 0", "6 0 2 0", "line 49: the entry lies outside its matrix"),
        ("cbf", "F 1", "F 2", "line 19: 3 variables are declared, but their cones hold 4"),
        ("cbf", "VAR\n3 2", "VAR\n3000000000000 2", "line 19: .*limit of 500,000"),
        ("cbf", "ACOORD\n4", "ACOORD\n99999999999", "line 52: .*limit of 5,000,000"),
        ("cbf", "PSDVAR\n1\n2", "PSDVAR\n1\n100000", "line 16: .*order 120"),
        ("cbf", "7 -8.0\n", "", "line 63: the file ends after 4 of 5"),
        ("mps", "4.5", "4.5x", "line 16: expected a number"),
        ("mps", "x         LEAD", "x         LEED", "line 11: the row 'LEED' is not in ROWS"),
        ("mps", "x         LEAD ", "x         TOTAL", "line 11: the column 'x' gives the row 'TOTAL' twice"),
        ("mps", "UP BND       y", "UP BND       z", "line 22: the column 'z' is not in COLUMNS"),
        ("mps", "UP BND       y", "SC BND       y", "line 22: .*semi-continuous"),
        ("mps", "10.0", "-10.0", "line 21: x: .*negative upper bound"),
        ("mps", "ENDATA", "QUADOBJ\n x x 1\nENDATA", "line 23: the section QUADOBJ"),
        ("mps", "4.5", "-1e30", "line 16: the row 'TOTAL' cannot have -1e30 in RHS"),
        ("mps", "10.0", "-inf", "line 21: the column 'x' cannot have the bound UP -inf"),
        ("mps", "    MAX\n", "", "line 22: the file ends without MIN or MAX"),
        ("mps", "    MAX\n", "    MAX\n    MIN\n", "line 4: OBJSENSE gives a second sense"),
        ("mps", "OBJSENSE\n    MAX", "*SENSE:Maximize", "line 22: only the comment .* add OBJSENSE"),
        ("mps", "ENDATA", "", "line 22: the file ends without ENDATA"),
        ("lp", "x - y", "x y", "line 6: "),
        ("lp", "x - y", "x - y + 1", "line 6: a constant"),
        ("lp", "+ 5", "+ [ x ^ 2 ] / 2", "line 3: quadratic terms"),
        ("lp", "End", "SOS\n one: S1:: x:1 y:2\nEnd", "line 13: special ordered sets"),
        ("lp", "End", "Semi-continuous\n y\nEnd", "line 12: semi-continuous"),
        ("lp", "General\n x\nEnd", "", "line 9: .*end of file"),
    ],
)
def test_a_fault_is_refused_by_line_and_name(load, ending, old, new, message):
    with pytest.raises(bnb.InputError, match=f"1.{ending}: {message}"):
        load(ending, SAMPLES[ending][0].replace(old, new))


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_no_truncated_file_is_taken_for_a_model(load, ending):
    text = SAMPLES[ending][0].rstrip()
    for length in range(0, len(text), 3):
        with pytest.raises(bnb.InputError):
            load(ending, text[:length])


WORDS = [
    "",
    "\n",
    " ",
    "0",
    "-1",
    "7",
    "1e400",
    "1e19",
    "nan",
    "inf",
    "9" * 30,
    "é",
    "\x00",
    ":",
    "<=",
    "Q",
    "RHS",
]


@pytest.mark.filterwarnings("ignore:coefficients")
@settings(max_examples=6 * settings().max_examples)
@given(st.sampled_from(list(SAMPLES)), st.data())
def test_an_altered_file_gives_a_problem_or_one_clear_line(load, ending, data):
    text = SAMPLES[ending][0]
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        end = start + data.draw(st.sampled_from([0, 1, 2, 9, 1000]))
        text = text[:start] + data.draw(st.sampled_from(WORDS)) + text[end:]
    try:
        problem = load(ending, text)
    except bnb.InputError as error:
        assert "\n" not in str(error) and f"1.{ending}: " in str(error)
    else:
        assert bnb.solve(problem, node_limit=3).nodes <= 3


@given(st.integers(1000, 1199), st.sampled_from(["cbf", "cbf.gz"]), st.booleans())
def test_a_round_trip_keeps_the_optimum(tmp_path_factory, seed, ending, maximises):
    drawn, path = RandomProblem(seed), tmp_path_factory.getbasetemp() / f"trip.{ending}"
    model, sign = drawn.model()[0], -1 if maximises else 1
    (model.maximise if maximises else model.minimise)(sign * (model["x"] @ drawn.cost + 2))
    problems.write_cbf(model, path)
    objective = bnb.solve(problems.load(path), gap=0).objective
    assert (math.inf if objective is None else sign * objective) == pytest.approx(
        drawn.optimum() + 2, abs=1e-5
    )


def test_a_model_without_constraints_is_written_and_read(tmp_path):
    model = ConicModel()
    model.minimise(model.variable("x"))
    problems.write_cbf(problems.ConicProblem(model), tmp_path / "bare.cbf")
    assert bnb.solve(problems.load(tmp_path / "bare.cbf")).status == "unbounded"
