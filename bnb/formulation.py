"""A problem as the engine sees it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np

from bnb.arrays import Design, Floats
from bnb.errors import InputError
from bnb.protocols import BranchingRule, FailurePolicy, Heuristic, NodeSelection, Opener, TrialSchedule
from bnb.relaxation import Relaxation, Stateful


def as_list(point: Floats) -> list[float]:
    """The design is the point itself."""
    return point.tolist()


@dataclass(frozen=True, eq=False)
class Formulation:
    """A root box, a relaxation, an analysis and default plug-ins. Everything in it is minimised.

    A method that is no tree search has an empty box and does its work in `relaxation`.

    Attributes:
        lower, upper: The root box. The same problem and method always give the same one.
        relaxation: Bounds a box.
        evaluate: The problem's own analysis: a design's objective, or `Rejected` with the broken rule.
        integer: Which variables are integer: one flag for all, or one each.
        decode: The one design that a one-point box stands for. The engine decides such a box by analysis
            alone, or by a `Rejected` from here. None if the box still leaves choices; the relaxation then
            offers the designs.
        negated: The problem maximises, and these values are its objective's negatives. Results and the
            user's cutoff are in the problem's own sense.
        proves: False if the relaxation's values are no valid bounds, or if the model may miss designs.
            They prune all the same, but the search ends `local`, without a bound.
        dominance: True if the relaxation also discards designs for which one as good exists elsewhere.
        absolute_gap: The default for the option of that name.
        branching, selection, failure: Default plug-ins, or their names.
        openers, heuristics: What looks for designs before the root, and at nodes.
        trials: Search below guessed cutoffs first; see `Ladder`.
        after_design: What follows a better design: go on, start a fresh tree, or stop.
        gain: What pseudo-costs learn from the parent's bound, the child's bound and the cutoff.
            By default it is the rise of the bound, up to the cutoff.
        explain: Says why there is no design, if it can. It is asked only when a search ends without one.
        fingerprint: Names this problem's data in a checkpoint. Needed only if there is no `Problem`.
    """

    lower: Any
    upper: Any
    relaxation: Relaxation
    evaluate: Callable[[Design], float]
    _: KW_ONLY
    integer: Any = True
    decode: Callable[[Floats], Design] | None = as_list
    negated: bool = False
    proves: bool = True
    dominance: bool = False
    absolute_gap: float = 0.0
    branching: BranchingRule | str = "pseudo-cost"
    selection: NodeSelection | str = "best-first"
    failure: FailurePolicy | str = "branch-through"
    openers: Sequence[Opener] = ()
    heuristics: Sequence[Heuristic] = ()
    trials: TrialSchedule | None = None
    after_design: Literal["continue", "restart", "stop"] = "continue"
    gain: Callable[[float, float, float], float] | None = None
    explain: Callable[[], str | None] | None = None
    fingerprint: str | None = None

    def __post_init__(self) -> None:
        lower, upper = np.array(self.lower, dtype=float), np.array(self.upper, dtype=float)
        if lower.ndim != 1 or lower.shape != upper.shape or np.shape(self.integer) not in ((), lower.shape):
            raise InputError("lower, upper and integer must be flat and of one length")
        if not ((lower < math.inf).all() and (upper > -math.inf).all()):
            raise InputError("a lower bound must be below infinity, and an upper bound above minus infinity")
        if self.after_design not in ("continue", "restart", "stop"):
            raise InputError(f"after_design: must be continue, restart or stop, not {self.after_design!r}")
        integer = np.full(lower.shape, self.integer, dtype=bool)
        object.__setattr__(self, "lower", np.where(integer, np.ceil(lower - 1e-9), lower) + 0.0)
        object.__setattr__(self, "upper", np.where(integer, np.floor(upper + 1e-9), upper))
        object.__setattr__(self, "integer", integer)

    def formulate(self, method: str = "auto", **settings: Any) -> "Formulation":
        """A formulation is a problem with one method, so `solve` takes it as it is.

        A stateful relaxation returns to the state of its first search, so that searches are repeatable.
        """
        if method != "auto" or settings:
            raise InputError("a formulation is one method already: it takes neither `method` nor `settings`")
        if isinstance(self.relaxation, Stateful):
            self.relaxation.load_state(self._first_state)
        return self

    @cached_property
    def _first_state(self) -> Any:
        assert isinstance(self.relaxation, Stateful)
        return self.relaxation.save_state()


class Problem(Protocol):
    """Anything that offers named methods. For checkpoints it also has a `fingerprint` of its data."""

    def formulate(self, method: str = "auto", **settings: Any) -> Formulation:
        """A fresh formulation, or an `InputError` if the method or a setting is unknown."""
