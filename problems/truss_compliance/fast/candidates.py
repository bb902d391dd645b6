"""Where to split a box.

A violation is the part of the volume that the nearer child moves. The distances model the children's gains:
taking area away costs in proportion, but a fully stressed bar loses only Δ² / area by growing. They are
scaled to a bar of the mean length, since a long bar proves no better to branch on than a short one.
"""

from typing import Any

from bnb.arrays import Floats, Records
from problems.mechanics.parts import inlined, part
from problems.truss_compliance.fast.model import CONSTANT, LISTED, MULTIPLES, Model
from problems.truss_compliance.fast.propagation import has_bit
from problems.truss_compliance.fast.workspace import Iterate, Scratch

_NEGLIGIBLE = 1e-9
_WIDE = 0.45


@inlined
def _enter(row: Any, variable: int, split: float, violation: float, down: float, up: float) -> None:
    row.variable, row.split, row.down, row.up = variable, split, down, up
    row.violation = row.priority = violation


@part
def list_wide_size(model: Model, sizes: Records, lower: Floats, upper: Floats, table: Records) -> int:
    """List the widest size, if it must be halved first: tightening needs sizes away from 0."""
    count, widest = 0, _WIDE
    for index in range(len(sizes)):
        width = (sizes[index].high - sizes[index].low) / (sizes[index].high + 0.3 * sizes[-1].high)
        if width > widest:
            variable, split = len(model.members) + index, 0.5 * (sizes[index].low + sizes[index].high)
            if model.rules[0].sizing == LISTED:
                split = _entry_below(model.catalogue, split, lower[variable], upper[variable]) + 0.5
            _enter(table[0], variable, split, width, 0.0, 0.0)
            count, widest = 1, width
    return count


@inlined
def _entry_below(catalogue: Floats, area: float, first: float, last: float) -> int:
    """The last index from `first` to before `last` whose entry is at most `area`, or else `first`."""
    entry = int(first)
    while entry + 1 < last and catalogue[entry + 1] <= area:
        entry += 1
    return entry


@part
def list_bars(
    model: Model, it: Iterate, scratch: Scratch, lower: Floats, upper: Floats, point: Floats, table: Records
) -> int:
    """List the bars that lie between two levels or break a rule, and set every bar's level in `point`."""
    state, rules, levels = it.state[0], model.rules[0], model.levels
    size, count, present = it.unknowns[state.sizes_at :], 0, 0
    for member in range(len(model.members)):
        point[member] = lower[member]
    for joint in scratch.joints:
        joint.degree, joint.thinnest = 0, 1.0
    for index in range(state.live):
        bar = it.bars[index]
        if upper[bar.member] > 0.0 and (bar.share > 0.0 or lower[bar.member] > 0.0):
            scratch.alive[present], present = index, present + 1
            for end in range(2):
                joint = scratch.joints[model.members[bar.member].joints[end]]
                joint.degree, joint.thinnest = joint.degree + 1, min(joint.thinnest, bar.share)

    for index in scratch.alive[:present]:
        member, share = it.bars[index].member, it.bars[index].share
        level, top, weight = int(lower[member]), int(upper[member]), model.members[member].weight
        if level == top:
            continue
        while level + 1 < top and weight * levels[level + 1].least * size[levels[level + 1].size] <= share:
            level += 1
        below, above = levels[level], levels[level + 1]
        down = max(share - weight * below.most * size[below.size], 0.0)
        up = max(weight * above.least * size[above.size] - share, 0.0)
        point[member] = level + (down / (down + up) if down > 0.0 else 0.0)
        if rules.sizing == MULTIPLES and point[member] > 0.5:
            down, up = max(down, share - weight * rules.max_area), max(up, weight * rules.min_area - share)
        split = point[member]
        violation, up = min(down, up), up * up / (share + up) if up > 0.0 else 0.0
        if lower[member] == 0.0:
            displaced = _displaced(model, it.bars, scratch, present, member)
            if share * displaced > down * up:
                down, up = share, displaced + (up if level == 0 else 0.0)
                level, violation = 0, min(share, displaced)
        if violation > _NEGLIGIBLE:
            scale = rules.weight / weight
            split = split if level < split < level + 1 else level + 0.5
            _enter(table[count], member, split, violation, scale * down, scale * up)
            count += 1
    return count


@part
def _displaced(model: Model, bars: Records, scratch: Scratch, present: int, member: int) -> float:
    """The volume that crossing and degree take from other bars if this one stays."""
    volume, max_degree = 0.0, model.rules[0].max_degree
    for index in scratch.alive[: present if len(model.crossed) else 0]:
        if has_bit(model.crossed[member], bars[index].member):
            volume += bars[index].share
    for end in range(2 if max_degree else 0):
        joint = scratch.joints[model.members[member].joints[end]]
        if joint.degree > max_degree:
            volume += joint.thinnest
    return volume


@part
def list_sizes(model: Model, it: Iterate, lower: Floats, upper: Floats, point: Floats, table: Records) -> int:
    """List the sizes that must still settle on a catalogue entry, and set every size in `point`."""
    state, sizing, count = it.state[0], model.rules[0].sizing, 0
    for size in range(0 if sizing == CONSTANT else len(it.sizes)):
        variable, area = len(model.members) + size, it.unknowns[state.sizes_at + size]
        point[variable] = min(max(area, lower[variable]), upper[variable])
        if sizing == LISTED and lower[variable] < upper[variable]:
            entry = _entry_below(model.catalogue, area, lower[variable], upper[variable])
            down, up = max(area - model.catalogue[entry], 0.0), max(model.catalogue[entry + 1] - area, 0.0)
            point[variable], tied = entry + down / (down + up), 0.0
            for bar in it.bars[: state.live]:
                member = bar.member
                if lower[member] == size + 1 or (upper[member] == size + 1 and point[member] > size + 0.9):
                    tied += model.members[member].weight
            _enter(table[count], variable, point[variable], min(down, up) * tied, down * tied, up * tied)
            count += 1
    return count
