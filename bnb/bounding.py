"""Bounding one box under the rules of what may be claimed, for nodes and probes alike."""

import math

from bnb.arrays import Floats
from bnb.context import Context
from bnb.errors import NumericalFailure, Rejected
from bnb.formulation import Formulation
from bnb.protocols import FailurePolicy
from bnb.relaxation import Box, Outcome


class Bounder:
    """Calls the relaxation and the failure policy, and lets through only what they have proved."""

    def __init__(self, formulation: Formulation, failure: FailurePolicy) -> None:
        self.relaxation = formulation.relaxation
        self.decode = formulation.decode if len(formulation.lower) else None
        self.failure = failure
        self.calls = 0

    def analyse(self, point: Floats, context: Context) -> Outcome:
        """Decide a one-point box by the problem's own analysis. Needs `decode`."""
        assert self.decode is not None
        try:
            design = self.decode(point.copy())
            objective = context._analyse(design)
        except Rejected:
            return Outcome.infeasible(level=math.inf)
        except NumericalFailure as error:
            return self._counted(Outcome.failed(str(error)), context)
        if objective < context.incumbent:
            context._keep(design, objective)
        return Outcome(objective, level=math.inf)

    def relax(self, box: Box, original: Floats, context: Context) -> Outcome:
        """Relax `box`, whose bounds are a copy of `original`. After a failure they are a plain copy again."""
        self.calls += 1
        lower, upper = box.lower, box.upper
        try:
            outcome = self.relaxation(box, context)
        except NumericalFailure as error:
            outcome = Outcome.failed(str(error))
        if not isinstance(outcome, Outcome):
            raise TypeError(f"a relaxation must return a bnb.Outcome, not {outcome!r}")
        if outcome.status == "solved" and outcome.bound == outcome.bound and outcome.level == outcome.level:
            return outcome
        outcome = self._vetted(outcome, context)
        if outcome.status == "failed":
            lower[:], upper[:] = original
            box.lower, box.upper = lower, upper
            outcome = self._vetted(self.failure(box, context, self._counted(outcome, context)), context)
        if outcome.status == "failed":
            lower[:], upper[:] = original
            warm = box.warm if outcome.warm is None else outcome.warm
            return outcome.replace(bound=-math.inf, level=math.inf, again=False, warm=warm)
        return outcome

    @staticmethod
    def _vetted(outcome: Outcome, context: Context) -> Outcome:
        if outcome.status in ("solved", "infeasible") and outcome.level != outcome.level:
            return outcome.replace(status="failed", reason="the level is no number")
        if outcome.status == "infeasible":
            return outcome if outcome.bound == math.inf else outcome.replace(bound=math.inf)
        if outcome.status == "unbounded" and context.incumbent == math.inf:
            return outcome.replace(status="failed", reason="unbounded without a design")
        if outcome.status == "solved" and math.isnan(outcome.bound):
            return outcome.replace(status="failed", reason="the bound is no number")
        if outcome.status not in ("solved", "unbounded", "failed"):
            raise ValueError(f"an outcome cannot have the status {outcome.status!r}")
        return outcome

    @staticmethod
    def _counted(failure: Outcome, context: Context) -> Outcome:
        context.statistics["failures"] += 1
        context.statistics[f"failure: {failure.reason}"] += 1
        return failure


def capped_gain(parent: float, child: float, cutoff: float) -> float:
    """The rise of the bound, up to the cutoff: beyond it a child is closed either way."""
    return (child if child < cutoff else cutoff) - parent
