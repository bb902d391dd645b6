"""The kit must pass sound relaxations and catch a planted error of every kind."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st

from bnb import Candidate, Formulation, NumericalFailure, Outcome, Rejected
from relaxations.testing import Call, Counterexample, check_relaxation, replay

CENTRE = np.array([1.3, 2.6, 0.4])


def distance(design):
    """One more than the squared distance from `CENTRE`. The first two entries may add up to 5."""
    if design[0] + design[1] > 5:
        raise Rejected("too large")
    return 1 + float(np.sum((np.asarray(design) - CENTRE) ** 2))


def sound(box, context, integer=True):
    """Exact but for the limit on the sum. It tightens against the cutoff, and offers its point."""
    if box.lower[0] + box.lower[1] > 5:
        return Outcome.infeasible()
    point = np.clip(np.where(integer, np.rint(CENTRE), CENTRE), box.lower, box.upper)
    if point[0] + point[1] <= 5 and (box.lower == box.upper).all():
        context.offer(point.tolist())
    bound = 1 + float(np.sum((point - CENTRE) ** 2))
    if bound < context.cutoff:
        radius = np.sqrt(context.cutoff - 1)
        box.lower[:] = np.maximum(box.lower, np.where(integer, np.ceil(CENTRE - radius), CENTRE - radius))
        box.upper[:] = np.minimum(box.upper, np.where(integer, np.floor(CENTRE + radius), CENTRE + radius))
    middle = (box.lower + box.upper) / 2
    return Outcome(
        bound, point, [Candidate(free, middle[free]) for free in np.flatnonzero(box.lower < box.upper)]
    )


def formulation(relaxation=sound, **changes):
    return Formulation(np.zeros(3), np.full(3, 4), relaxation, distance, **changes)


def continuous(box, context):
    return sound(box, context, integer=False)


def too_high(box, context, relaxation=sound):
    outcome = relaxation(box, context)
    return outcome.replace(bound=1.001 * outcome.bound)


def too_high_and_continuous(box, context):
    return too_high(box, context, continuous)


def too_high_behind_a_perfect_heuristic(box, context):
    context.offer([1, 3, 0])
    return too_high(box, context)


def too_high_in_the_second_round(box, context):
    return Outcome(0.0, again=True) if box.bound < 0 else too_high(box, context)


def too_high_when_hurried(box, context):
    return too_high(box, context) if context.expired() else sound(box, context)


def too_low(box, context):
    outcome = sound(box, context)
    return outcome.replace(bound=0.999 * outcome.bound)


def wrongly_infeasible(box, context):
    return Outcome.infeasible() if box.lower[0] + box.lower[1] >= 4 else sound(box, context)


def tightens_too_far(box, context):
    outcome = sound(box, context)
    box.upper[2] = max(box.lower[2], min(box.upper[2], 1))
    return outcome.replace(candidates=None)


def tightens_a_copy(box, context):
    box.upper = np.minimum(box.upper, 5)
    return sound(box, context)


def loses_the_optimum(box, context):
    box.lower[2] = min(box.upper[2], max(box.lower[2], 1))
    return sound(box, context).replace(bound=0.0)


def loses_the_optimum_below_the_root(box, context):
    return Outcome.infeasible() if box.depth > 0 and box.lower[2] == 0 else Outcome(0.0)


def hides_its_level(box, context):
    outcome = sound(box, context)
    return Outcome.infeasible() if outcome.bound > 0.9 * context.cutoff else outcome


def states_its_level(box, context):
    return hides_its_level(box, context).replace(level=0.9 * context.cutoff)


def offers_its_corner(box, context):
    context.offer(box.upper.tolist())
    return sound(box, context)


def splits_a_fixed_variable(box, context):
    return sound(box, context).replace(candidates=[Candidate(0, box.lower[0])])


def trusts_its_warm_start(box, context):
    outcome = sound(box, context)
    return outcome.replace(bound=max(outcome.bound, box.warm or 0.0), warm=outcome.bound)


def crashes(box, context):
    return sound(box, context) if box.upper[0] > 1 else 1 / 0


def gives_up(box, context):
    raise NumericalFailure("no luck")


def own_point(problem, design):
    return design


SOUND = {
    "integer": (formulation(), {}),
    "continuous": (formulation(continuous, integer=False), {}),
    "unbounded box": (Formulation([-np.inf, 0, 0], [4, np.inf, 4], lambda *_: Outcome(1.0), distance), {}),
    "no decode": (formulation(decode=None), {"locate": own_point}),
    "no decode, no locate": (formulation(decode=None), {}),
    "dominance": (formulation(tightens_too_far, dominance=True), {}),
    "own level": (formulation(states_its_level), {}),
    "guesses": (formulation(offers_its_corner), {"guesses": True}),
    "maximised": (formulation(negated=True, dominance=True), {}),
}
PLANTED = [
    ("bound", formulation(too_high), {}),
    ("bound", formulation(too_high_and_continuous, integer=False), {}),
    ("bound", formulation(too_high, decode=None), {"locate": own_point}),
    ("bound", formulation(too_high_behind_a_perfect_heuristic), {}),
    ("bound", formulation(too_high_in_the_second_round), {}),
    ("bound", formulation(too_high_when_hurried), {}),
    ("infeasible", formulation(wrongly_infeasible), {}),
    ("tightening", formulation(tightens_a_copy), {}),
    ("infeasible", formulation(hides_its_level), {}),
    ("tightening", formulation(tightens_too_far), {}),
    ("optimum", formulation(loses_the_optimum, dominance=True), {}),
    ("optimum", formulation(loses_the_optimum_below_the_root, dominance=True), {}),
    ("one-point", formulation(too_low, decode=None), {}),
    ("offer", formulation(offers_its_corner), {}),
    ("offer", formulation(offers_its_corner, proves=False), {}),
    ("candidate", formulation(splits_a_fixed_variable), {}),
    ("warm start", formulation(trusts_its_warm_start), {}),
    ("warm start", formulation(lambda *_: Outcome(0.0, warm=(step for step in ()))), {}),
    ("exception", formulation(crashes), {}),
]


@pytest.fixture
def unshrunk():
    """Shrinking takes most of the time, and one test of it is enough."""
    before = settings.get_current_profile_name()
    settings.register_profile("unshrunk", settings(), phases=[Phase.generate])
    settings.load_profile("unshrunk")
    yield
    settings.load_profile(before)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_relaxation_passes(name):
    subject, options = SOUND[name]
    assert check_relaxation(subject, **options, effort=0.5)["compared"] > 0


@pytest.mark.parametrize(
    ("check", "subject", "options"), PLANTED, ids=[subject.relaxation.__name__ for _, subject, _ in PLANTED]
)
def test_a_planted_error_is_caught_and_its_script_fails_alike(check, subject, options, unshrunk):
    with pytest.raises(Counterexample) as caught:
        check_relaxation(subject, **options, effort=4)
    assert caught.value.check == check
    assert caught.value.script.count("Call(") <= 2
    with pytest.raises(ZeroDivisionError if check == "exception" else Counterexample):
        exec(caught.value.script, {})


def test_a_counterexample_is_shrunk_and_runs_in_a_new_process(request):
    with pytest.raises(Counterexample) as caught:
        check_relaxation(st.sampled_from([formulation(), formulation(too_high)]))
    assert "Call(lower=[0.0, 0.0, 0.0], upper=[4.0, 4.0, 4.0])" in caught.value.script
    command = [sys.executable, "-c", caught.value.script]
    run = subprocess.run(command, capture_output=True, text=True, cwd=request.config.rootpath)
    assert "Counterexample: bound: the bound" in run.stderr


def test_values_that_prove_nothing_are_not_held_to_be_bounds():
    tally = check_relaxation(formulation(too_high, proves=False), effort=0.5)
    assert tally["calls"] > 0 == tally["compared"]


def test_independent_designs_expose_a_relaxation_that_offers_none():
    blind = formulation(lambda *_: Outcome.infeasible(), decode=None)
    with pytest.warns(UserWarning, match="no bound could be compared"):
        check_relaxation(blind, effort=0.2)
    with pytest.raises(Counterexample, match="infeasible"):
        check_relaxation(blind, designs=lambda problem: [[1, 1, 1]])


def test_numerical_failures_are_counted_and_no_fault():
    with pytest.warns(UserWarning, match="no bound could be compared"):
        tally = check_relaxation(formulation(gives_up), effort=0.2)
    assert tally["failed"] == tally["calls"] > 0


def test_replay_passes_once_the_relaxation_is_mended():
    calls = [Call([0, 0, 0], [4, 4, 4])]
    with pytest.raises(Counterexample, match="bound"):
        replay(formulation(too_high), calls)
    replay(formulation(sound), calls)
