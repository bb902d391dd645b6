"""Widest-range branching."""

from bnb.candidates import Candidate
from bnb.node import Node


def widest(node: Node) -> Candidate:
    """Split the variable with the widest range."""
    return node.candidate((node.upper - node.lower)[node.table["variable"]].argmax())
