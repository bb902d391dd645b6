"""Form charges, spread over the storeys as rents so that a shortest path can pay them.

A member pays its storey's rent for its size. No rent is negative and a size's rents add up to its charge at
most, so no frame pays more than its true charges, and any such rents give a valid bound. A frame that is
known to use a size also owes what the rents leave *unpaid* of that size's charge.

Rents are indexed by [storey, size]. They are infinite where a size is ruled out.
"""

import math
from collections.abc import Callable

import numpy as np

from bnb.arrays import Bools, Floats

_FIRST_PACE, _SLOWING = 0.5, 0.6
_CUT = 0.8  # A size may serve in several storeys, so cutting each rent by its whole excess would be too much.


def spread(rents: Floats, allowed: Bools, charge: Floats) -> Floats:
    """The nearest rents that add up to each size's charge over the storeys that allow it."""
    rents = np.where(allowed, rents, -math.inf)
    shifts = (np.cumsum(np.sort(rents, axis=0)[::-1], axis=0) - charge) / np.arange(1, len(rents) + 1)[
        :, None
    ]
    shift = np.where(allowed.any(axis=0), shifts.max(axis=0), 0.0)
    return np.where(allowed, np.maximum(0.0, rents - shift), math.inf)


def improve(
    through: Callable[[Floats], Floats],
    rents: Floats,
    charge: Floats,
    steps: int,
    expired: Callable[[], bool],
) -> tuple[Floats, Floats]:
    """Move each size's rents towards the storeys where it is most wanted, to lengthen the shortest path.

    `through(rents)` gives the shortest path through each [storey, size]. Returns the best rents, and that.
    """
    allowed, pace = rents < math.inf, _FIRST_PACE
    rents = spread(rents, allowed, charge)
    lengths = through(rents)
    best, allowed = (rents, lengths), lengths < math.inf
    for _ in range(steps):
        if not allowed.any() or expired():
            break
        rents = spread(rents - pace * _excess(lengths), allowed, charge)
        lengths = through(rents)
        if lengths.min() > best[1].min():
            best = rents, lengths
        else:
            pace *= _SLOWING
    return best


def lean(rents: Floats, lengths: Floats, charge: Floats) -> tuple[Floats, Floats]:
    """Rents cut down as far as keeps each size off the shortest path, and what they leave unpaid.

    The bound hardly falls, while a size that is too dear to need its rents owes its whole charge at once.
    """
    cut = np.maximum(0.0, rents - _CUT * _excess(lengths))
    return cut, charge - cut.sum(axis=0, where=cut < math.inf)


def with_waivers(
    rents: Floats, unpaid: Floats, charge: Floats, lanes: int, turn: int
) -> tuple[Floats, Floats]:
    """Lanes of rents and of what is unpaid. Each but the first waives one size's rents altogether.

    The sizes with the most rent gain the most by that. If there are too many, they take turns.
    """
    paid = charge - unpaid
    sizes = np.argsort(-paid, kind="stable")[: np.count_nonzero(paid > 0)]
    sizes = (sizes if len(sizes) < lanes else sizes[turn % 2 :: 2])[: lanes - 1]
    own_lane = np.arange(1, len(sizes) + 1)
    rents, unpaid = (np.repeat(part[..., None], len(sizes) + 1, axis=-1) for part in (rents, unpaid))
    rents[:, sizes, own_lane] = np.where(rents[:, sizes, 0] < math.inf, 0.0, math.inf)
    unpaid[sizes, own_lane] = charge[sizes]
    return rents, unpaid


def _excess(lengths: Floats) -> Floats:
    """How much longer each path is than the shortest; 0 where there is none."""
    return np.subtract(lengths, lengths.min(), out=np.zeros_like(lengths), where=lengths < math.inf)
