"""Failure policies: what happens when a relaxation cannot be solved."""

from dataclasses import dataclass

from bnb.context import Context
from bnb.errors import NumericalFailure
from bnb.protocols import FailurePolicy
from bnb.relaxation import Box, Outcome, Relaxation

__all__ = ["POLICIES", "Fallback", "branch_through", "raise_failure"]


def branch_through(box: Box, context: Context, failure: Outcome) -> Outcome:
    """Split the box all the same. The children inherit their parent's bound."""
    return failure


def raise_failure(box: Box, context: Context, failure: Outcome) -> Outcome:
    """Stop at the first failure, to debug a relaxation."""
    raise NumericalFailure(f"{failure.reason}, on the box from {box.lower} to {box.upper}")


@dataclass(frozen=True)
class Fallback:
    """Try another relaxation, and branch through if that fails too."""

    relaxation: Relaxation

    def __call__(self, box: Box, context: Context, failure: Outcome) -> Outcome:
        try:
            return self.relaxation(box, context)
        except NumericalFailure:
            return failure


POLICIES: dict[str, FailurePolicy] = {"branch-through": branch_through, "raise": raise_failure}
