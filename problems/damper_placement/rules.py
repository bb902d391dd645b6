"""The placement rules in whole units, and what they imply for a box."""

from typing import NamedTuple

from bnb.arrays import Floats, Ints
from bnb.compiled import kernel


class Rules(NamedTuple):
    """What a design must obey.

    Attributes:
        budget: The most units in all.
        smallest, largest: A storey has no units, or a number in this range.
        damped: The most storeys with units.
        spacing: The least difference between the numbers of two damped storeys.
    """

    budget: int
    smallest: int
    largest: int
    damped: int
    spacing: int


@kernel(allocates=False)
def obeys(rules: Rules, units: Ints) -> bool:
    """Whether these units are a design. The undamped building is none."""
    total, damped, previous = 0, 0, -rules.spacing
    for storey in range(units.size):
        if units[storey] != 0:
            if not rules.smallest <= units[storey] <= rules.largest or storey - previous < rules.spacing:
                return False
            total, damped, previous = total + units[storey], damped + 1, storey
    return total <= rules.budget and 0 < damped <= rules.damped


@kernel(allocates=False)
def propagate(rules: Rules, lower: Floats, upper: Floats) -> bool:
    """Shrink a box to what the rules leave of it. False if it holds no design."""
    spare, damped = float(rules.budget), 0
    for storey in range(lower.size):
        if lower[storey] > 0:
            if lower[storey] < rules.smallest:
                lower[storey] = rules.smallest
            spare -= lower[storey]
            damped += 1
            for near in range(storey - rules.spacing + 1, storey + rules.spacing):
                if near != storey and 0 <= near < lower.size:
                    upper[near] = 0
    has_damper = False
    for storey in range(lower.size):
        if upper[storey] > lower[storey] + spare:
            upper[storey] = lower[storey] + spare
        if upper[storey] < rules.smallest or (lower[storey] == 0 and damped == rules.damped):
            upper[storey] = 0
        if upper[storey] < lower[storey]:
            return False
        has_damper |= upper[storey] > 0
    return has_damper and damped <= rules.damped
