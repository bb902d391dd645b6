"""A problem of your own needs only a relaxation and an evaluation. This one is a 0-1 knapsack."""

import numpy as np

import bnb

rng = np.random.default_rng(1)
weight = rng.integers(20, 100, size=30)
value = weight + rng.integers(0, 20, size=30)
capacity = weight.sum() // 2
best_first = np.argsort(-value / weight)


def evaluate(design):
    if weight @ design > capacity:
        raise bnb.Rejected("the items are too heavy")
    return -(value @ design)  # The engine minimises.


def relax(box, context):
    """Fill the room with the densest items, and let the last one be a fraction."""
    point, room = box.lower.copy(), capacity - weight @ box.lower
    if room < 0:
        return bnb.Outcome.infeasible()
    for item in best_first:
        if box.lower[item] < box.upper[item]:
            point[item] = min(1, room / weight[item])
            room -= point[item] * weight[item]
    return bnb.Outcome(bound=-(value @ point), point=point)


result = bnb.solve(bnb.Formulation(np.zeros(30), np.ones(30), relax, evaluate, negated=True))
print(result.status, result.objective, "with items", np.flatnonzero(result.design))
