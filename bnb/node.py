"""A solved node, as branching rules, node selections and heuristics see it."""

from __future__ import annotations

import math
import struct
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from msgspec import Struct

from bnb.arrays import Bools, Floats, Records
from bnb.candidates import Candidate
from bnb.features import feature_matrix

if TYPE_CHECKING:
    from bnb.pseudo_costs import PseudoCosts
    from bnb.search import Search
    from bnb.store.nodes import Taken

_as_candidate = partial(tuple.__new__, Candidate)  # Twice as fast as `Candidate._make`.
_ROW = struct.Struct("q5d")  # A row of `CANDIDATE`, which this unpacks faster than `tolist` does.


class Probe(NamedTuple):
    """What solving a candidate's two children showed. Pairs are (down, up).

    Attributes:
        bounds: The children's bounds; a failed child has its parent's.
        gains: Their rise above the parent's bound, up to the cutoff.
        closed: Whether each child would be pruned.
    """

    bounds: tuple[float, float]
    gains: tuple[float, float]
    closed: tuple[bool, bool]


class Node(Struct, eq=False):
    """A box that is about to be split. Values are minimised. Reading it changes nothing.

    Attributes:
        lower, upper: The box, after the relaxation's tightening.
        point: The relaxed value of each variable, or None.
        bound: No design in the box that matters is below it.
        depth: The number of splits above it.
        number: How many nodes have been solved, this one included.
        table: The candidates, as a structured array with the fields of `Candidate`.
        warm: The relaxation's warm start for the children.
    """

    lower: Floats
    upper: Floats
    point: Floats | None
    bound: float
    depth: int
    number: int
    table: Records
    warm: Any
    _estimate: float | None
    _search: Search
    _taken: Taken
    _candidates: list[Candidate] | None = None
    _kept: dict[Candidate, Probe] | None = None
    _blind: int = 0

    @property
    def candidates(self) -> list[Candidate]:
        """The splits to choose from; never empty. With a seed other than 0 their order is shuffled."""
        if self._candidates is None:
            self._candidates = list(map(_as_candidate, _ROW.iter_unpack(self.table.tobytes())))
        return self._candidates

    def candidate(self, row: int | np.integer) -> Candidate:
        """The candidate in one row of `table` or `features`."""
        return _as_candidate(self.table.item(row))

    @property
    def diving(self) -> bool:
        """Whether the node was reached by a dive."""
        return self._taken.key == -math.inf < self._taken.bound

    @property
    def integer(self) -> Bools:
        """Which variables are integer."""
        return self._search.store.integer.copy()

    @property
    def incumbent(self) -> float:
        """The best objective so far, or infinity."""
        return self._search.context.incumbent

    @property
    def cutoff(self) -> float:
        """The bound at which a node is pruned."""
        return self._search.context.cutoff

    @property
    def rng(self) -> np.random.Generator:
        """A seeded source of chance for rules and selections alone."""
        return self._search.rule_rng

    @property
    def pseudo_costs(self) -> PseudoCosts:
        """What past splits have gained: `rates` and `counts`, by side and variable."""
        return self._search.pseudo_costs

    def predicted_gains(self) -> Floats:
        """The gains that pseudo-costs expect: a row for down, a row for up, and a column per candidate."""
        return self._search.pseudo_costs.predict(self.table)

    @property
    def estimate(self) -> float:
        """A guess at the best objective in the box: the relaxation's, or one from pseudo-costs."""
        if self._estimate is not None:
            return self._estimate
        return self.bound + float(self.predicted_gains().min(axis=0).sum())

    @property
    def features(self) -> Floats:
        """A finite matrix with a row per candidate and a column for each name in `bnb.FEATURES`."""
        return feature_matrix(self, self._search.store.root)

    def probe(self, candidate: Candidate, keep: bool = False) -> Probe:
        """Solve both children of a candidate.

        By default this leaves no trace but a count. With `keep` the search uses all that it shows: designs,
        cuts, pseudo-costs and bounds. A closed child is then cut off this box, which is solved again instead
        of being split.
        """
        return self._search.prober.probe(self, candidate, keep)

    def __repr__(self) -> str:
        return f"<Node {self.number}: depth {self.depth}, bound {self.bound:g}, {len(self.table)} candidates>"
