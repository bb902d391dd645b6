"""The plug-ins of a search. Each is a plain function or object: it returns a decision and the engine acts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from bnb.candidates import Candidate
    from bnb.context import Context
    from bnb.node import Node
    from bnb.relaxation import Box, Outcome
    from bnb.result import Progress


class BranchingRule(Protocol):
    def __call__(self, node: Node, /) -> Candidate:
        """Pick one of `node.candidates`, which is never empty."""


class NodeSelection(Protocol):
    def __call__(self, node: Node, candidate: Candidate, /) -> tuple[float, float]:
        """The queue keys of the lower and the upper child.

        The least key goes first, and among equal keys the newest. A key of −inf makes a dive.
        """


class Heuristic(Protocol):
    def __call__(self, node: Node, context: Context, /) -> None:
        """Offer designs to `context`. Return at once when not due.

        It is called before every branching, and after every round of a relaxation that asks to go `again`.
        """


class Opener(Protocol):
    def __call__(self, context: Context, /) -> None:
        """Offer designs to `context`, once, before the root is solved."""


class FailurePolicy(Protocol):
    def __call__(self, box: Box, context: Context, failure: Outcome, /) -> Outcome:
        """Answer for a failed relaxation, on the box as it was given. Return `failure` to branch through."""


class Observer(Protocol):
    def __call__(self, progress: Progress, /) -> None:
        """Told of every better design, about ten times a second in between, and at the end."""


class Pass(NamedTuple):
    """A finished pass over the tree: the bound that it proved and the nodes that it took."""

    bound: float
    nodes: int


class TrialSchedule(Protocol):
    def __call__(self, passes: Sequence[Pass], /) -> float:
        """The next trial cutoff, above `passes[-1].bound`, or infinity. `passes[0]` is the root alone."""
