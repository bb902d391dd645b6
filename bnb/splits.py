"""From a relaxation's outcome to the candidates that a rule may choose from."""

import math
from functools import cache
from typing import Any

import numpy as np

from bnb.arrays import Bools, Floats, Ints, Records
from bnb.candidates import CANDIDATE, Candidate
from bnb.compiled import brief_kernel, kernel, unchecked

INTEGRALITY = 1e-6
_ROW = (CANDIDATE.itemsize,)
_FEW = 64
"""Up to this many candidates are sorted faster by insertion than by NumPy."""

PATIENCE = 12
"""Splits that no solved relaxation asked for are blind. On a continuous or unbounded variable they could go
on for ever, so a run of them uses up this patience, and the box is then left unresolved."""


class Splitter:
    """Finds the ways to split `box`, which is the store's current one, and checks a rule's choice."""

    def __init__(self, box: Floats, integer: Bools, ranks: Ints | None) -> None:
        self.box, self.integer, self._ranks = box, integer, ranks
        self._ends, self._keep_splitting, self._list_fractional = _kernels()
        self._rows, self._used = np.empty(0, CANDIDATE), 0  # Tables are cut from it, which is cheaper.

    def candidates(self, given: Any, point: Floats | None) -> Records:
        """The given candidates that split the box, or with None the point's fractional integers."""
        if not (
            given is None
            or (type(given) is np.ndarray and given.dtype == CANDIDATE and given.strides == _ROW)
        ):
            given = np.array(
                given if isinstance(given, np.ndarray) else [*map(tuple, given)], CANDIDATE
            ).ravel()
        first, most = self._used, len(self.integer if given is None else given)
        if first + most > len(self._rows):
            first, self._rows = 0, np.empty(most + 256, CANDIDATE)
        if given is not None:
            end = self._keep_splitting(given, self.box, self.integer, self._rows, first)
        else:
            end = (
                first
                if point is None
                else self._list_fractional(point, self.box, self.integer, self._rows, first)
            )
        if end < 0:
            raise IndexError(f"a candidate's variable is not one of the box's {len(self.integer)}")
        table, self._used = self._rows[first:end], end
        if self._ranks is None or end - first < 2:
            return table
        if end - first <= _FEW:
            return _shuffle(table, self._ranks)
        return table.take(self._ranks[table["variable"]].argsort(kind="stable"))

    def every_free_variable(self, point: Floats | None, patient: bool) -> Records:
        """Candidates for a box that must be split although its relaxation names no place.

        Bounded integers come first, because splitting them ends.
        """
        free = self.box[0] < self.box[1]
        chosen = free & self.integer & np.isfinite(self.box).all(axis=0)
        if patient and not chosen.any():
            chosen = free
        table = np.zeros(np.count_nonzero(chosen), CANDIDATE)
        table["variable"], table["down"], table["up"] = np.flatnonzero(chosen), 1.0, 1.0
        table["split"] = (
            math.nan if point is None else np.where(self.integer, np.rint(point), math.nan)[chosen]
        )
        return self.candidates(table, point)

    def is_finite_integer(self, variable: int) -> bool:
        return bool(self.integer[variable] and np.isfinite(self.box[:, variable]).all())

    def child_ends(self, candidate: Candidate) -> tuple[float, float]:
        """The top of the lower child and the bottom of the upper one."""
        if not isinstance(candidate, Candidate):
            raise TypeError(f"a branching rule must return one of node.candidates, not {candidate!r}")
        ends = self._ends(candidate.variable, candidate.split, self.box, self.integer)
        if ends[0] != ends[0]:
            raise ValueError(f"{candidate} does not split this node's box; choose one of node.candidates")
        return ends


@cache
def _kernels() -> tuple[Any, Any, Any]:
    table, box, integer = np.zeros(2, CANDIDATE), np.zeros((2, 2)), np.zeros(2, bool)
    return (
        unchecked(_ends, 0, 0.0, box, integer),
        unchecked(_keep_splitting, table, box, integer, table, 0),
        unchecked(_list_fractional, box[0], box, integer, table, 0),
    )


@brief_kernel
def _ends(variable: int, split: float, box: Floats, integer: Bools) -> tuple[float, float]:
    if 0 <= variable < len(integer):
        lower, upper = box[0, variable], box[1, variable]
        if integer[variable] and lower < upper and -math.inf < split < math.inf:
            top = upper - 1.0 if split >= upper else lower if split < lower else np.floor(split)
            return top, top + 1.0
        if lower < split < upper:
            return split, split
    return math.nan, math.nan


@kernel(inline="always")
def _middle(lower: float, upper: float) -> float:
    if lower == -math.inf:
        return 0.0 if upper == math.inf else upper - 1.0 - abs(upper)
    return lower + 1.0 + abs(lower) if upper == math.inf else 0.5 * lower + 0.5 * upper


@brief_kernel
def _keep_splitting(given: Records, box: Floats, integer: Bools, table: Records, count: int) -> int:
    """Append the candidates that split the box, with their cuts moved inside. Returns the new `count`."""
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


@brief_kernel
def _list_fractional(point: Floats, box: Floats, integer: Bools, table: Records, count: int) -> int:
    """Append the integers whose values are fractional and in the box. Returns the new `count`."""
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
