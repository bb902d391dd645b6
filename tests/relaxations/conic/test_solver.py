import importlib.util
import math
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.random_conic import KINDS, RandomProblem
from bnb import InputError
from relaxations.conic import ConicModel, ConicSolver, backends, solve_conic
from relaxations.conic.backends import Answer
from relaxations.conic.propagation import propagate
from relaxations.conic.system import System

HAS_ECOS = importlib.util.find_spec("ecos") is not None
SOLVERS = ["clarabel", *["ecos"] * HAS_ECOS]
seeds = st.integers(1000, 1199)


def square_of(least):
    model = ConicModel()
    x, t = model.variable("x", lower=least), model.variable("t")
    model.add_rotated(t, 1, x)
    model.minimise(t)
    return model


def replace_clarabel(monkeypatch, change):
    """Let `change` alter what Clarabel answers, and take the other solver away."""
    monkeypatch.setitem(
        backends.BACKENDS, "clarabel", lambda form, effort: change(backends.run_clarabel(form, effort))
    )
    monkeypatch.setattr("relaxations.conic.attempts.fallback_for", lambda *_: None)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("least", [1e-4, 1.0, 1e4, 1e7])
def test_a_square_is_right_at_any_size(solver, least):
    solution = solve_conic(square_of(least), solver=solver)
    assert (solution.status, solution.rigorous) == ("optimal", True)
    assert least**2 * (1 - 1e-5) <= solution.bound <= least**2


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_large_exponential_is_not_called_infeasible(solver):
    model = ConicModel()
    x, t = model.variable("x", 2), model.variable("t")
    model.add(x.sum() >= 20, x[0] - x[1] >= 20)
    model.add_exponential(x[0], 1, t)
    model.minimise(t)
    solution = solve_conic(model, solver=solver)
    assert solution.bound == pytest.approx(math.exp(20), rel=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("reach", "status"), [(1.41, "optimal"), (1.42, "infeasible")])
def test_a_plane_meets_or_misses_a_disc(solver, reach, status):
    model = ConicModel()
    x = model.variable("x", 2)
    model.add_second_order(1, x[0] + x[1], x[0] - x[1])
    model.add(2 * x[0] >= reach)
    assert solve_conic(model, solver=solver).status == status


def test_the_power_and_semidefinite_cones_have_their_known_optima():
    model = ConicModel()
    x, matrix = model.variable("x", 3), model.symmetric("matrix", 2)
    model.add_power(x[0], x[1], x[2], 0.3)
    model.add_semidefinite(matrix)
    model.add(x[0] + x[1] <= 1, matrix[0, 1] == 1.5)
    model.minimise(matrix[0, 0] + 4 * matrix[1, 1] - x[2])
    assert solve_conic(model).bound == pytest.approx(6 - 0.3**0.3 * 0.7**0.7, rel=1e-6)
    with pytest.raises(InputError, match="neither semidefinite nor power"):
        solve_conic(model, solver="ecos")


@given(seeds, st.sampled_from([1e-6, 1e-3, 0.1, 10.0]), st.sampled_from(["solved", "infeasible", "failed"]))
def test_no_error_in_the_duals_can_falsify_a_bound(seed, error, claim):
    problem, rng = RandomProblem(seed), np.random.default_rng(seed)
    value, point = min(problem.completions(), key=lambda found: found[0])
    solver = ConicSolver(problem.model()[0])
    lower, upper = (np.where(solver.program.integer, point, side) for side in (problem.lower, problem.upper))

    def disturb(answer):
        return Answer(claim, answer.point, answer.duals + error * rng.normal(size=answer.duals.size))

    with pytest.MonkeyPatch.context() as monkeypatch:
        replace_clarabel(monkeypatch, disturb)
        assert solver.solve(lower, upper).bound <= value + 1e-6


@pytest.mark.parametrize("kind", KINDS[2:])
def test_noisy_multipliers_are_repaired_in_every_cone(kind, monkeypatch):
    rng, model = np.random.default_rng(0), ConicModel()
    x = model.variable("x", 2)
    for _ in range(6):  # Each cone holds the origin, and no single row bounds a variable.
        a, b, c = rng.normal(size=(3, 2)) @ x
        {
            "second-order": lambda a, b, c: model.add_second_order(1 + a, b, c),
            "rotated": lambda a, b, c: model.add_rotated(1 + a, 1 + b, c),
            "semidefinite": lambda a, b, c: model.add_semidefinite([[1 + a, c, b], [c, 1 + b, a], [b, a, 1]]),
            "exponential": lambda a, b, c: model.add_exponential(a, 1 + b, 2 + c),
            "power": lambda a, b, c: model.add_power(1 + a, 1 + b, c, 0.3),
        }[kind](a, b, c)
    model.minimise(x.sum())
    least = solve_conic(model).point.sum()
    replace_clarabel(
        monkeypatch,
        lambda answer: answer._replace(duals=answer.duals * rng.normal(1, 1e-6, answer.duals.size)),
    )
    solution = solve_conic(model)
    assert (solution.status, solution.rigorous) == ("optimal", False)
    assert least - 1e-5 <= solution.bound <= least + 1e-8


def test_a_claim_of_infeasibility_needs_a_certificate(monkeypatch):
    replace_clarabel(monkeypatch, lambda answer: Answer("infeasible", None, np.ones(answer.duals.size)))
    assert solve_conic(square_of(-3.0)).status == "failed"


@pytest.mark.skipif(not HAS_ECOS, reason="ecos is not installed")
def test_ecos_steps_in_when_clarabel_fails(monkeypatch):
    monkeypatch.setitem(backends.BACKENDS, "clarabel", lambda form, effort: Answer("failed"))
    assert solve_conic(square_of(3.0)).bound == pytest.approx(9)


def test_without_ecos_only_its_choice_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "ecos", None)
    replace = {"clarabel": lambda form, effort: Answer("failed")}
    assert solve_conic(square_of(3.0)).status == "optimal"
    with pytest.raises(InputError, match="ecos is not installed"):
        solve_conic(square_of(3.0), solver="ecos")
    monkeypatch.setattr(backends, "BACKENDS", replace)
    assert solve_conic(square_of(3.0)).status == "failed"


def test_the_deadline_stops_a_solve_and_its_exceptions_come_through():
    stopped = solve_conic(square_of(3.0), expired=lambda: True)
    assert (stopped.status, stopped.bound) == ("stopped", pytest.approx(9))
    with pytest.raises(ZeroDivisionError):
        solve_conic(square_of(3.0), expired=lambda: 1 / 0)


@given(seeds, st.sampled_from([KINDS, KINDS[:2]]), st.sampled_from([0.0, 0.5, math.inf]))
def test_propagation_keeps_every_point_below_the_cutoff(seed, kinds, margin):
    problem = RandomProblem(seed, kinds)
    system, found = System(problem.model()[0].program()), problem.completions()
    cutoff = min(value for value, _ in found) + margin + 1e-5
    domain = propagate(system, problem.lower, problem.upper, cutoff)
    for value, point in found:
        if value < cutoff - 1e-6:
            assert (domain.lower - 1e-5 <= point).all() and (point <= domain.upper + 1e-5).all()


def test_propagation_derives_a_box_through_rows_cones_and_the_cutoff():
    model = ConicModel()
    t, x, count = model.variable("t"), model.variable("x"), model.variable("count", integer=True)
    model.add_second_order(t, x - 1)
    model.add(2 * count == x)
    model.minimise(t)
    program = model.program()
    domain = propagate(System(program), program.lower, program.upper, 6.0)
    assert [*domain.lower, *domain.upper] == pytest.approx([0, -4, -2, 6, 6, 3])
