import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
import problems
from bench.references import reference_cases
from problems.concrete_frame.cases import paper_frame
from problems.concrete_frame.catalogue import reinforce
from problems.concrete_frame.members import BARS, BEAM, COLUMN, NO_BAR, as_design, read_frame, sections, steps
from problems.concrete_frame.paper.detailing import Detailing
from problems.concrete_frame.paper.model import FrameModel
from relaxations.nonlinear import FilterSqp, Status
from relaxations.testing import check_relaxation

REFERENCE = reference_cases("concrete-frame")
QUICK = ["1-fixed", "2-fixed", "2-free"]
LONG = [*(f"{storeys}-fixed" for storeys in range(3, 9)), "3-free", "4-free"]


def assert_ends_at_the_optimum(name, **options):
    result = bnb.solve(problems.load(f"concrete/{name}"), "paper", **options)
    assert (result.status, result.bound) == ("local", None)
    assert result.objective == pytest.approx(REFERENCE[f"concrete/{name}"]["objective"], rel=1e-6)
    return result


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.long) for name in LONG)])
def test_ends_at_the_proved_optimum(name):
    assert_ends_at_the_optimum(name)


def test_the_search_alone_finds_it_too():
    assert_ends_at_the_optimum("2-fixed", settings={"propagate": False}, heuristics=[])


def test_branches_through_all_four_failures(monkeypatch):
    failures = Status.SMALL_RADIUS, Status.ITERATION_LIMIT, Status.INCONSISTENT, Status.LARGE_MULTIPLIERS
    solve, verdicts = FilterSqp.solve, itertools.cycle([*failures, *[None] * 9])

    def failing(*arguments):
        solution, status = solve(*arguments), next(verdicts)
        return solution._replace(status=status, objective=1e9) if status else solution

    monkeypatch.setattr(FilterSqp, "solve", failing)
    statistics = assert_ends_at_the_optimum("2-fixed").statistics
    assert all(statistics[f"failure: {status}"] > 5 for status in failures)


def random_frame(seed):
    """A problem with other materials, and sizes in it with their cheapest bars, where any will do."""
    rng = np.random.default_rng(seed)
    materials = {"concrete_strength": rng.uniform(2e7, 5e7), "steel_yield": rng.uniform(3e8, 6e8)}
    materials |= {"beta1": rng.uniform(0.65, 1), "cover": rng.uniform(0.04, 0.08), "crushing_strain": 0.0035}
    loads = {"lateral_loads": rng.uniform(-4e4, 4e4, 3), "beam_load": rng.uniform(2e4, 1.5e5)}
    problem = problems.load(paper_frame(3, "free") | loads | {"materials": materials})
    widths, depths = rng.choice([0.3, 0.35], (3, 2)), rng.choice([0, 0.1], (3, 2)) + np.array([0.4, 0.65])
    return problem, reinforce(problem, sections([COLUMN, BEAM], widths, depths))


def test_the_model_agrees_with_the_analysis():
    """It admits a feasible design at that design's cost, and no design with fewer bars than needed."""
    compared = 0
    for problem, frame in map(random_frame, range(8)):
        if (frame["bar"] == NO_BAR).any():
            continue
        written = FrameModel(problem, frame)
        model = written.model.compiled()
        cost = written.cost_unit * model.evaluate(model.start)
        assert cost == pytest.approx(problem.evaluate(as_design(frame)), rel=1e-9)
        bars = frame["bar"].copy()
        bars.flat[bars.argmax()] = min(BARS)
        weaker = sections([COLUMN, BEAM], frame["width"], frame["depth"], bars, 2, 2)
        model = FrameModel(problem, weaker).model.compiled()
        with pytest.raises(bnb.Rejected):
            model.evaluate(model.start)
        compared += 1
    assert compared >= 4


@given(st.integers(0, 10**6))
def test_propagation_keeps_every_allowed_section(seed):
    rng, options = np.random.default_rng(seed), problems.load("concrete/1-fixed").catalogue.options
    members = [rng.choice(options[options["kind"] == kind]) for kind in (COLUMN, BEAM)]
    point = np.ravel(
        [
            [*steps([one["width"], one["depth"]]), one["compression_bars"], one["tension_bars"]]
            + [one["bar"] == bar for bar in BARS]
            for one in members
        ]
    )
    box = bnb.Box(point - rng.choice([0.0, 2.0], 16), point + rng.choice([0.0, 2.0], 16))
    assert Detailing(options, np.arange(16).reshape(1, 2, 8)).tighten(box)
    assert (box.lower <= point).all() and (point <= box.upper).all() and box.lower.min() >= 0


def test_passes_the_testing_kit():
    tally = check_relaxation(problems.load("concrete/1-fixed"), method="paper", guesses=True, effort=0.12)
    assert tally["calls"] > 8


@pytest.mark.parametrize("rule", bnb.rules.RULES)
def test_every_rule_runs_and_resumes(rule, tmp_path):
    problem, options = (
        problems.load("concrete/1-fixed"),
        {"branching": rule, "checkpoint": tmp_path / "search"},
    )
    bnb.solve(problem, "paper", node_limit=4, **options)
    result = bnb.solve(problem, "paper", node_limit=6, **options)
    assert result.status == "node_limit" and result.nodes > 4
    assert len(read_frame(result.design, 1)) == 1


def test_limits():
    with pytest.raises(bnb.InputError, match="at most 20"):
        bnb.solve(problems.load(paper_frame(21, "fixed")), "paper")
    result = bnb.solve(problems.load(paper_frame(1, "fixed") | {"beam_load": 9e6}), "paper")
    assert (result.status, result.objective) == ("local", None)
