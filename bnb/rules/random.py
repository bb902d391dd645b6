"""Random branching: the baseline that any rule should beat."""

from bnb.candidates import Candidate
from bnb.node import Node


def random(node: Node) -> Candidate:
    """Any candidate, drawn with the search's seed."""
    return node.candidate(node.rng.integers(len(node.table)))
