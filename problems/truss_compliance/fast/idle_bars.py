"""A dominance rule: some best design has no idle bar, since taking one out breaks no rule and costs nothing.

At a joint with neither support nor load, a bar carries force only together with another on its own line, or
with two more on two other lines. So a bar brings partners at both ends, and their tolls add to its own.
"""

from typing import Any

from bnb.arrays import Floats, Records
from problems.truss_compliance.fast.model import ANCHORED
from problems.truss_compliance.fast.workspace import Scratch, inlined, part

_FATAL = 1.0
"""Tolls that add up to this lift the bound to the cutoff."""
_ROUNDS = 3


@part
def drop_idle_bars(members: Records, bars: Records, scratch: Scratch, lower: Floats, upper: Floats, force: bool) -> bool:
    """Remove bars that cannot afford partners, and require the partners that a required bar cannot do without.

    False if a required bar would be idle in every design of the box that beats the cutoff.
    """
    joints, lines = scratch.joints, scratch.lines
    for _ in range(_ROUNDS):
        _rank_partners(members, bars, scratch, upper)
        changed = False
        for bar in bars:
            member = bar.member
            if upper[member] == 0.0:
                continue
            toll = bar.toll
            for end in range(2):
                line = members[member].lines[end]
                if line != ANCHORED:
                    joint = joints[members[member].joints[end]]
                    straight = lines[line].second if lines[line].bar == member else lines[line].cheapest
                    first = 1 if joint.lines[0] == line else 0
                    second = 2 if first == 1 or joint.lines[1] == line else 1
                    bent = joint.tolls[first] + joint.tolls[second]
                    toll += min(straight, bent)
                    if force and lower[member] > 0.0 and min(straight, bent) < _FATAL <= max(straight, bent):
                        if bent >= _FATAL:
                            changed |= _require_straight(lines[line], member, lower)
                        else:
                            spare = joint.tolls[3 if joint.lines[2] == line or second == 2 else 2]
                            changed |= _require(lines[joint.lines[first]], joint.tolls[second], spare, lower)
                            changed |= _require(lines[joint.lines[second]], joint.tolls[first], spare, lower)
            if toll >= _FATAL:
                if lower[member] > 0.0:
                    return False
                upper[member], changed = 0.0, True
        if not changed:
            break
    return True


@inlined
def _require(line: Any, other_toll: float, spare_toll: float, lower: Floats) -> bool:
    """Require a line's cheapest bar if neither its next bar nor a spare line could take its place."""
    if lower[line.bar] > 0.0 or other_toll + min(line.second, spare_toll) < _FATAL:
        return False
    lower[line.bar] = 1.0
    return True


@inlined
def _require_straight(line: Any, member: int, lower: Floats) -> bool:
    partner = line.second_bar if line.bar == member else line.bar
    if line.count != 2 or lower[partner] > 0.0:
        return False
    lower[partner] = 1.0
    return True


@part
def _rank_partners(members: Records, bars: Records, scratch: Scratch, upper: Floats) -> None:
    """Find the two cheapest bars of each line, and the four cheapest lines of each joint."""
    joints, lines = scratch.joints, scratch.lines
    for joint in joints:
        for rank in range(4):
            joint.tolls[rank], joint.lines[rank] = _FATAL, ANCHORED
    for bar in bars:
        for end in range(2):
            line = lines[members[bar.member].lines[end]]
            line.cheapest, line.second, line.bar, line.count = _FATAL, _FATAL, -1, 0
    for bar in bars:
        if upper[bar.member] > 0.0:
            for end in range(2):
                if members[bar.member].lines[end] != ANCHORED:
                    line = lines[members[bar.member].lines[end]]
                    line.count += 1
                    if bar.toll < line.cheapest:
                        line.second, line.second_bar = line.cheapest, line.bar
                        line.cheapest, line.bar = bar.toll, bar.member
                    elif bar.toll < line.second:
                        line.second, line.second_bar = bar.toll, bar.member
    for bar in bars:
        for end in range(2):
            number, joint = members[bar.member].lines[end], joints[members[bar.member].joints[end]]
            if number != ANCHORED and lines[number].bar == bar.member and bar.toll < joint.tolls[3]:
                rank = 3
                while rank > 0 and bar.toll < joint.tolls[rank - 1]:
                    joint.tolls[rank], joint.lines[rank] = joint.tolls[rank - 1], joint.lines[rank - 1]
                    rank -= 1
                joint.tolls[rank], joint.lines[rank] = bar.toll, number
