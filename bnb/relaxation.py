"""The contract between the engine and a relaxation. Values are minimised.

Each node makes a `Box` and an `Outcome`, so they are structs, which cost a fifth of a dataclass.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, Protocol, runtime_checkable

from msgspec import Struct, structs

from bnb.arrays import Floats, Records
from bnb.candidates import Candidate
from bnb.context import Context


class Box(Struct):
    """Bounds on the branching variables. The arrays are the relaxation's own: it tightens them in place.

    Attributes:
        lower, upper: Contiguous float64 arrays; an integer variable's bounds are whole or infinite.
        warm: `Outcome.warm` of the parent. It is shared with the sibling, so never change it. It may be
            None at any depth (after a checkpoint, near the memory limit), and validity must not rest on it.
        depth: The number of splits above this box.
        bound: What is already known: no design in the box is below it.
    """

    lower: Floats
    upper: Floats
    warm: Any = None
    depth: int = 0
    bound: float = -math.inf


class Outcome(Struct):
    """What a relaxation found out about a box.

    Attributes:
        bound: No design in the box that beats `level` is below this. Only a bound closes a box.
        point: The relaxed value of each variable of the box, if there is one. Not reused between calls.
        candidates: The splits worth making, as `Candidate`s or a `CANDIDATE` table. With None the engine
            takes the fractional integers of `point`, and decodes a point that has none. If no candidate
            splits the box, the engine offers the rule every free variable.
        warm: Anything picklable that speeds up the children.
        level: The bound, the tightened box and "infeasible" hold only for designs below this level.
            None stands for `context.cutoff` on return. Give infinity if the cutoff was not used, and the
            level itself if you discarded at a lower one. It stays in the reported bound.
        estimate: A guess at the best objective in the box. It orders nodes and proves nothing.
        again: Queue the tightened box again instead of branching. A slow relaxation works in rounds
            this way, so that its bound shows as it improves.
        status: "unbounded" says that the whole problem is proved so, and counts only once a design has
            been accepted; a box whose relaxation alone is unbounded is "solved" with the bound −inf.
            Of a "failed" outcome the engine ignores the bound and the tightening, and uses the rest.
        reason: Why it failed, in a few fixed words. The result counts failures by reason.
    """

    bound: float = -math.inf
    point: Floats | None = None
    candidates: Sequence[Candidate] | Records | None = None
    warm: Any = None
    level: float | None = None
    estimate: float | None = None
    again: bool = False
    status: Literal["solved", "infeasible", "unbounded", "failed"] = "solved"
    reason: str = ""

    @classmethod
    def infeasible(cls, level: float | None = None) -> "Outcome":
        """The box is proved to hold no design below `level`."""
        return cls(math.inf, level=level, status="infeasible")

    @classmethod
    def failed(cls, reason: str, **hints: Any) -> "Outcome":
        """Nothing was proved. `point`, `candidates` and `warm` may be given to guide the branching."""
        return cls(status="failed", reason=reason, **hints)

    def replace(self, **changes: Any) -> "Outcome":
        """A copy with some fields changed."""
        return structs.replace(self, **changes)


class Relaxation(Protocol):
    """Bounds a box. A plain function will do."""

    def __call__(self, box: Box, context: Context, /) -> Outcome:
        """Bound the designs in `box` that beat `context.cutoff`, and offer those met on the way.

        Once `context.expired()`, return what is proved so far: the engine queues the box again.
        """


@runtime_checkable
class Stateful(Protocol):
    """A relaxation whose answers depend on earlier calls, through a cut pool or a basis.

    The engine saves and restores the state around probes that must leave no trace, and hands it to workers.
    """

    def save_state(self) -> Any:
        """A picklable copy of everything that earlier calls have left behind."""

    def load_state(self, state: Any, /) -> None:
        """Return to a saved state, perhaps of an equal relaxation in another process. Leave `state` as is."""
