"""Full strong branching."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bnb.candidates import Candidate
from bnb.node import Node
from bnb.scores import PRODUCT, Score


@dataclass(frozen=True)
class Strong:
    """Solve the children of every candidate, keep what they show, and split where they score highest.

    The first closed child ends the round, for it makes the box smaller.
    """

    score: Score = PRODUCT
    side_effects: ClassVar[bool] = True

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


class PureStrong(Strong):
    """Strong branching whose probes only inform the choice: the expert that learned rules imitate."""

    side_effects = False
