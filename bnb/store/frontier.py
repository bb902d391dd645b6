"""Open nodes outside a store: what goes to a worker or into a checkpoint."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnb.arrays import Records
from bnb.store.chains import ROOT


@dataclass(eq=False)
class Frontier:
    """Heap entries with their own copy of the links that they use, and their warm starts by id."""

    entries: Records
    links: Records
    warm: dict[int, Any]

    def __len__(self) -> int:
        return len(self.entries)

    def bound(self) -> float:
        return float(self.entries["bound"].min(initial=math.inf))

    def renumbered(self, first: int, shift: int) -> "Frontier":
        """The same nodes, with the ids from `first` up moved by `shift`."""
        entries = self.entries.copy()
        entries["id"] += shift * (entries["id"] >= first)
        warm = {node + shift * (node >= first): start for node, start in self.warm.items()}
        return Frontier(entries, self.links, warm)

    def is_consistent(self, variables: int) -> bool:
        """Whether kernels can follow every index, which they do unchecked."""

        def within(values: Records, first: int, stop: Any) -> bool:
            return bool(((first <= values) & (values < stop)).all())

        return (
            within(self.links["previous"], ROOT, np.arange(len(self.links)))
            and within(self.links["variable"], 0, variables)
            and within(self.entries["chain"], ROOT, len(self.links))
            and within(self.entries["variable"], -1, variables)
            and within(self.entries["side"], 0, 2)
        )
