"""Gap arithmetic, in one place. Values are minimised."""

import math


def cutoff_below(objective: float, gap: float, absolute_gap: float) -> float:
    """The level that a design must beat to matter, once `objective` is in hand."""
    if objective == math.inf:
        return math.inf
    # A hair less than the whole gap, so that rounding never reports more than was asked for.
    allowed = max(gap * abs(objective), absolute_gap) * (1 - 1e-6)
    cutoff = objective - allowed
    return cutoff if objective - cutoff <= allowed else math.nextafter(cutoff, math.inf)


def is_closed(objective: float, bound: float, gap: float, absolute_gap: float) -> bool:
    """Whether `bound` proves `objective` optimal within either gap."""
    return objective < math.inf and objective - bound <= max(gap * abs(objective), absolute_gap)


def relative_gap(objective: float, bound: float, absolute_gap: float = 0.0) -> float:
    """(objective − bound) / |objective|, and 0 where the difference is within `absolute_gap`."""
    if objective == math.inf:
        return math.inf
    if objective - bound <= absolute_gap:
        return 0.0
    return (objective - bound) / abs(objective) if objective else math.inf
