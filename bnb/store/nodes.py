"""The node store: owns the arrays, keeps them large enough, and holds the warm starts."""

import math
from functools import cache
from typing import Any

import numpy as np
from msgspec import Struct

from bnb.arrays import Bools, Floats, Records
from bnb.compiled import unchecked
from bnb.store import current
from bnb.store.chains import (
    FIRST_UNUSED,
    LINK,
    LINKS_USED,
    NEXT_ID,
    OPEN,
    ROOT,
    adopt,
    number_links,
    release_all,
)
from bnb.store.frontier import Frontier
from bnb.store.heap import ENTRY, pop_many, push_many, sift_in


class Taken(Struct, gc=False):
    """The current node's heap entry, and the number of free variables in its box."""

    id: int
    key: float
    bound: float
    depth: int
    variable: int
    side: int
    distance: float
    revisit: int
    blind: int
    free: int


class NodeStore:
    """A queue of open nodes, and the one current node.

    Attributes:
        box: The current node's lower and upper bounds, as two rows.
        lower, upper: A copy of those rows as they were taken, which is the node's own to change and keep.
        size: The number of queued nodes.
        next_id: The id that the next new node gets.
    """

    def __init__(self, lower: Floats, upper: Floats, integer: Bools) -> None:
        self.root = np.array([lower, upper])
        self.box = self.root.copy()
        self.lower, self.upper = self.root.copy()
        self.integer = integer
        self.next_id = 0
        self._heap = np.zeros(64, ENTRY)
        self._links = np.zeros(64, LINK)
        self._counts = np.zeros(4, np.int64)
        self._take, self._tighten, self._split = _kernels()
        self.clear()

    def clear(self, next_id: int | None = None) -> None:
        """Forget all nodes. Ids go on from `next_id`, by default from where they were."""
        self.size = 0
        self.next_id = self.next_id if next_id is None else next_id
        self.warm: dict[int, Any] = {}
        self._counts[[OPEN, NEXT_ID, LINKS_USED, FIRST_UNUSED]] = 0, self.next_id, 0, ROOT
        self._heap["chain"][0] = ROOT
        self._safe_takes = 0

    def claim_ids(self, count: int) -> int:
        """Set aside `count` new ids. Returns the first."""
        self._counts[NEXT_ID] = self.next_id = self.next_id + count
        return self.next_id - count

    def add_root(self, bound: float, warm: Any) -> int:
        """Queue the root box. Returns its id."""
        root = self.claim_ids(1)
        entries = np.array([(bound, root, bound, 0.0, ROOT, 0, -1, 0, 0, 0)], ENTRY)
        self.merge(Frontier(entries, np.zeros(0, LINK), {root: warm}))
        return root

    def take(self, cutoff: float) -> Taken:
        """Make the first queued node current. `box` is set only if its bound is below `cutoff`."""
        if self._safe_takes == 0:
            # A node adds two links and a tightening each from its relaxation and its probes.
            links = 2 * len(self.integer) + 2
            self._safe_takes = 1 + min(127, 8192 // links)
            self._reserve(2 * self._safe_takes, links * self._safe_takes)
            self._blanks = iter(np.empty((2 * self._safe_takes, len(self.integer))))  # Cheaper than copies.
        self._safe_takes -= 1
        self.size -= 1
        self.lower, self.upper = lower, upper = next(self._blanks), next(self._blanks)
        take = self._take
        return Taken(*take(self._heap, self._links, self._counts, self.root, self.box, lower, upper, cutoff))

    def tighten(self, lower: Floats, upper: Floats) -> int:
        """Shrink the current box, at most twice a node. Returns its free variables, or −1 if it is empty."""
        return self._tighten(self._heap, self._links, self._counts, self.box, lower, upper, self.integer)

    def split(
        self,
        variable: int,
        ends: tuple[float, float],
        keys: tuple[float, float],
        bounds: tuple[float, float],
        distances: tuple[float, float],
        blind: int,
        first_side: int,
        warm: Any,
    ) -> None:
        """Queue the current node's children; see `current.split`."""
        self._split(
            self._heap, self._links, self._counts, variable, ends, keys, bounds, distances, blind, first_side
        )
        if warm is not None:
            self.warm[self.next_id] = self.warm[self.next_id + 1] = warm
        self.size += 2
        self.next_id += 2

    def requeue(self, key: float, bound: float, warm: Any) -> None:
        """Queue the current node again, with its tightened box."""
        heap, place = self._heap, self.size + 1
        heap[place] = heap[0]
        entry = heap[place]
        entry["key"], entry["bound"], entry["variable"], entry["revisit"] = key, bound, -1, 1
        self.warm[int(entry["id"])] = warm
        sift_in(heap, self._counts)
        heap["chain"][0] = ROOT  # The queued copy has taken over the chain.
        self.size += 1

    def next_is_revisit(self) -> bool:
        return bool(self._heap["revisit"][1])

    def bound(self) -> float:
        """The least bound of the queued nodes."""
        return float(self._heap["bound"][1 : self.size + 1].min(initial=math.inf))

    def copy_out(self, with_current: bool = False) -> Frontier:
        """All open nodes, without their warm starts."""
        return self._frontier(self._heap[0 if with_current else 1 : self.size + 1].copy(), {})

    def move_out(self, count: int) -> Frontier:
        """Remove the first `count` queued nodes, with their warm starts."""
        entries = np.zeros(count, ENTRY)
        pop_many(self._heap, self._counts, entries)
        self.size -= count
        frontier = self._frontier(entries.copy(), {i: self.warm.pop(i, None) for i in entries["id"].tolist()})
        release_all(self._links, self._counts, entries["chain"].astype(np.int64))
        return frontier

    def merge(self, frontier: Frontier) -> None:
        """Queue the nodes of a frontier. Their ids must not be in use here."""
        self._reserve(len(frontier), len(frontier.links))
        self._safe_takes = 0
        entries = frontier.entries.copy()
        if len(frontier.links):
            chains = entries["chain"].astype(np.int64)
            adopt(self._links, self._counts, frontier.links.copy(), chains)
            entries["chain"] = chains
        push_many(self._heap, self._counts, entries)
        self.size += len(entries)
        self.warm.update(frontier.warm)
        self._counts[NEXT_ID] = self.next_id = max(self.next_id, int(entries["id"].max(initial=-1)) + 1)

    def _frontier(self, entries: Records, warm: dict[int, Any]) -> Frontier:
        # One spare place at the end, so that ROOT, as an index, maps to itself.
        numbers = np.full(self._counts[LINKS_USED] + 1, ROOT, np.int64)
        links = np.zeros(number_links(self._links, entries["chain"].astype(np.int64), numbers), LINK)
        kept = np.flatnonzero(numbers != ROOT)
        links[numbers[kept]] = self._links[kept]
        links["previous"], entries["chain"] = numbers[links["previous"]], numbers[entries["chain"]]
        return Frontier(entries, links, warm)

    def _reserve(self, entries: int, links: int) -> None:
        _grow(self._heap, self.size + entries + 3)
        _grow(self._links, int(self._counts[LINKS_USED]) + links)


@cache
def _kernels() -> tuple[Any, Any, Any]:
    store, box, pair = (
        (np.zeros(1, ENTRY), np.zeros(1, LINK), np.zeros(1, np.int64)),
        np.zeros((2, 2)),
        (0.0, 0.0),
    )
    return (
        unchecked(current.take, *store, box, box, *box, 0.0),
        unchecked(current.tighten, *store, box, *box, np.zeros(1, bool)),
        unchecked(current.split, *store, 0, pair, pair, pair, pair, 0, 0),
    )


def _grow(array: Records, size: int) -> None:
    """Make room in place, so that memory never holds two copies. Nothing may keep a view of `array`."""
    if size > len(array):
        array.resize(size + size // 8, refcheck=False)
