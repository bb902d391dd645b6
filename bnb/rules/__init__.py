"""The built-in branching rules. They use nothing that a user's rule cannot."""

from bnb.protocols import BranchingRule
from bnb.rules.most_violated import most_violated
from bnb.rules.priority import priority
from bnb.rules.pseudo_cost import PseudoCost
from bnb.rules.random import random
from bnb.rules.reliability import Reliability
from bnb.rules.strong import PureStrong, Strong
from bnb.rules.widest import widest
from bnb.scores import MINIMUM, PRODUCT, Score, weighted

__all__ = [
    "MINIMUM",
    "PRODUCT",
    "RULES",
    "PseudoCost",
    "PureStrong",
    "Reliability",
    "Score",
    "Strong",
    "most_violated",
    "priority",
    "random",
    "weighted",
    "widest",
]

RULES: dict[str, BranchingRule] = {
    "random": random,
    "most-violated": most_violated,
    "widest": widest,
    "priority": priority,
    "pseudo-cost": PseudoCost(),
    "strong": Strong(),
    "pure-strong": PureStrong(),
    "reliability": Reliability(),
}
