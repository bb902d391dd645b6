"""Node selections. Each gives the queue keys of a node's two children; the least key goes first."""

import math
from dataclasses import dataclass
from typing import Literal

from bnb.candidates import Candidate
from bnb.node import Node
from bnb.protocols import NodeSelection

__all__ = ["SELECTIONS", "Dives", "best_estimate", "best_first", "breadth_first", "depth_first"]


def best_first(node: Node, candidate: Candidate) -> tuple[float, float]:
    """The least bound first: the fewest nodes to a proof."""
    return node.bound, node.bound


def best_estimate(node: Node, candidate: Candidate) -> tuple[float, float]:
    """The box that promises the best design first."""
    estimate = node.estimate
    return estimate, estimate


def breadth_first(node: Node, candidate: Candidate) -> tuple[float, float]:
    """Level by level."""
    return node.depth, node.depth


def depth_first(node: Node, candidate: Candidate) -> tuple[float, float]:
    """The deepest node first, and of two siblings the nearer to the point: the least memory."""
    down, up = candidate.down, candidate.up
    return -node.depth - 0.5 * (down < up), -node.depth - 0.5 * (up < down)


@dataclass(frozen=True)
class Dives:
    """Follow `base`, but from the root and from every so-manyth node dive until a child is closed."""

    base: NodeSelection = best_first
    every: int = 5
    side: Literal["nearer", "up", "down"] = "nearer"

    def __call__(self, node: Node, candidate: Candidate) -> tuple[float, float]:
        down, up = self.base(node, candidate)
        if not (node.diving or node.depth == 0 or node.number % self.every == 0):
            return down, up
        goes_up = candidate.up <= candidate.down if self.side == "nearer" else self.side == "up"
        return (down, -math.inf) if goes_up else (-math.inf, up)


SELECTIONS: dict[str, NodeSelection] = {
    "best-first": best_first,
    "depth-first": depth_first,
    "breadth-first": breadth_first,
    "best-estimate": best_estimate,
    "best-first-dives": Dives(best_first),
    "best-estimate-dives": Dives(best_estimate),
}
