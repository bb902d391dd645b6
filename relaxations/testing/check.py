"""Searches for calls on which a relaxation claims something untrue, and replays them."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import hypothesis
from hypothesis import strategies as st

from bnb import Problem
from bnb.arrays import Design
from relaxations.testing.calls import Call, state_restored
from relaxations.testing.examiner import Examiner, Fault
from relaxations.testing.script import write_script
from relaxations.testing.strategies import boxes
from relaxations.testing.survey import Survey

CALLS = 8
"""How many calls one example makes."""

_MARGINS = st.sampled_from([math.inf, 1e-4, 3e-3, 0.05, 1.0, -0.01])
"""How far the cutoff lies above the box's best design, relative to it. A close one tightens the most."""

_RANKS = st.sampled_from([0.0, 0.02, 0.1, 0.3, 0.6, 0.9, None])
"""The share of known designs that beat the one that a box is drawn around; None for any point."""

_GAPS = st.sampled_from([1e-4, 1e-6, 0.02])
_DEADLINES = st.sampled_from([math.inf] * 10 + [0, 3])


class Counterexample(AssertionError):
    """A relaxation has broken its contract.

    Attributes:
        check: Which promise: "bound", "infeasible", "tightening", "optimum", "one-point", "offer",
            "candidate", "warm start", or "exception" if it raised one.
        script: Python source that fails in the same way.
    """

    def __init__(self, check: str, message: str, script: str = "") -> None:
        super().__init__(f"{check}: {message}" + (f"\n\nTo see it again, run:\n\n{script}" if script else ""))
        self.check, self.script = check, script


def check_relaxation(
    subject: Problem | st.SearchStrategy[Any],
    *,
    method: str = "auto",
    settings: Mapping[str, Any] | None = None,
    locate: Callable[[Any, Design], Any] | None = None,
    designs: Callable[[Any], Iterable[Design]] | None = None,
    guesses: bool = False,
    tolerance: float = 1e-6,
    effort: float = 1.0,
) -> Counter[str]:
    """Call a relaxation on many boxes, cutoffs and warm starts, and hold its claims against the analysis.

    Args:
        subject: A formulation, a problem, or a hypothesis strategy of either.
        method, settings: Which of a problem's formulations to check.
        locate: `locate(problem, design)` is the point of the box that a design lies at. With it, designs
            that are offered or listed in `designs` test every box that holds them, and not only the root.
            Give it if there is no `decode`, or if variables are continuous.
        designs: `designs(problem)` lists designs from an independent source. Infeasible ones are ignored.
        guesses: The relaxation may offer designs that turn out infeasible.
        tolerance: The relative error that is put down to rounding, beside the formulation's `absolute_gap`.
        effort: Multiplies the number of examples, which is that of the current hypothesis profile.

    Returns:
        How many "calls" were made, how many "failed" numerically, and how many were "compared" with a design.

    Raises:
        Counterexample: With a shrunk case, as a script that can be pasted and run.
    """
    problems = subject if isinstance(subject, st.SearchStrategy) else st.just(subject)
    options = {"method": method, "settings": settings, "guesses": guesses, "tolerance": tolerance}
    tally: Counter[str] = Counter()
    failures: list[tuple[Any, list[Call], Exception]] = []
    profile = hypothesis.settings()
    root_survey = _RootSurveys(method, settings or {}, locate, designs)

    @hypothesis.settings(
        max_examples=max(1, round(effort * profile.max_examples)),
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        phases=set(profile.phases) - {hypothesis.Phase.explain},
    )
    @hypothesis.given(st.data())
    def run_example(data: st.DataObject) -> None:
        problem = data.draw(problems)
        examiner = Examiner(root_survey(problem), tolerance, guesses)
        formulation = examiner.formulation
        with state_restored(formulation.relaxation):
            for step in range(CALLS + 1):
                call = _draw_call(data.draw, examiner) if step < CALLS else None
                try:
                    examiner.examine(call) if call else examiner.examine_search()
                except Exception as error:
                    failures.append((problem, examiner.calls, error))
                    raise
        tally.update(examiner.tally, proving=int(formulation.proves))

    try:
        run_example()
    except Exception:
        if not failures:
            raise
    if failures:  # Hypothesis runs the smallest failing example last.
        raise _counterexample(*failures[-1], options)
    if tally.pop("proving", 0) and not tally["compared"]:
        warnings.warn("no bound could be compared with a design; give `locate` or `designs`", stacklevel=2)
    return tally


def replay(
    subject: Problem,
    calls: Sequence[Call],
    *,
    method: str = "auto",
    settings: Mapping[str, Any] | None = None,
    witness: tuple[Design, Sequence[float] | None] | None = None,
    guesses: bool = False,
    tolerance: float = 1e-6,
) -> None:
    """Make these calls in order, with the checks of `check_relaxation`: a counterexample as a test.

    `witness` is a design to hold the claims against, with its point if that is known.
    """
    formulation = subject.formulate(method, **(settings or {}))
    survey = Survey(formulation)
    if witness:
        survey.add(*witness)
    examiner = Examiner(survey, tolerance, guesses)
    try:
        with state_restored(formulation.relaxation):
            survey.explore(formulation.lower, formulation.upper)
            for call in calls:
                examiner.examine(call)
            examiner.examine_search()
    except Fault as fault:
        raise Counterexample(fault.check, _explain(fault)) from None


@dataclass
class _RootSurveys:
    """Surveys a fresh formulation's root box. The work is done once for a run of examples on one problem."""

    method: str
    settings: Mapping[str, Any]
    locate: Callable[[Any, Design], Any] | None
    designs: Callable[[Any], Iterable[Design]] | None
    _last: tuple[Problem, Survey] | None = None

    def __call__(self, problem: Problem) -> Survey:
        formulation = problem.formulate(self.method, **self.settings)
        if not self._last or self._last[0] is not problem:
            survey = Survey(formulation, self.locate and partial(self.locate, problem))
            for design in self.designs(problem) if self.designs else ():
                survey.add(design)
            survey.explore(formulation.lower, formulation.upper)
            self._last = problem, survey
        return self._last[1].continued(formulation)


def _draw_call(draw: Callable[[st.SearchStrategy[Any]], Any], examiner: Examiner) -> Call:
    """A child of the last box or an unrelated box, with a cutoff near its best design."""
    survey, formulation = examiner.survey, examiner.formulation
    if examiner.children and draw(st.booleans()):
        lower, upper = draw(st.sampled_from(examiner.children))
    else:
        known = [witness.point for witness in survey.inside(formulation.lower, formulation.upper)]
        rank = draw(_RANKS)
        box = draw(boxes(formulation, known[int(rank * len(known))] if known and rank is not None else None))
        lower, upper = box.lower, box.upper
    if formulation.proves:
        survey.explore(lower, upper)

    cutoff, witnesses = math.inf, survey.inside(lower, upper) or survey.witnesses
    margin = draw(_MARGINS)
    if witnesses:
        cutoff = witnesses[0].objective + margin * (abs(witnesses[0].objective) or 1.0)
    return Call(
        lower.tolist(),
        upper.tolist(),
        cutoff,
        gap=draw(_GAPS),
        warm=draw(st.booleans()) and bool(examiner.calls),
        refuse=draw(st.booleans()) and cutoff < math.inf,
        expires_after=draw(_DEADLINES),
    )


def _counterexample(
    problem: Any, calls: list[Call], error: Exception, options: dict[str, Any]
) -> Counterexample:
    """Drop the calls that the failure does not need, and write the rest down."""
    defaults = replay.__kwdefaults__ or {}
    keywords = {name: value for name, value in options.items() if value != defaults[name]}
    if isinstance(error, Fault) and error.witness:
        _, design, point = error.witness
        keywords["witness"] = (design, None if point is None else point.tolist())
    check = error.check if isinstance(error, Fault) else "exception"

    def fails(shorter: list[Call]) -> bool:
        try:
            replay(problem, shorter, **keywords)
        except Exception as again:
            return getattr(again, "check", "exception") == check
        return False

    for place in reversed(range(len(calls))):
        if fails(shorter := calls[:place] + calls[place + 1 :]):
            calls = shorter
    message = _explain(error) if isinstance(error, Fault) else f"the relaxation raises {error!r}"
    if any(call.warm for call in calls) and fails(calls):
        cold = [call._replace(warm=False) for call in calls]
        if fails(cold):
            calls = cold
        else:
            check, message = "warm start", f"only with the warm start of the call before, {message}"
    counterexample = Counterexample(check, message, write_script(problem, calls, keywords))
    counterexample.__cause__ = None if isinstance(error, Fault) else error
    return counterexample


def _explain(fault: Fault) -> str:
    if not fault.witness:
        return str(fault)
    objective, design, _ = fault.witness
    return f"{fault}\nThe analysis gives {objective} for {design!r:.300}"
