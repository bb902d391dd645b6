"""Learn a branching rule: imitate strong branching on small trusses, then try it on larger, unseen ones.

python examples/learn_to_branch.py [INSTANCES]
"""

import sys

import numpy as np

import bnb
from problems.suites import generate

INSTANCES = int(sys.argv[1]) if sys.argv[1:] and sys.argv[1].isdigit() else 3
DECISIONS = 40  # From each training instance.


def describe(node):
    """The features and their logarithms, with which a linear score can express a product."""
    features = node.features
    return np.hstack([features, np.log(np.abs(features) + 1e-3)])


def demonstrations(problem):
    """Each decision of the expert, as the chosen candidate's features less every other's."""
    expert, environment = bnb.rules.PureStrong(), bnb.Environment(problem)
    node, _ = environment.reset(seed=0)
    while node is not None and node.number <= DECISIONS:
        choice, features = expert(node), describe(node)
        chosen = node.candidates.index(choice)
        yield features[chosen] - np.delete(features, chosen, axis=0)
        node, *_ = environment.step(choice)


def fit(differences, ridge=1e-2):
    """Weights that rank each choice above its rivals: logistic regression, by Newton's method."""
    weights, count = np.zeros(differences.shape[1]), len(differences)
    for _ in range(15):
        wrong = 0.5 - 0.5 * np.tanh(0.5 * differences @ weights)
        curvature = differences.T * (wrong * (1 - wrong)) @ differences / count + ridge * np.eye(len(weights))
        weights += np.linalg.solve(curvature, differences.T @ wrong / count - ridge * weights)
    return weights


training = [generate("truss-compliance", size=3, seed=seed) for seed in range(100, 100 + 2 * INSTANCES)]
pairs = np.vstack([rows for problem in training for rows in demonstrations(problem)])
weights = fit(pairs)
print(f"{len(pairs):,} pairs of candidates, {(pairs @ weights > 0).mean():.0%} ranked as the expert did\n")


def learned(node):
    return node.candidate((describe(node) @ weights).argmax())


unseen = [generate("truss-compliance", size=4, seed=seed) for seed in range(INSTANCES)]
print(bnb.compare(unseen, ["default", learned, "pseudo-cost", "most-violated"], seeds=1, time_limit=10))
