"""Plain branching on pairs: the bound of a box is its linear program's."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from bnb import Box, Context, Outcome
from bnb.arrays import Design, Floats
from relaxations.complementarity.pieces import Pieces, note_rigour, splits_at
from relaxations.complementarity.program import PairedProgram


class Warm(NamedTuple):
    """A node's basis, and the values of all columns there."""

    basis: Any
    x: Floats


class PairRelaxation:
    """Drops the pairs that the box has not decided, and offers the piece of a point that breaks none.

    Attributes:
        pieces: Solves pieces, here and for heuristics, on a basis of its own.
    """

    def __init__(self, program: PairedProgram, design_of: Callable[[Floats], Design]) -> None:
        self._program = program
        self._boxes, self.pieces = Pieces(program, design_of), Pieces(program, design_of)

    def __call__(self, box: Box, context: Context) -> Outcome:
        program, offset = self._program, self._program.linear.offset
        basis = box.warm and box.warm.basis
        solution = self._boxes.solve(
            box.lower, box.upper, context, cutoff=context.cutoff - offset, basis=basis
        )
        if solution.status == "failed":
            return Outcome.failed("the simplex method failed")
        note_rigour(solution, context)
        if solution.point is None:
            return Outcome(solution.bound + offset, level=math.inf)
        # Far along a ray, both the point's sides and the ray's are positive.
        x = solution.point if solution.ray is None else solution.point + solution.ray
        point, splits = splits_at(program, x, box)
        if not len(splits):
            piece = program.nearest_piece(x).clip(box.lower, box.upper)
            if self.pieces.offer(piece, self.pieces.solve(piece, piece, context), context):
                return Outcome(status="unbounded")
        return Outcome(
            solution.bound + offset, point, splits, Warm(self._boxes.lp.basis(), x), level=math.inf
        )

    def save_state(self) -> Any:
        return self._boxes.lp.save_state(), self.pieces.lp.save_state()

    def load_state(self, state: Any, /) -> None:
        self._boxes.lp.load_state(state[0])
        self.pieces.lp.load_state(state[1])
