"""SLCP: a sequence of enumerative searches, each for a point that beats the last stationary one."""

from collections.abc import Callable
from typing import Any

from bnb import Formulation
from bnb.arrays import Design, Floats
from heuristics.caset import Caset
from relaxations.complementarity.enumeration import Enumeration
from relaxations.complementarity.pieces import Pieces
from relaxations.complementarity.program import PairedProgram

FIRST_POINT_ONLY: dict[str, Any] = {"after_design": "stop", "proves": False}
"""The fields that leave CASET alone: one search, and the stationary point that it leads to."""


def slcp_formulation(
    program: PairedProgram,
    evaluate: Callable[[Design], float],
    design_of: Callable[[Floats], Design],
    **fields: Any,
) -> Formulation:
    """Find a complementary point below the cutoff, improve it by CASET, and start a fresh tree.

    The search that finds nothing proves the last point optimal within the gap; until then there is no bound.
    Observers hear of each better design as it comes. 0-1 variables take their bilevel form.
    Any keyword replaces a field of the `Formulation`.
    """
    pieces = Pieces(program.bilevel(), design_of)
    fields = {"branching": "priority", "selection": "best-estimate", "after_design": "restart", **fields}
    search = Enumeration(pieces, Caset(pieces).settle)
    return Formulation(*pieces.program.root(), search, evaluate, decode=None, **fields)
