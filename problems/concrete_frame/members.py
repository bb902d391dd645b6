"""Members as rows of a table, and the way between such a table and a design.

A *frame* is a table of `SECTION`s indexed by [storey, kind], lowest storey first. Flattened, it runs
column 1, beam 1, column 2 and so on. The two columns of a storey are one member.
"""

from typing import Any, NamedTuple

import numpy as np

from bnb import Rejected
from bnb.arrays import Design, Records
from problems.schema import Count, Fields, Positive, read_design

COLUMN, BEAM = 0, 1
KINDS = ("column", "beam")

STEPS_PER_METRE = 20
LEAST_STEPS, MOST_STEPS = 4, 40
MOST_ASPECT = 5
LEAST_BARS, MOST_BARS = 2, 10
TOLERANCE = 1e-6
"""On lengths in metres and on steel ratios."""


class Bar(NamedTuple):
    area: float
    diameter: float


BARS = {
    13: Bar(1.29e-4, 0.0127),
    16: Bar(1.99e-4, 0.0159),
    19: Bar(2.84e-4, 0.0191),
    22: Bar(3.87e-4, 0.0222),
}
NO_BAR = 0

SECTION = np.dtype(
    [(name, "f8") for name in ("width", "depth", "compression_area", "tension_area", "diameter")]
    + [(name, "i2") for name in ("bar", "compression_bars", "tension_bars", "kind")]
)
_BAR_TABLE = np.array([BARS.get(bar, (0.0, 0.0)) for bar in range(max(BARS) + 1)])


def sections(
    kind: Any, width: Any, depth: Any, bar: Any = NO_BAR, compression_bars: Any = 0, tension_bars: Any = 0
) -> Records:
    """A table of sections from arrays that broadcast. Without bars it holds sizes only."""
    table = np.empty(np.broadcast(kind, width, depth, bar, compression_bars, tension_bars).shape, SECTION)
    table["kind"], table["width"], table["depth"] = kind, width, depth
    table["bar"], table["compression_bars"], table["tension_bars"] = bar, compression_bars, tension_bars
    area, table["diameter"] = _BAR_TABLE[bar, 0], _BAR_TABLE[bar, 1]
    table["compression_area"], table["tension_area"] = area * compression_bars, area * tension_bars
    return table


def steps(length: Any) -> Any:
    """The nearest whole number of grid steps."""
    return np.rint(np.multiply(length, STEPS_PER_METRE)).astype(int)


class Member(Fields):
    width: Positive
    depth: Positive
    bar: Count
    compression_bars: Count
    tension_bars: Count


class FrameDesign(Fields):
    columns: tuple[Member, ...]
    beams: tuple[Member, ...]


def read_frame(design: Design, storeys: int) -> Records:
    """The frame of a design, or `Rejected` if it is malformed or has a size or bar that is not made."""
    shape = read_design(FrameDesign, design)
    rows = np.empty((5, storeys, 2))
    for kind, members in enumerate((shape.columns, shape.beams)):
        if len(members) != storeys:
            raise Rejected(f"{KINDS[kind]}s: needs {storeys} entries, not {len(members)}")
        for storey, member in enumerate(members):
            if fault := _range_fault(member):
                raise Rejected(f"{KINDS[kind]} {storey + 1}: {fault}")
            rows[:, storey, kind] = [getattr(member, name) for name in Member.model_fields]
    width, depth = steps(rows[:2]) / STEPS_PER_METRE
    return sections([COLUMN, BEAM], width, depth, *rows[2:].astype(int))


def _range_fault(member: Member) -> str | None:
    least, most = LEAST_STEPS / STEPS_PER_METRE, MOST_STEPS / STEPS_PER_METRE
    for name, length in ("width", member.width), ("depth", member.depth):
        in_range = least - TOLERANCE <= length <= most + TOLERANCE
        if not in_range or abs(length - round(length * STEPS_PER_METRE) / STEPS_PER_METRE) > TOLERANCE:
            return f"a {name} of {length} m is no multiple of {1 / STEPS_PER_METRE} from {least} to {most}"
    if member.bar not in BARS:
        return f"the bar must be one of {', '.join(map(str, BARS))}, not {member.bar}"
    if not LEAST_BARS <= member.compression_bars <= member.tension_bars <= MOST_BARS:
        return f"the bars must number {LEAST_BARS} ≤ compression_bars ≤ tension_bars ≤ {MOST_BARS}"
    return None


def as_design(frame: Records) -> Design:
    """A frame as plain JSON data."""
    names = list(Member.model_fields)
    return {
        f"{word}s": [dict(zip(names, row, strict=True)) for row in frame[names][:, kind].tolist()]
        for kind, word in enumerate(KINDS)
    }
