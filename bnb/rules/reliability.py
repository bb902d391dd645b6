"""Reliability branching, after Achterberg, Koch and Martin."""

from dataclasses import dataclass

import numpy as np

from bnb.candidates import Candidate
from bnb.node import Node
from bnb.scores import PRODUCT, Score


@dataclass(frozen=True)
class Reliability:
    """Pseudo-costs, with probes for variables that have been observed fewer than `threshold` times a side.

    Probes go in order of promise, and end after `lookahead` of them in a row leave the choice as it was.
    """

    score: Score = PRODUCT
    threshold: int = 4
    lookahead: int = 8

    def __call__(self, node: Node) -> Candidate:
        table, gains = node.table, node.predicted_gains()
        best = self.score.best(gains, table)
        unreliable = np.flatnonzero(
            node.pseudo_costs.counts[:, table["variable"]].min(axis=0) < self.threshold
        )
        if len(table) == 1 or len(unreliable) == 0:
            return node.candidate(best)
        promise, idle = gains[0, unreliable] * gains[1, unreliable], 0
        gains[:, unreliable] = 0.0  # A guess must not outscore a measurement.
        for row in unreliable[np.argsort(-promise, kind="stable")]:
            probe = node.probe(node.candidate(row), keep=True)
            if any(probe.closed):
                return node.candidate(row)
            gains[:, row] = probe.gains
            best = self.score.best(gains, table)
            idle = 0 if best == row else idle + 1
            if idle == self.lookahead:
                break
        return node.candidate(best)
