"""Small problems whose optima are known without the engine."""

import math
import time
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

import bnb


@dataclass(frozen=True)
class Knapsack:
    """A 0-1 knapsack with correlated values, so that its tree is large. `extras` go to the formulation."""

    items: int = 16
    seed: int = 0
    pause: float = 0.0
    extras: dict = field(default_factory=dict)

    @cached_property
    def data(self):
        weight = 20 + (np.arange(1, self.items + 1) ** 2 * (37 + 2 * self.seed) + 11 * self.seed) % 83
        value = weight + 10 + np.arange(self.items) * (self.seed + 3) % 4
        return weight, value, int(weight.sum() // 2)

    @property
    def fingerprint(self):
        return f"knapsack {self.items} {self.seed}"

    @property
    def optimum(self):
        """By dynamic programming."""
        weights, values, capacity = self.data
        best = np.zeros(capacity + 1)
        for weight, value in zip(weights, values, strict=True):
            best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
        return best[-1]

    def evaluate(self, design):
        weight, value, capacity = self.data
        if weight @ design > capacity:
            raise bnb.Rejected("too heavy")
        return -float(value @ design)

    def relax(self, box, context):
        if self.pause:
            time.sleep(self.pause)
        weight, value, capacity = self.data
        point, room = box.lower.copy(), capacity - weight @ box.lower
        if room < 0:
            return bnb.Outcome.infeasible(level=math.inf)
        free = [item for item in np.argsort(-value / weight) if box.lower[item] < box.upper[item]]
        for item in free:
            point[item] = min(1, room / weight[item])
            room = max(0, room - point[item] * weight[item])
        context.offer(np.floor(point).tolist())
        nearest = sorted(free, key=lambda item: abs(point[item] - 0.5))[:4]
        candidates = [bnb.Candidate(item, point[item], 0.5 - abs(point[item] - 0.5)) for item in nearest]
        return bnb.Outcome(-float(value @ point), point, candidates, level=math.inf)

    def formulate(self, method="auto", **settings):
        fields = {"relaxation": self.relax, "evaluate": self.evaluate, "negated": True} | self.extras
        return bnb.Formulation(np.zeros(self.items), np.ones(self.items), **fields)

    def with_(self, **extras):
        return Knapsack(self.items, self.seed, self.pause, self.extras | extras)


def wavy(x):
    return np.sin(5 * x) + 0.1 * x * x + 2


def wavy_line(**extras):
    """Minimise `wavy` on [−4, 4] by its Lipschitz constant: one continuous variable."""

    def relax(box, context):
        middle, reach = (box.lower[0] + box.upper[0]) / 2, (box.upper[0] - box.lower[0]) / 2
        context.offer([middle])
        return bnb.Outcome(wavy(middle) - 6 * reach, [middle], [bnb.Candidate(0, middle)])

    fields = {"relaxation": relax, "evaluate": lambda design: wavy(design[0]), "integer": False} | extras
    return bnb.Formulation([-4.0], [4.0], **fields)


def shape(tree):
    """All of a recorded tree but its times."""
    return {name: list(map(str, column.tolist())) for name, column in tree.items() if name != "seconds"}
