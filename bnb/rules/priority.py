"""Branching by the relaxation's priorities."""

import numpy as np

from bnb.candidates import Candidate
from bnb.node import Node


def priority(node: Node) -> Candidate:
    """Split the candidate of highest priority; of equals, the most violated."""
    table = node.table
    if len(table) == 1:
        return node.candidate(0)
    return node.candidate(np.lexsort((-table["violation"], -table["priority"]))[0])
