"""CASET, the complementarity active-set method, as Júdice et al. (2006) use it."""

import math
from dataclasses import dataclass

import numpy as np

from bnb import Context, Node
from bnb.arrays import Floats
from relaxations.complementarity.pieces import Pieces
from relaxations.complementarity.program import ZERO
from relaxations.linear import LinearSolution

_LEAST_GAIN = 1e-9  # Relative to the largest cost.
_IDLE_SWAPS = 100  # At one objective value, beside one for each pair.


@dataclass(frozen=True)
class Caset:
    """From a piece to a stationary point, by the simplex method with restricted entry.

    As a heuristic it starts from the piece nearest to a node's point, at a `share` of the nodes.
    """

    pieces: Pieces
    share: float = 0.05

    def __call__(self, node: Node, context: Context) -> None:
        if node.warm is not None and context.statistics["caset runs"] < self.share * node.number:
            self.settle(self.pieces.program.nearest_piece(node.warm.x), context)

    def settle(self, piece: Floats, context: Context) -> bool:
        """Offer the stationary point that this piece leads to. True if it proves the problem unbounded."""
        context.statistics["caset runs"] += 1
        return self.pieces.offer(*self.descend(piece, context), context)

    def descend(self, piece: Floats, context: Context) -> tuple[Floats, LinearSolution]:
        """Solve the piece, swap a pair whose sides are both zero, and so on. Returns the last piece solved.

        If no swap promises a gain, the point is strongly stationary and so a local minimum. At a degenerate
        point the swaps may instead go round in circles; the method then stops there.
        """
        least_gain = _LEAST_GAIN * abs(self.pieces.program.linear.cost).max(initial=0.0)
        solution, level = self.pieces.solve(piece, piece, context), math.inf
        tried: set[bytes] = set()
        while solution.status == "optimal" and not context.expired():
            if solution.bound < level - least_gain:
                tried, level = set(), solution.bound
            tried.add(piece.tobytes())
            swapped = self._best_swap(piece, solution, least_gain, tried)
            if swapped is None or len(tried) > _IDLE_SWAPS + piece.size:
                break
            following = self.pieces.solve(swapped, swapped, context, primal=True)
            if following.status not in ("optimal", "unbounded"):
                break
            piece, solution = swapped, following
            context.statistics["caset swaps"] += 1
        return piece, solution

    def _best_swap(
        self, piece: Floats, solution: LinearSolution, least_gain: float, tried: set[bytes]
    ) -> Floats | None:
        """The untried piece that frees the held side of most negative reduced cost, and holds its mate."""
        pairs = self.pieces.program.pairs
        rows, held = np.arange(len(pairs)), piece[: len(pairs)].astype(int)
        gains = -solution.reduced[pairs[rows, held]] * (solution.point[pairs[rows, 1 - held]] <= 0.01 * ZERO)
        for pair in np.argsort(-gains)[: np.count_nonzero(gains > least_gain)]:
            swapped = piece.copy()
            swapped[pair] = 1 - held[pair]
            if swapped.tobytes() not in tried:
                return swapped
        return None
