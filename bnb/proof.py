"""The account of everything that a search has discarded, from which its bound follows."""

import math
from dataclasses import dataclass, field

from bnb.protocols import Pass


@dataclass
class Proof:
    """Every design is in an open node, or no better than the incumbent, or at least `bound(inf)`.

    Attributes:
        discarded: The least level at which this pass has pruned or tightened anything.
        unresolved: The least bound of the boxes that this pass could neither close nor split.
        proved: The best bound of the passes before this one.
        trial: This pass's trial cutoff.
        passes: What the trial schedule sees; empty until the root is solved.
        root_bound: The root relaxation's bound, with which a new pass starts.
        nodes_before: The nodes solved before this pass.
        unbounded: The relaxation has proved the problem unbounded.
    """

    discarded: float = math.inf
    unresolved: float = math.inf
    proved: float = -math.inf
    trial: float = math.inf
    passes: list[Pass] = field(default_factory=list)
    root_bound: float = -math.inf
    nodes_before: int = 0
    unbounded: bool = False

    def bound(self, open_bound: float) -> float:
        """The bound on all designs but the incumbent, given the least bound of the open nodes."""
        return max(self.proved, min(self.discarded, self.unresolved, open_bound))

    def begin_pass(self, open_bound: float, nodes: int) -> None:
        """Bank what this pass has proved, before the tree starts again from the root."""
        self.proved = self.bound(open_bound)
        self.discarded = self.unresolved = math.inf
        self.nodes_before = nodes
