"""What the rules alone imply for a box: crossing, degree, area limits, the order of the sizes, the volume."""

import math
from typing import Any

from numba import uint64

from bnb.arrays import Floats, Ints, Records
from problems.mechanics.parts import inlined, part
from problems.truss_compliance.fast.model import CONSTANT, LISTED, MULTIPLES, Model
from problems.truss_compliance.fast.workspace import Scratch

_ROUNDING = 1e-12


@part
def propagate(model: Model, sizes: Records, scratch: Scratch, lower: Floats, upper: Floats) -> int:
    """Tighten the box, read its sizes and list its live members. Returns how many, or −1 if it is empty."""
    rules, first_size = model.rules[0], len(model.members)
    count = 0
    for member in range(first_size):
        scratch.alive[uint64(count)] = member
        count += upper[member] > 0.0
        if lower[member] > upper[member]:
            return -1
    alive = scratch.alive[:count]
    if len(model.crossed):
        _ban_crossings(model.crossed, scratch.banned, alive, lower, upper)
    if rules.max_degree:
        _limit_degrees(model, scratch.joints, alive, lower, upper)
    if rules.sizing == MULTIPLES:
        _limit_multiples(rules, alive, lower, upper)
    if not (read_sizes(model, sizes, lower, upper) and _limit_volume(model, sizes, alive, lower, upper)):
        return -1
    return count if read_sizes(model, sizes, lower, upper) else -1


@inlined
def has_bit(bits: Any, member: int) -> bool:
    return bits[member >> 6] >> uint64(member & 63) & uint64(1) != 0


@part
def _ban_crossings(crossed: Any, banned: Any, alive: Ints, lower: Floats, upper: Floats) -> None:
    for word in range(len(banned)):
        banned[word] = 0
    for member in alive:
        if lower[member] > 0.0:
            for word in range(len(banned)):
                banned[word] |= crossed[member, word]
    for member in alive:
        if has_bit(banned, member):
            upper[member] = 0.0


@part
def _limit_degrees(model: Model, joints: Records, alive: Ints, lower: Floats, upper: Floats) -> None:
    for joint in range(len(joints)):
        joints[joint].degree = 0
    for member in alive:
        for end in range(2):
            joints[model.members[member].joints[end]].degree += lower[member] > 0.0
    for member in alive:
        for end in range(2):
            degree = joints[model.members[member].joints[end]].degree + (lower[member] == 0.0)
            if degree > model.rules[0].max_degree:
                upper[member] = 0.0


@part
def _limit_multiples(rules: Any, alive: Ints, lower: Floats, upper: Floats) -> None:
    """Keep each multiple in use within the area limits. The unit area is the box's last variable."""
    least, most = rules.min_area * (1 - _ROUNDING), rules.max_area * (1 + _ROUNDING)
    for member in alive:
        if lower[member] > 0.0 and upper[member] > 0.0:
            lower[-1] = max(lower[-1], least / upper[member])
            upper[-1] = min(upper[-1], most / lower[member])
    least, most = least * (1 - _ROUNDING), most * (1 + _ROUNDING)
    for member in alive:
        while upper[member] * lower[-1] > most:
            upper[member] -= 1.0
        if upper[member] * upper[-1] < least:
            upper[member] = 0.0
        while 0.0 < lower[member] < upper[member] and lower[member] * upper[-1] < least:
            lower[member] += 1.0


@part
def read_sizes(model: Model, sizes: Records, lower: Floats, upper: Floats) -> bool:
    """Make the box's sizes ascend, and copy their ranges as areas. False if one is empty."""
    sizing, first = model.rules[0].sizing, len(model.members)
    if sizing == CONSTANT:
        sizes[0].low = sizes[0].high = 1.0
        return True
    apart = 1.0 if sizing == LISTED else 0.0
    for size in range(1, len(sizes)):
        lower[first + size] = max(lower[first + size], lower[first + size - 1] + apart)
        upper[-1 - size] = min(upper[-1 - size], upper[-size] - apart)
    for size in range(len(sizes)):
        low, high = lower[first + size], upper[first + size]
        if low > high:
            return False
        if sizing == LISTED:
            low, high = model.catalogue[int(low)], model.catalogue[int(high)]
        sizes[size].low, sizes[size].high = low, high
    return True


@part
def narrow_size(model: Model, size: int, low: float, high: float, lower: Floats, upper: Floats) -> None:
    """Keep a size of the box between two areas."""
    sizing, variable = model.rules[0].sizing, len(model.members) + size
    low, high = low * (1 - _ROUNDING), high * (1 + _ROUNDING)
    if sizing == LISTED:
        while lower[variable] <= upper[variable] and model.catalogue[int(lower[variable])] < low:
            lower[variable] += 1.0
        while lower[variable] <= upper[variable] and model.catalogue[int(upper[variable])] > high:
            upper[variable] -= 1.0
    elif sizing != CONSTANT:
        lower[variable], upper[variable] = max(lower[variable], low), min(upper[variable], high)


@part
def _limit_volume(model: Model, sizes: Records, alive: Ints, lower: Floats, upper: Floats) -> bool:
    """Remove the levels and sizes that do not fit beside the bars that must be present."""
    members, levels = model.members, model.levels
    for size in range(len(sizes)):
        sizes[size].held = 0.0
    spare = 1.0 + _ROUNDING
    for member in alive:
        if lower[member] > 0.0:
            if lower[member] > upper[member]:
                return False
            level = levels[int(lower[member])]
            sizes[level.size].held += members[member].weight * level.least
            spare -= members[member].weight * level.least * sizes[level.size].low
    if spare < 0.0:
        return False
    for size in range(len(sizes)):
        highest = sizes[size].low + spare / sizes[size].held if sizes[size].held > 0.0 else math.inf
        narrow_size(model, size, 0.0, highest, lower, upper)
    for member in alive:
        bottom = levels[uint64(lower[member])]
        room = spare + members[member].weight * bottom.least * sizes[bottom.size].low
        while upper[member] > lower[member]:
            top = levels[uint64(upper[member])]
            if members[member].weight * top.least * sizes[top.size].low <= room:
                break
            upper[member] -= 1.0
    return True
