"""Mixed-integer rounding of cover rows, which say Σ gain[member, its section] ≥ 1."""

import math

import numpy as np

from bnb.arrays import Floats
from bnb.compiled import kernel
from relaxations.cutting.pool import Pool, add_cut, least_depth

_SAFETY = 1e-9  # Given away on every row, for the rounding errors in its gains.
_BASE_THRESHOLDS = (2.0, 0.999, 0.5)
_DIVISORS = 8


@kernel(fast=True)
def cut_by_cover(gain: Floats, point: Floats, pool: Pool) -> bool:
    """Add the deepest rounding of a cover row. False if the point breaks none. `gain` is overwritten.

    Measure each member's gain from that of a base section, and divide the row by a number. If Σ t ≥ r, then
    Σ ψ(t) ≥ ψ(r) for any rising, subadditive ψ. With `_rounded` for ψ, any base and divisor are valid.
    """
    members, sections = gain.shape[0], gain.shape[1] - 1
    needed = _trim(gain)
    if not 0.0 < needed < math.inf:
        return False
    base, divisors = np.empty(members), np.empty(_DIVISORS)
    changes, shares = np.empty(gain.size), np.empty(gain.size)
    cut, best = np.zeros(point.size + 1), np.zeros(point.size + 1)
    found, deepest = False, least_depth(point)
    for threshold in _BASE_THRESHOLDS:
        rest, count, widest = needed, 0, 0.0  # The point is `shares` of the way to `changes` from the base.
        for member in range(members):
            first, level = member * sections, 0
            while level < sections and point[first + level] > threshold:
                level += 1
            base[member] = gain[member, level]
            rest -= base[member]
            above = 1.0
            for section in range(sections + 1):
                beyond = point[first + section] if section < sections else 0.0
                change, share, above = gain[member, section] - base[member], above - beyond, beyond
                widest = max(widest, abs(change))
                if abs(share) > 1e-9 and change != 0.0:
                    changes[count], shares[count], count = change, share, count + 1

        divisors[0] = 1.001 * (widest + abs(rest))  # It cuts off any 0-1 point that breaks the row.
        for divisor in divisors[: _list_divisors(changes[:count], shares, 1e-3 * needed, divisors)]:
            side = rest / divisor
            fraction = side - np.floor(side)
            if not fraction > 1e-5:
                continue
            miss = np.floor(side) + 1.0
            for entry in range(count):
                miss -= shares[entry] * _rounded(changes[entry] / divisor, fraction)
            if miss > deepest:
                length = _write_cut(gain, base, divisor, side, cut)
                if miss > deepest * length:
                    found, deepest, cut, best = True, miss / length, best, cut
    if found:
        add_cut(pool, best)
    return found


@kernel(fast=True, inline="always")
def _rounded(value: float, fraction: float) -> float:
    whole = np.floor(value)
    return whole + min((value - whole) / fraction, 1.0)


@kernel(allocates=False, no_cpython_wrapper=True)
def _trim(gain: Floats) -> float:
    """Take off what each member gains anyhow, and cap the rest at what is then needed. Returns that."""
    needed = 1.0 - _SAFETY
    for member in range(len(gain)):
        least = math.inf
        for section in range(gain.shape[1]):
            least = gain[member, section] if not gain[member, section] >= least else least
        for section in range(gain.shape[1]):
            gain[member, section] -= least
        needed -= least
    for member in range(len(gain)):
        for section in range(gain.shape[1]):
            gain[member, section] = min(gain[member, section], needed)
    return needed


@kernel(allocates=False, no_cpython_wrapper=True)
def _list_divisors(changes: Floats, shares: Floats, least: float, divisors: Floats) -> int:
    """After the first divisor, list the different sizes of the changes that the point makes in part."""
    count = 1
    for entry in range(changes.size):
        size = abs(changes[entry])
        new = 1e-3 < shares[entry] < 0.999 and size > least and count < divisors.size
        for other in range(1, count):
            new &= abs(divisors[other] - size) > 1e-3 * size
        if new:
            divisors[count], count = size, count + 1
    return count


@kernel(fast=True, allocates=False, no_cpython_wrapper=True)
def _write_cut(gain: Floats, base: Floats, divisor: float, side: float, cut: Floats) -> float:
    """Write one rounding in the program's variables. Returns its length, but no less than 1."""
    sections, fraction = gain.shape[1] - 1, side - np.floor(side)
    needed, squares = np.floor(side) + 1.0 - _SAFETY, 0.0
    for member in range(len(gain)):
        below = _rounded((gain[member, 0] - base[member]) / divisor, fraction)
        needed -= below
        for section in range(sections):
            value = _rounded((gain[member, section + 1] - base[member]) / divisor, fraction)
            cut[member * sections + section] = value - below
            squares += (value - below) * (value - below)
            below = value
    cut[-1] = needed
    return math.sqrt(max(squares, 1.0))
