"""A nonlinear model in arrays and CasADi functions: what relaxations work on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnb import Rejected
from bnb.arrays import Bools, Floats, Ints
from relaxations.nonlinear.callbacks import Callbacks
from relaxations.nonlinear.program import NonlinearProgram
from relaxations.nonlinear.symbolic import Structure

FEASIBILITY = 1e-6
"""By how much a design may miss a limit, relative to the limit where that is above 1."""


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """It never changes, and it pickles. The model's own variables and rows come first, then the slacks'.

    Attributes:
        function: All variables ↦ (the objective to minimise, all rows).
        complete: The model's own variables ↦ all variables.
        faults: All variables ↦ NaN if a function is undefined there although its value is finite.
        names, row_names: Of the model's own variables and rows.
        pairs: Rows (p, q) of variables that are at least 0, and of which one must be 0.
    """

    function: Any
    complete: Any
    faults: Any
    structure: Structure
    names: Sequence[str]
    row_names: Sequence[str]
    lower: Floats
    upper: Floats
    integer: Bools
    start: Floats
    row_lower: Floats
    row_upper: Floats
    pairs: Ints
    maximises: bool

    @property
    def size(self) -> int:
        """The number of the model's own variables."""
        return len(self.names)

    def program(self) -> NonlinearProgram:
        """The continuous program, with derivatives. Each has its own work arrays."""
        callbacks = Callbacks(self.function, self.faults, self.structure.linear)
        return NonlinearProgram(
            callbacks.values, callbacks.derivatives, self.row_lower, self.row_upper, self.structure.linear[1:]
        )

    def completed(self, x: Floats) -> Floats:
        """All variables, from the model's own."""
        return self.complete(x).full().ravel()

    def evaluate(self, x: Floats) -> float:
        """The minimised objective at the model's own variables, or `Rejected` with what is broken."""
        size, row_count = self.size, len(self.row_names)
        _check_limits(x, self.lower[:size], self.upper[:size], self.names.__getitem__)
        for variable in np.flatnonzero(self.integer[:size] & (x != np.rint(x))).tolist():
            raise Rejected(f"{self.names[variable]} must be a whole number, not {x[variable].item()}")
        point = self.completed(x)
        objective, rows = (part.full().ravel() for part in self.function(point))
        limits = self.row_lower[:row_count], self.row_upper[:row_count]
        _check_limits(rows[:row_count], *limits, self.row_names.__getitem__)
        sides = point[self.pairs]
        for first, second in sides[~(np.abs(sides.min(axis=1)) <= FEASIBILITY)]:
            raise Rejected(f"{first:g} and {second:g} are not complementary: the smaller must be 0")
        if not np.isfinite(objective[0]):
            raise Rejected("the objective is undefined at this point")
        if np.isnan(float(self.faults(point))):
            raise Rejected("an argument of min or max is undefined at this point, or one of log underflows")
        return float(objective[0])


def _check_limits(values: Floats, lower: Floats, upper: Floats, name: Callable[[int], str]) -> None:
    least = lower - FEASIBILITY * np.maximum(1.0, np.abs(lower))
    most = upper + FEASIBILITY * np.maximum(1.0, np.abs(upper))
    for index in np.flatnonzero(~(np.isfinite(values) & (least <= values) & (values <= most))).tolist():
        raise Rejected(f"{name(index)} is {values[index]:.9g}, outside [{lower[index]:g}, {upper[index]:g}]")
