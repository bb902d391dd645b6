"""Full strong branching."""

from dataclasses import dataclass

import numpy as np

from bnb.candidates import Candidate
from bnb.node import Node
from bnb.scores import PRODUCT, Score


@dataclass(frozen=True)
class Strong:
    """Solve the children of every candidate, and split where they score highest.

    With `side_effects` the search keeps what the probes show, so the first closed child ends the round.
    Without, the probes only inform the choice: the expert that learned rules imitate.
    """

    score: Score = PRODUCT
    side_effects: bool = True

    def __call__(self, node: Node) -> Candidate:
        if len(node.table) == 1:
            return node.candidate(0)
        gains = np.zeros((2, len(node.table)))
        for row, candidate in enumerate(node.candidates):
            probe = node.probe(candidate, keep=self.side_effects)
            if self.side_effects and any(probe.closed):
                return candidate
            gains[:, row] = probe.gains
        return node.candidate(self.score.best(gains, node.table))
