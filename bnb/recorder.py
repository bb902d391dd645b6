"""Recording a search. Events are only appended as it runs, and joined into columns at its end."""

import math
from collections.abc import Sequence

import numpy as np

from bnb import clock
from bnb.result import Sample
from bnb.tree import Tree


class Recorder:
    """The births and ends of nodes.

    Attributes:
        roots: The id of each pass's root.
        splits: (parent, first child, the first child's side, variable, ends, the parent's bound).
        ends: (node, fate, bound, clock time). A node that was queued again has several.
        failed: The nodes whose relaxation failed.
    """

    def __init__(self) -> None:
        self.roots: list[int] = []
        self.splits: list[tuple[int, int, int, int, tuple[float, float], float]] = []
        self.ends: list[tuple[int, str, float, float]] = []
        self.failed: set[int] = set()

    def split(
        self, parent: int, first: int, side: int, variable: int, ends: tuple[float, float], bound: float
    ) -> None:
        self.splits.append((parent, first, side, variable, ends, bound))
        self.end(parent, "branched", bound)

    def end(self, node: int, fate: str, bound: float) -> None:
        self.ends.append((node, fate, bound, clock.now()))

    def absorb(self, other: "Recorder", first_new: int, shift: int, now: float) -> None:
        """Add a worker's events. Its ids from `first_new` up move by `shift`; its last event was `now`."""

        def moved(node: int) -> int:
            return node + shift if node >= first_new else node

        lag = now - other.ends[-1][3] if other.ends else 0.0
        self.splits += [(moved(split[0]), moved(split[1]), *split[2:]) for split in other.splits]
        self.ends += [(moved(node), fate, bound, time + lag) for node, fate, bound, time in other.ends]
        self.failed |= set(map(moved, other.failed))

    def tree(self, began: float, sign: float, history: Sequence[Sample]) -> Tree:
        # node: parent, depth, variable, side, split, bound, fate, seconds
        rows: dict[int, list] = {
            root: [-1, 0, -1, -1, math.nan, -math.inf, "open", math.nan] for root in self.roots
        }
        for parent, first, first_side, variable, ends, bound in self.splits:
            depth = rows[parent][1] + 1
            for child, side in (first, first_side), (first + 1, 1 - first_side):
                rows[child] = [parent, depth, variable, side, ends[side], bound, "open", math.nan]
        for node, fate, bound, time in self.ends:
            rows[node][5:] = bound, fate, time - began
        names = ("parent", "depth", "variable", "side", "split", "bound", "fate", "seconds")
        nodes = sorted(rows)
        columns = {"node": nodes} | {name: [rows[node][i] for node in nodes] for i, name in enumerate(names)}
        columns["failed"] = [node in self.failed for node in nodes]
        return Tree(columns | {"bound": sign * np.array(columns["bound"], float)}, history)
