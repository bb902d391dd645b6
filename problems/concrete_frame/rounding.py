"""The paper's rounding heuristic: round a fractional design up, then mend one broken rule at a time."""

import numpy as np

from bnb.arrays import Design, Floats, Ints
from problems.concrete_frame.members import (
    BARS,
    BEAM,
    COLUMN,
    LEAST_BARS,
    LEAST_STEPS,
    MOST_BARS,
    MOST_STEPS,
    STEPS_PER_METRE,
    TOLERANCE,
    Member,
    as_design,
    sections,
)
from problems.concrete_frame.problem import ConcreteFrame
from problems.concrete_frame.rules import Fault, faults

_ROUNDS = 200
_BAR_SIZES = np.array(sorted(BARS))

# The remedies for each fault, in order of preference. The paper names none for the last three.
_REMEDIES = {
    Fault.CROWDED: ("wider",),
    Fault.LITTLE_STEEL: ("thicker bars", "more bars"),
    Fault.MUCH_STEEL: ("wider", "deeper"),
    Fault.SHALLOW_AXIS: ("thicker bars", "more bars", "wider"),
    Fault.OVERBENT: ("thicker bars", "deeper", "more bars"),
    Fault.CRUSHED: ("thicker bars", "wider"),
    Fault.BRITTLE: ("deeper", "wider"),
    Fault.PROPORTIONS: ("wider",),
}


def round_design(problem: ConcreteFrame, fractional: Design) -> Design | None:
    """A feasible design with one size for each kind, from a design whose numbers need not be whole.

    Nothing guarantees an end, so it gives up, with None, after a fixed number of analyses.
    """
    draft = _Draft(fractional)
    for _ in range(_ROUNDS):
        width, depth = draft.width / STEPS_PER_METRE, draft.depth / STEPS_PER_METRE
        frame = sections([COLUMN, BEAM], width, depth, _BAR_SIZES[draft.bar], draft.top, draft.bottom)
        broken = faults(problem, frame)
        fault = next((fault for fault in _REMEDIES if broken[fault].any()), None)
        if fault is None:
            return as_design(frame)
        storey, kind = np.argwhere(broken[fault])[0]
        if not any(draft.apply(remedy, storey, kind) for remedy in _REMEDIES[fault]):
            break
    return None


class _Draft:
    """Sizes in grid steps by [kind]; the index of the bar size and the two counts by [storey, kind]."""

    def __init__(self, fractional: Design) -> None:
        storeys = list(zip(fractional["columns"], fractional["beams"], strict=True))
        width, depth, bar, top, bottom = (
            np.array([[member[name] for member in storey] for storey in storeys], dtype=float)
            for name in Member.model_fields
        )
        self.width = _round_up(width.max(axis=0) * STEPS_PER_METRE, LEAST_STEPS, MOST_STEPS)
        self.depth = _round_up(depth.max(axis=0) * STEPS_PER_METRE, self.width, MOST_STEPS)
        self.bar = np.searchsorted(_BAR_SIZES[:-1], bar - TOLERANCE)
        self.top = _round_up(top, LEAST_BARS, MOST_BARS)
        self.bottom = _round_up(bottom, self.top, MOST_BARS)
        self.top[:, COLUMN] = self.bottom[:, COLUMN]

    def apply(self, remedy: str, storey: int, kind: int) -> bool:
        """Take one step, if there is room for it. A change of size applies to the whole kind."""
        if remedy == "thicker bars" and self.bar[storey, kind] + 1 < len(_BAR_SIZES):
            self.bar[storey, kind] += 1
        elif remedy == "more bars" and self.bottom[storey, kind] < MOST_BARS:
            self.bottom[storey, kind] += 1
            self.top[storey, COLUMN] = self.bottom[storey, COLUMN]
        elif remedy == "wider" and self.width[kind] < MOST_STEPS:
            self.width[kind] += 1
            self.depth[kind] = max(self.depth[kind], self.width[kind])
        elif remedy == "deeper" and self.depth[kind] < MOST_STEPS:
            self.depth[kind] += 1
        else:
            return False
        return True


def _round_up(values: Floats, least: int | Ints, most: int) -> Ints:
    return np.clip(np.ceil(values - TOLERANCE), least, most).astype(int)
