"""Pseudo-cost branching."""

import math
from dataclasses import dataclass

from bnb.arrays import Records
from bnb.candidates import Candidate
from bnb.compiled import brief_kernel
from bnb.node import Node
from bnb.scores import PRODUCT, Score, best_row


@dataclass(frozen=True)
class PseudoCost:
    """Split where past splits promise the highest score; with `by_priority`, among those of top priority."""

    score: Score = PRODUCT
    by_priority: bool = False

    def __call__(self, node: Node) -> Candidate:
        if len(node.table) == 1:
            return node.candidate(0)
        priority = top_priority(node.table) if self.by_priority else -math.inf
        return node.candidate(best_row(node.predicted_gains(), node.table, priority, *self.score))


@brief_kernel
def top_priority(table: Records) -> float:
    top = -math.inf
    for row in range(len(table)):
        if table[row].priority > top:
            top = table[row].priority
    return top
