"""Most-violated branching, known as most-fractional for integer programs."""

from bnb.candidates import Candidate
from bnb.node import Node


def most_violated(node: Node) -> Candidate:
    """Split where the relaxed point is farthest from being a design."""
    return node.candidate(node.table["violation"].argmax())
