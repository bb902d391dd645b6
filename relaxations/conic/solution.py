"""What a conic solve returns."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from bnb import Context
from bnb.arrays import Floats


@dataclass(frozen=True, eq=False, slots=True)
class Warm:
    """What a solve hands on: its point, the units that served, and for a linear model the basis."""

    point: Floats | None = None
    units: Floats | None = None
    basis: Any = None


@dataclass(slots=True)
class ConicSolution:
    """The answer for one box. Values are minimised.

    Attributes:
        status: "optimal" has a point whose objective meets the bound, and "inexact" one that does not.
            "cutoff" has a bound at or above the cutoff. "infeasible" has a checked certificate, which may
            rest on the cutoff. "stopped" is the deadline. "unbounded" is a solver's word alone, and like
            "failed" it proves nothing.
        bound: No feasible point below the cutoff costs less. It holds however inexact the solver was.
        rigorous: False if a variable lacks a useful bound, so that the proof takes a residual for zero.
        point: All the model's variables, feasible to within the solver's tolerance.
        lower, upper: The box after propagation.
        reduced: If given, the bound rises by t·|reduced[j]| with an integer x[j] at t from its cheaper end.
        warm: Speeds up the solve of a similar box.
    """

    status: Literal["optimal", "inexact", "cutoff", "infeasible", "unbounded", "stopped", "failed"]
    bound: float = -math.inf
    rigorous: bool = True
    point: Any = None
    lower: Any = None
    upper: Any = None
    reduced: Any = None
    warm: Warm | None = None

    def report(self, context: Context) -> None:
        """Note in a search's result the kind of bound that this solution has given it."""
        if self.rigorous:
            context.details.setdefault("bound_kind", "safe")
        else:
            context.details["bound_kind"] = "residual-checked"
