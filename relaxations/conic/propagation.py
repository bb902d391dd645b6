"""Bound propagation on linear rows, on the intervals that cones allow, and on the objective."""

import math
from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Bools, Floats, Ints
from bnb.compiled import kernel
from relaxations.conic.cones import HEAD, LOGARITHM, TAIL
from relaxations.conic.system import System

_ROUNDING = 1e-14
_WORTHWHILE = 1e-3  # A continuous bound moves only by at least this share of its range.
_FARTHEST = 1e15
_SWEEPS = 8
_SAME, _TIGHTER, _FIXED, _EMPTY = range(4)


class Domain(NamedTuple):
    """A box that holds every feasible point below a cutoff, and the sides of each row on that box."""

    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


def propagate(system: System, lower: Floats, upper: Floats, cutoff: float) -> Domain | None:
    """Tighten a copy of the box. None if no point in it, with whole integers, is below the cutoff."""
    rows, program = system.rows, system.program
    domain = Domain(lower.copy(), upper.copy(), rows.lower.copy(), rows.upper.copy())
    domain.row_upper[0] = cutoff - program.offset
    table: list[Any] = [*rows[:3], *system.roles, system.origin, system.leeway, program.integer]
    table += [system.conic.start, *domain]
    holds = _sweep(*table)
    domain.row_upper[0] = math.inf
    return domain if holds else None


@kernel
def _sweep(
    starts: Ints,
    columns: Ints,
    values: Floats,
    role: Ints,
    first: Ints,
    second: Ints,
    weight: Floats,
    origin: Floats,
    leeway: Floats,
    integer: Bools,
    first_entry: int,
    lower: Floats,
    upper: Floats,
    row_lower: Floats,
    row_upper: Floats,
) -> bool:
    """Tighten by each side of each row, a few times and for as long as variables get fixed."""
    for column in range(lower.size):
        if lower[column] > upper[column]:
            return False
    count = origin.size - lower.size
    lowest, highest = np.empty(count), np.empty(count)
    sweeps, news = 0, _FIXED
    while news == _FIXED or (news == _TIGHTER and sweeps < _SWEEPS):
        for row in range(first_entry, count):
            lowest[row] = highest[row] = -origin[row]
            for entry in range(starts[row], starts[row + 1]):
                ends = values[entry] * lower[columns[entry]], values[entry] * upper[columns[entry]]
                lowest[row] += min(ends[0], ends[1])
                highest[row] += max(ends[0], ends[1])
        _limit_entries(role, first, second, weight, first_entry, lowest, highest, row_lower, row_upper)
        for row in range(first_entry, count):
            row_lower[row] = origin[row] + row_lower[row] * (1.0 - math.copysign(_ROUNDING, row_lower[row]))
            row_upper[row] = origin[row] + row_upper[row] * (1.0 + math.copysign(_ROUNDING, row_upper[row]))
        sweeps, news = sweeps + 1, _SAME
        for row in range(count):
            if row_lower[row] > row_upper[row] + leeway[row]:
                return False
            for sign in (1.0, -1.0):
                limit = row_upper[row] if sign > 0.0 else -row_lower[row]
                if limit < math.inf:
                    span = (starts[row], starts[row + 1])
                    found = _tighten(columns, values, span, sign, limit, leeway[row], integer, lower, upper)
                    news = max(news, found)
    return news != _EMPTY


@kernel
def _limit_entries(
    role: Ints,
    first: Ints,
    second: Ints,
    weight: Floats,
    first_entry: int,
    lowest: Floats,
    highest: Floats,
    floor: Floats,
    ceiling: Floats,
) -> None:
    """Fill in where each cone entry must lie, given the lowest and highest values of its cone's others."""
    for row in range(first_entry, lowest.size):
        floor[row], ceiling[row] = 0.0 if role[row] == HEAD else -math.inf, math.inf
    for row in range(first_entry, lowest.size):
        one, other, share = first[row], second[row], weight[row]
        if role[row] == TAIL and min(highest[one], highest[other]) <= 0.0:
            floor[row] = ceiling[row] = 0.0
        elif role[row] == TAIL:
            ceiling[row] = highest[one] ** share * highest[other] ** (1.0 - share)
            floor[row], size = -ceiling[row], max(lowest[row], -highest[row])
            if size > 0.0:
                for head, mate, power in ((one, other, share), (other, one, 1.0 - share)):
                    need = size if head == mate else size * (size / highest[mate]) ** (1.0 / power - 1.0)
                    floor[head] = max(floor[head], min(need, _FARTHEST))
        elif role[row] == LOGARITHM:
            y = min(highest[one], highest[one + 1] / math.e)  # x ≤ y log(z / y), which peaks at y = z / e.
            if y <= 0.0:
                ceiling[row] = 0.0
            elif highest[one + 1] < math.inf:
                ceiling[row] = y * math.log(highest[one + 1] / y)
            if highest[one + 1] <= 0.0:  # No multipliers could prove that log 0 has no value.
                ceiling[one] = 0.0
            y = min(max(lowest[row], lowest[one]), highest[one])  # y exp(x / y) is least at y = x.
            if y > 0.0:
                floor[one + 1] = min(y * math.exp(lowest[row] / y), _FARTHEST)


@kernel
def _tighten(
    columns: Ints,
    values: Floats,
    span: tuple[int, int],
    sign: float,
    limit: float,
    leeway: float,
    integer: Bools,
    lower: Floats,
    upper: Floats,
) -> int:
    """Tighten by sign · row ≤ limit: no term can exceed what the least values of the others leave.

    The largest term is kept out of the sum, so that neither a big-M nor one infinite bound drowns the rest.
    """
    rest, size, largest, place = 0.0, abs(limit), 0.0, -1
    for entry in range(span[0], span[1]):
        slope = sign * values[entry]
        term = slope * (lower[columns[entry]] if slope > 0.0 else upper[columns[entry]])
        if abs(term) > abs(largest):
            term, largest, place = largest, term, entry
        rest, size = rest + term, size + abs(term)
    if size == math.inf:
        return _SAME
    if (limit - largest) - rest < -leeway - _ROUNDING * (size + abs(largest)):
        return _EMPTY
    news = _SAME
    for entry in range(span[0], span[1]):
        column, slope = columns[entry], sign * values[entry]
        low, high = (lower[column], upper[column]) if slope > 0.0 else (-upper[column], -lower[column])
        if low == high or (entry != place and largest == -math.inf):
            continue
        room = limit - rest if entry == place else (limit - largest) - (rest - abs(slope) * low)
        if room != 0.0 or integer[column]:
            room += _ROUNDING * (size if entry == place else size + abs(largest))
        end = max(low, np.floor((room + leeway) / abs(slope)) if integer[column] else room / abs(slope))
        step = 0.0 if integer[column] else _WORTHWHILE * (end - low if low > -math.inf else abs(end))
        if end + step < high and abs(end) < _FARTHEST:
            if slope > 0.0:
                upper[column] = end
            else:
                lower[column] = 0.0 - end
            news = max(news, _FIXED if end - low <= 1e-11 * abs(end) else _TIGHTER)
    return news
