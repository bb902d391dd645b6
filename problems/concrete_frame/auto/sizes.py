"""One table of all that the bounds need to know of a size."""

import numpy as np

from bnb.arrays import Records
from problems.concrete_frame.analysis import STIFFNESS
from problems.concrete_frame.auto.pricing import Model

SIZE = np.dtype(
    STIFFNESS.descr
    + [(name, "f8") for name in ("least", "most", "peak", "intercept", "slope")]
    + [(name, "i8") for name in ("first", "count")]
)
"""Its `STIFFNESS`; an `ENVELOPE` that covers all its options; and where in the catalogue those are."""


def size_table(model: Model) -> Records:
    """One more row stands for the missing column above the roof, which has no stiffness and no strength."""
    catalogue, limits = model.catalogue, model.envelopes.limits
    table = np.zeros(len(catalogue.charge) + 1, SIZE)
    sizes, starts = table[:-1], catalogue.first[:-1]
    for name in STIFFNESS.names or ():
        sizes[name] = catalogue.stiffness[name]
    sizes["least"] = np.minimum.reduceat(limits["least"], starts)
    for name in "most", "peak", "intercept", "slope":
        sizes[name] = np.maximum.reduceat(limits[name], starts)
    table["first"], table["count"] = catalogue.first, np.append(np.diff(catalogue.first), 1)
    return table
