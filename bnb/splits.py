"""From a relaxation's outcome to the candidates that a rule may choose from."""

import math
from typing import Any

import numpy as np

from bnb.arrays import Bools, Floats, Ints, Records
from bnb.candidates import CANDIDATE, Candidate
from bnb.compiled import kernel

INTEGRALITY = 1e-6

PATIENCE = 12
"""Splits that no solved relaxation asked for are blind. On a continuous or unbounded variable they could go
on for ever, so a run of them uses up this patience, and the box is then left unresolved."""


def child_ends(candidate: Candidate, box: Floats, integer: Bools) -> tuple[float, float]:
    """The top of the lower child and the bottom of the upper one, for a candidate that a rule returned."""
    if not isinstance(candidate, Candidate):
        raise TypeError(f"a branching rule must return one of node.candidates, not {candidate!r}")
    variable, split = candidate[0], candidate[1]
    if 0 <= variable < len(integer):
        lower, upper = box.item(0, variable), box.item(1, variable)
        if integer[variable] and lower < upper and math.isfinite(split):
            top = float(min(max(math.floor(split), lower), upper - 1))
            return top, top + 1
        if lower < split < upper:
            return float(split), float(split)
    raise ValueError(f"{candidate} does not split this node's box; choose one of node.candidates")


def candidate_table(
    given: Any, point: Floats | None, box: Floats, integer: Bools, ranks: Ints | None
) -> Records:
    """The given candidates that split the box, or with None the point's fractional integers."""
    if given is None:
        table = np.empty(len(integer), CANDIDATE)
        count = 0 if point is None else _list_fractional(point, box, integer, table)
    else:
        if not isinstance(given, np.ndarray):
            given = np.array(list(map(tuple, given)), CANDIDATE)
        table = np.empty(len(given), CANDIDATE)
        count = _keep_splitting(given, box, integer, table)
        if count < 0:
            raise IndexError(f"a candidate's variable is not one of the box's {len(integer)}")
    return table[:count] if ranks is None or count < 2 else _shuffle(table[:count], ranks)


@kernel(inline="always")
def _middle(lower: float, upper: float) -> float:
    if lower == -math.inf:
        return 0.0 if upper == math.inf else upper - 1.0 - abs(upper)
    return lower + 1.0 + abs(lower) if upper == math.inf else 0.5 * lower + 0.5 * upper


@kernel
def _keep_splitting(given: Records, box: Floats, integer: Bools, table: Records) -> int:
    """Copy to `table` the candidates that split the box, with their cuts moved inside. Returns how many."""
    count = 0
    for row in range(len(given)):
        variable, split = given[row].variable, given[row].split
        if variable < 0 or variable >= len(integer):
            return -1
        lower, upper = box[0, variable], box[1, variable]
        if integer[variable] and -math.inf < split < math.inf:
            split = upper - 0.5 if split >= upper else lower if split < lower else split
        elif not lower < split < upper:
            split = _middle(lower, upper)
        if lower < upper and (integer[variable] or lower < split < upper):
            table[count] = given[row]
            table[count].split = split
            count += 1
    return count


@kernel
def _list_fractional(point: Floats, box: Floats, integer: Bools, table: Records) -> int:
    """Fill `table` with the integers whose values are fractional and in the box. Returns how many."""
    count = 0
    for variable in range(len(integer)):
        value = point[variable]
        down = value - np.floor(value)
        violation = down if down < 0.5 else 1.0 - down
        if integer[variable] and violation > INTEGRALITY and box[0, variable] < value < box[1, variable]:
            row = table[count]
            row.variable, row.split, row.violation = variable, value, violation
            row.down, row.up, row.priority = down, 1.0 - down, 0.0
            count += 1
    return count


def every_free_variable(point: Floats | None, box: Floats, integer: Bools, patient: bool) -> Records:
    """Candidates for a box that must be split although its relaxation names no place.

    Bounded integers come first, because splitting them ends. The cuts still need `candidate_table`.
    """
    free = box[0] < box[1]
    chosen = free & integer & np.isfinite(box).all(axis=0)
    if patient and not chosen.any():
        chosen = free
    table = np.zeros(np.count_nonzero(chosen), CANDIDATE)
    table["variable"], table["down"], table["up"] = np.flatnonzero(chosen), 1.0, 1.0
    table["split"] = math.nan if point is None else np.where(integer, np.rint(point), math.nan)[chosen]
    return table


@kernel
def _shuffle(table: Records, ranks: Ints) -> Records:
    """The table's rows in the order of their variables' ranks, so that the seed breaks the rules' ties."""
    ordered = np.empty_like(table)
    for row in range(len(table)):
        place = row
        while place > 0 and ranks[ordered[place - 1].variable] > ranks[table[row].variable]:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = table[row]
    return ordered
