"""The interior-point method against Clarabel, and against programs whose answers are known."""

import numpy as np
import pytest

import bnb
from problems import load
from problems.frame_frequency.methods import frame_model
from relaxations.polynomial.linearised import enclosing_lines, linearise
from relaxations.polynomial.sdp import interior
from relaxations.polynomial.sdp.matrices import factorise
from relaxations.polynomial.sdp.program import Accuracy
from relaxations.polynomial.sdp.solver import Solver
from tests.relaxations.polynomial.models import Sample


def root_program(model, level, **goal):
    demand = model.demand(-level)
    upper = model.reach(demand.budget)
    lines = enclosing_lines(demand.powers, model.lower, upper)
    return linearise(model.pencil, demand, model.lower, upper, lines, **goal or {"lift": model.lower}).program


def solve(name, program, **options):
    return Solver(name, len(program.metric))(program, Accuracy(1e-7), bnb.Context(float), **options)


@pytest.mark.parametrize("seed", range(12))
def test_both_solvers_find_the_same_lift(seed):
    model = Sample(seed, maximise=True).model
    program = root_program(model, model.typical_eigenvalue)
    ours, theirs = solve("interior-point", program), solve("clarabel", program)
    assert ours.status == theirs.status == "solved"
    assert ours.lift == pytest.approx(theirs.lift, rel=1e-5, abs=1e-5)
    for solution in ours, theirs:
        assert np.sum(solution.dual * program.lift) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("case", "root_bound"), [("2x2-circle", 1745.623), ("3x3-rectangle", 1680.021)])
def test_the_lift_is_zero_at_the_known_root_bound(case, root_bound):
    program = root_program(frame_model(load(f"frame/grid-{case}")), root_bound)
    for name in "interior-point", "clarabel":
        assert solve(name, program).lift == pytest.approx(0, abs=2e-5)


def test_an_impossible_level_is_refuted_early():
    program = root_program(frame_model(load("frame/grid-2x2-circle")), 2000.0)
    refuted = solve("interior-point", program, refute=True)
    assert refuted.status == "refuted"
    assert refuted.iterations < solve("interior-point", program).iterations


def test_clarabel_follows_a_failure(monkeypatch):
    program = root_program(frame_model(load("frame/grid-2x2-circle")), 1000.0)
    expected = solve("interior-point", program).lift
    monkeypatch.setattr(interior, "MOST_ITERATIONS", 1)
    assert solve("interior-point", program).status == "failed"
    assert solve("interior-point", program, fall_back=True).lift == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["interior-point", "clarabel"])
def test_a_solver_stops_when_the_time_is_over(name):
    program = root_program(frame_model(load("frame/grid-2x2-circle")), 1000.0)
    assert Solver(name, 21)(program, Accuracy(1e-7), bnb.Context(float, time_limit=0)).status == "expired"


@pytest.mark.parametrize("entry", [2.0, np.nan, np.inf])
def test_factorise_refuses_what_is_not_positive_definite(entry):
    assert factorise(np.array([[1.0, 0.9], [0.9, 1.0]]))
    assert not factorise(np.array([[1.0, entry], [entry, 1.0]]))
