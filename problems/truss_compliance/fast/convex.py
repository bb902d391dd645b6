"""Free areas without rules on the layout: one convex problem, whose box no split can help."""

import math
from dataclasses import dataclass

from bnb import Box, Context, InputError, Outcome, Relaxation, clock
from problems.truss_compliance.problem import TrussCompliance


@dataclass(frozen=True)
class WithConeFallback:
    """If `relaxation` leaves the gap open, the paper's cone program gets its turn.

    The slivers that carry a slight load case can stall our interior-point method.
    """

    relaxation: Relaxation
    problem: TrussCompliance

    def __call__(self, box: Box, context: Context) -> Outcome:
        first = self.relaxation(box, context)
        if first.bound >= context.cutoff or first.again or context.expired():
            return first
        with clock.uncounted():
            from problems.truss_compliance.paper.cones import formulate
        try:
            cones = formulate(self.problem)
        except InputError:  # Too large for that model.
            return first
        second = cones.relaxation(Box(cones.lower, cones.upper), context)
        bound = max(_proved(first, context), _proved(second, context))
        if context.expired():
            return Outcome(bound, again=True)
        return first if bound == -math.inf else Outcome(bound, level=bound)


def _proved(outcome: Outcome, context: Context) -> float:
    """No design is below this."""
    level = context.cutoff if outcome.level is None else outcome.level
    return -math.inf if outcome.status == "failed" else min(outcome.bound, level)
