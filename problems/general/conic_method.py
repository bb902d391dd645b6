"""From a mixed-integer conic model to a method: its relaxation with rounding, diving and reliability."""

from collections.abc import Callable
from typing import Any

from bnb import Box, Formulation
from bnb.arrays import Design, Floats
from heuristics import Diving, Rounding
from relaxations.conic import ConicModel, ConicRelaxation


def conic_formulation(
    model: ConicModel,
    evaluate: Callable[[Design], float],
    design_of: Callable[[Floats], Design],
    *,
    integers_decide: bool = False,
    objective_unit: float = 1.0,
    candidates: Callable[[Floats, Box], Any] | None = None,
    solver: str = "clarabel",
    units: Any = None,
    **fields: Any,
) -> Formulation:
    """A search over the model's integer variables, in the model's order.

    `evaluate` is the problem's own analysis, as a minimised value. The arguments after it are those of
    `ConicRelaxation`. Any other keyword replaces a field of the `Formulation`.
    """
    relaxation = ConicRelaxation(
        model,
        design_of,
        integers_decide=integers_decide,
        objective_unit=objective_unit,
        candidates=candidates,
        solver=solver,
        units=units,
    )
    decode = relaxation.decode if integers_decide else None
    return search_with(relaxation, evaluate, **{"decode": decode} | fields)


def search_with(
    relaxation: ConicRelaxation, evaluate: Callable[[Design], float], decode: Any = None, **fields: Any
) -> Formulation:
    """The formulation of a conic relaxation, with the default plug-ins wherever `fields` names no others."""
    defaults: dict[str, Any] = {
        "negated": relaxation.program.negated,
        "branching": "reliability",
        "heuristics": (Rounding(relaxation, decode), Diving(relaxation)),
    }
    return Formulation(
        relaxation.lower, relaxation.upper, relaxation, evaluate, decode=decode, **defaults | fields
    )
