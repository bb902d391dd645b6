"""Candidates for branching, as objects for people and as table rows for kernels."""

from typing import NamedTuple

from bnb.compiled import record_type


class Candidate(NamedTuple):
    """One way to split a box.

    Attributes:
        variable: The index of a variable of the box.
        split: Where to cut. An integer variable's children are x ≤ floor(split) and x ≥ floor(split) + 1,
            with the cut moved inside the box if need be. A continuous variable's are x ≤ split and x ≥ split.
        violation: How far the relaxed point is from a design here; larger is worse.
        down, up: How far each child moves the point. Pseudo-costs are gains per unit of this distance.
        priority: The relaxation's own preference; higher goes first.
    """

    variable: int
    split: float
    violation: float = 0.0
    down: float = 1.0
    up: float = 1.0
    priority: float = 0.0


CANDIDATE = record_type([(name, "i8" if name == "variable" else "f8") for name in Candidate._fields])
"""The same fields as a structured dtype. A kernel fills such a table: `table[count].variable = 3`."""
