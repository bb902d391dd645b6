"""Diving: one path from a node towards a design, outside the tree."""

from dataclasses import dataclass

import numpy as np

from bnb import Box, Context, Node, Outcome, Relaxation
from bnb.arrays import Bools
from bnb.splits import INTEGRALITY


@dataclass(frozen=True)
class Diving:
    """Round the least fractional integer, solve again, and go on until the relaxation offers a design.

    A step that closes the box is tried the other way once. A dive starts at the root, and afterwards
    whenever dives have taken fewer solves than a `share` of the nodes. It ends after `steps` steps. So that
    these suffice, a step rounds up to a quarter of the fractional integers if there are very many.
    """

    relaxation: Relaxation
    share: float = 0.1
    steps: int = 40

    def __call__(self, node: Node, context: Context) -> None:
        if node.point is None or context.statistics["diving solves"] >= self.share * node.number:
            return
        box = Box(node.lower, node.upper, node.warm, node.depth, node.bound)
        point, integer = node.point, node.integer
        for steps_left in range(self.steps, 0, -1):
            whole = np.rint(point)
            distance = np.where(integer & (box.lower < point) & (point < box.upper), abs(point - whole), 0.0)
            fractional = np.flatnonzero(distance > INTEGRALITY)
            if not fractional.size or context.expired():
                return
            count = max(1, min(fractional.size // 4, 2 * fractional.size // steps_left))
            chosen = fractional[np.argsort(distance[fractional], kind="stable")[:count]]
            for variables, goes_up in (chosen, whole > point), (chosen[:1], whole < point):
                child = _rounded(box, point, variables, goes_up)
                context.statistics["diving solves"] += 1
                outcome = self.relaxation(child, context)
                if _is_open(outcome, context):
                    break
            else:
                return
            assert outcome.point is not None
            point, box = (
                outcome.point,
                Box(child.lower, child.upper, outcome.warm, child.depth, outcome.bound),
            )


def _rounded(box: Box, point: np.ndarray, variables: np.ndarray, goes_up: Bools) -> Box:
    lower, upper = box.lower.copy(), box.upper.copy()
    raised, lowered = variables[goes_up[variables]], variables[~goes_up[variables]]
    lower[raised], upper[lowered] = np.ceil(point[raised]), np.floor(point[lowered])
    return Box(lower, upper, box.warm, box.depth + 1, box.bound)


def _is_open(outcome: Outcome, context: Context) -> bool:
    return outcome.status == "solved" and outcome.point is not None and outcome.bound < context.cutoff
