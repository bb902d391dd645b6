"""Scores: how the gains of a candidate's two children make one number."""

import math
from typing import NamedTuple

from bnb.arrays import Floats, Records
from bnb.compiled import brief_kernel, kernel


class Score(NamedTuple):
    """product × down × up + least × min(down, up) + most × max(down, up), for the two gains."""

    product: float = 0.0
    least: float = 0.0
    most: float = 0.0

    def best(self, gains: Floats, table: Records) -> int:
        """The row of `table` whose column of `gains` scores highest."""
        return best_row(gains, table, -math.inf, *self)


PRODUCT = Score(product=1.0)
MINIMUM = Score(least=1.0)


def weighted(share: float = 1 / 6) -> Score:
    """(1 − share) × the smaller gain + share × the larger."""
    return Score(least=1.0 - share, most=float(share))


@brief_kernel
def best_row(
    gains: Floats, table: Records, priority: float, product: float, least: float, most: float
) -> int:
    """The row of highest score among those of at least this priority; of equals, the most violated.

    Gains are taken relative to the largest finite one, so that units do not matter, and kept in
    [1e-6, 1e6], so that a product still tells candidates apart when one side gains nothing or closes.
    """
    scale = 1e-300
    for row in range(len(table)):
        for side in range(2):
            if scale < gains[side, row] < math.inf:
                scale = gains[side, row]
    best, highest = 0, -math.inf
    for row in range(len(table)):
        down, up = _relative(gains[0, row] / scale), _relative(gains[1, row] / scale)
        small, large = (down, up) if down < up else (up, down)
        score = product * down * up + least * small + most * large
        better = score > highest or (score == highest and table[row].violation > table[best].violation)
        if better and table[row].priority >= priority:
            best, highest = row, score
    return best


@kernel(inline="always")
def _relative(gain: float) -> float:
    return 1e6 if gain > 1e6 else gain if gain > 1e-6 else 1e-6
