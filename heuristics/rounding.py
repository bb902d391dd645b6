"""Rounding a node's relaxed point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bnb import Box, Context, Node, Relaxation
from bnb.arrays import Design, Floats


@dataclass(frozen=True)
class Rounding:
    """Round the integers of the relaxed point to the nearest whole numbers, and offer the result.

    With `decode` the rounded point is a design, and is analysed at every node. Without, the relaxation
    completes it on the box with those integers fixed, at no more than a `share` of the nodes.
    """

    relaxation: Relaxation
    decode: Callable[[Floats], Design] | None = None
    share: float = 0.1

    def __call__(self, node: Node, context: Context) -> None:
        if node.point is None or not (
            self.decode or context.statistics["roundings"] < self.share * node.number
        ):
            return
        integer = node.integer
        point = np.clip(np.where(integer, np.rint(node.point) + 0.0, node.point), node.lower, node.upper)
        context.statistics["roundings"] += 1
        if self.decode:
            context.offer(self.decode(point))
        else:
            lower, upper = np.where(integer, point, node.lower), np.where(integer, point, node.upper)
            self.relaxation(Box(lower, upper, node.warm, node.depth + 1, node.bound), context)
