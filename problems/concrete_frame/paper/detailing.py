"""Bound propagation on the rules of detailing, which involve one member's integers and nothing else."""

from functools import lru_cache

import numpy as np

from bnb import Box
from bnb.arrays import Floats, Ints, Records
from problems.concrete_frame.members import BARS, BEAM, COLUMN, steps


class Detailing:
    """Shrinks a box to the hull of the sections in it that the rules allow. It loses no design.

    Args:
        options: Every allowed `SECTION`.
        places: As in `FrameModel`.
    """

    def __init__(self, options: Records, places: Ints) -> None:
        sizes = steps(options["width"]), steps(options["depth"])
        bars = options["compression_bars"], options["tension_bars"], *(options["bar"] == bar for bar in BARS)
        table = np.column_stack([*sizes, *bars]).astype(np.int8)
        self._allowed = [table[options["kind"] == kind] for kind in (COLUMN, BEAM)]
        self._places = places
        self._hull = lru_cache(maxsize=20_000)(self._find_hull)

    def tighten(self, box: Box) -> bool:
        """False if some member has no section left."""
        ranges = np.stack([box.lower[self._places], box.upper[self._places]], axis=2).astype(np.int8)
        for storey, kind in np.ndindex(ranges.shape[:2]):
            hull = self._hull(kind, ranges[storey, kind].tobytes())
            if hull is None:
                return False
            ranges[storey, kind] = hull
        np.maximum.at(box.lower, self._places, ranges[:, :, 0])  # Storeys may share their sizes.
        np.minimum.at(box.upper, self._places, ranges[:, :, 1])
        return bool((box.lower <= box.upper).all())

    def _find_hull(self, kind: int, ranges: bytes) -> Floats | None:
        lower, upper = np.frombuffer(ranges, np.int8).reshape(2, -1)
        allowed = self._allowed[kind]
        inside = allowed[((lower <= allowed) & (allowed <= upper)).all(axis=1)]
        return np.array([inside.min(axis=0), inside.max(axis=0)]) if len(inside) else None
