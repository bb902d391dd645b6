"""One call of a relaxation as plain data, and the context that it is made in."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from bnb import Box, Context, Formulation, NumericalFailure, Outcome, Rejected, Stateful
from bnb.arrays import Design


class Call(NamedTuple):
    """The circumstances in which a relaxation is asked about a box.

    Attributes:
        cutoff, gap: As in `bnb.Context`. The cutoff is a minimised value.
        warm: The box gets the warm start that the call before left, whichever box that was about.
        refuse: No offer is accepted, so the cutoff stays. A good heuristic then cannot hide a wrong bound.
        expires_after: How often `context.expired()` answers False before the time is up.
    """

    lower: Sequence[float]
    upper: Sequence[float]
    cutoff: float = math.inf
    gap: float = 1e-4
    warm: bool = False
    refuse: bool = False
    expires_after: float = math.inf


class Recorder(Context):
    """A context that behaves as a `Call` says, and notes every offer.

    Attributes:
        feasible: The offers that the analysis accepts.
        rejected: The others, each with the reason.
        timed_out: Whether the relaxation has been told that the time is up.
    """

    def __init__(self, formulation: Formulation, call: Call) -> None:
        super().__init__(
            formulation.evaluate, cutoff=call.cutoff, gap=call.gap, absolute_gap=formulation.absolute_gap
        )
        self.feasible: list[Design] = []
        self.rejected: list[tuple[Design, str]] = []
        self.timed_out = False
        self._refuses, self._questions_left = call.refuse, call.expires_after

    def offer(self, design: Design) -> bool:
        try:
            self._evaluate(design)
        except Rejected as reason:
            self.rejected.append((design, str(reason)))
            return False
        self.feasible.append(design)
        return not self._refuses and super().offer(design)

    def expired(self) -> bool:
        self._questions_left -= 1
        self.timed_out = self._questions_left < 0
        return self.timed_out


def relax(formulation: Formulation, box: Box, context: Context) -> Outcome:
    """The relaxation's outcome. As in the engine, a declared numerical failure is a failed one."""
    try:
        outcome = formulation.relaxation(box, context)
    except NumericalFailure as error:
        return Outcome.failed(str(error))
    if not isinstance(outcome, Outcome):
        raise TypeError(f"a relaxation must return a bnb.Outcome, not {outcome!r}")
    if outcome.status == "solved" and math.isnan(outcome.bound):
        return Outcome.failed("the bound is no number")
    return outcome


@contextmanager
def state_restored(relaxation: Any) -> Iterator[None]:
    """Make a `Stateful` relaxation forget the calls made inside."""
    state = relaxation.save_state() if isinstance(relaxation, Stateful) else None
    try:
        yield
    finally:
        if isinstance(relaxation, Stateful):
            relaxation.load_state(state)
