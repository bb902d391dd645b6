"""A dominance rule: some best design has no idle bar, since taking one out breaks no rule and costs nothing.

At a joint with neither support nor load, a bar carries force only together with another on its own line, or
with two more on two other lines. So a bar brings partners at both ends, and their tolls add to its own.
Where only two bars may meet, the partner must be the one on its own line.
"""

from typing import Any

from bnb.arrays import Floats, Records
from problems.mechanics.parts import inlined, part
from problems.truss_compliance.fast.model import ANCHORED, Model
from problems.truss_compliance.fast.workspace import Scratch

_FATAL = 1.0
"""Tolls that add up to this lift the bound to the cutoff."""
_ROUNDS = 2


@part
def drop_idle_bars(model: Model, bars: Records, scratch: Scratch, lower: Floats, upper: Floats) -> bool:
    """Remove bars that cannot afford partners, and require those that a required bar cannot do without.

    False if a required bar would be idle in every design of the box that beats the cutoff.
    """
    may_bend = not 0 < model.rules[0].max_degree < 3
    for _ in range(_ROUNDS):
        _rank_partners(model.members, bars, scratch, upper)
        dropped = False
        for bar in bars:
            member, toll = model.members[bar.member], bar.toll
            for end in range(2 if upper[bar.member] > 0.0 else 0):
                if member.lines[end] != ANCHORED and model.load_lines[member.joints[end]] == ANCHORED:
                    joint, line = scratch.joints[member.joints[end]], member.lines[end]
                    toll += _find_partners(bar.member, line, joint, may_bend, scratch.lines, lower)
            if toll >= _FATAL and upper[bar.member] > 0.0:
                if lower[bar.member] > 0.0:
                    return False
                upper[bar.member], dropped = 0.0, True
        if not dropped:
            break
    return True


@inlined
def _find_partners(member: int, own: int, joint: Any, may_bend: bool, lines: Records, lower: Floats) -> float:
    """The least toll of a bar's partners at one joint. If the bar is required, so may they be."""
    line = lines[own]
    straight, partner = (line.second, line.second_bar) if line.bar == member else (line.cheapest, line.bar)
    first = 1 if joint.lines[0] == own else 0
    second = 2 if first == 1 or joint.lines[1] == own else 1
    bent = joint.tolls[first] + joint.tolls[second] if may_bend else _FATAL
    if lower[member] > 0.0 and straight < _FATAL <= bent and line.count == 2:
        lower[partner] = max(lower[partner], 1.0)
    elif lower[member] > 0.0 and bent < _FATAL <= straight:
        spare = joint.tolls[3 if second == 2 or joint.lines[2] == own else 2]
        _require(lines[joint.lines[first]], joint.tolls[second], spare, lower)
        _require(lines[joint.lines[second]], joint.tolls[first], spare, lower)
    return min(straight, bent)


@inlined
def _require(line: Any, other_toll: float, spare_toll: float, lower: Floats) -> None:
    """Require a line's cheapest bar if neither its next bar nor a spare line could take its place."""
    if other_toll + min(line.second, spare_toll) >= _FATAL:
        lower[line.bar] = max(lower[line.bar], 1.0)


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
