"""Trial cutoffs: search below a guess, so that tightening bites long before a good design is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from bnb.protocols import Pass


@dataclass(frozen=True)
class Ladder:
    """Guess a `margin` above the root bound, relative to it. After each empty pass multiply it by `growth`.

    Beyond a margin of `limit` the search goes on without a guess, so "infeasible" is always proved outright.
    """

    margin: float = 0.01
    growth: float = 2.0
    limit: float = 4.0

    def __post_init__(self) -> None:
        if not (self.margin > 0 and self.growth > 1 and self.limit < math.inf):
            raise ValueError("a ladder needs a margin above 0, a growth above 1 and a finite limit")

    def __call__(self, passes: Sequence[Pass]) -> float:
        root, margin = passes[0].bound, self.margin
        while margin <= self.limit:
            trial = root + margin * abs(root)
            if trial > passes[-1].bound:
                return trial
            margin *= self.growth
        return math.inf
