"""Hypothesis strategies for boxes and for small conic models."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from hypothesis import strategies as st

from bnb import Box, Formulation
from bnb.arrays import Floats
from relaxations.conic import ConicModel
from relaxations.testing.survey import finite_window, nearest_point

_REACHES = st.sampled_from([1.0, 0.0, 0.5, 0.1, 1e-2, 1e-4])
"""How far a box reaches from its point, as a share of the way to the root's side."""

_PERCENT = st.integers(0, 100)


@cache
def _exceptions(size: int) -> st.SearchStrategy[list[tuple[int, float, float]]]:
    """Variables that reach down and up otherwise than the rest."""
    return st.lists(st.tuples(st.integers(0, size - 1), _REACHES, _REACHES))


@st.composite
def boxes(draw: st.DrawFn, formulation: Formulation, around: Floats | None = None) -> Box:
    """Parts of the root box, from all of it to a single point. Each holds the point `around`, if given.

    Many are thin, because a bound is tight on a thin box, and only a tight bound shows a small error.
    """
    lower, upper, integer = formulation.lower, formulation.upper, formulation.integer
    low, high = finite_window(lower, upper)
    if around is None:
        around = low + np.array([draw(_PERCENT) for _ in low]) / 100 * (high - low)
    point = nearest_point(around, lower, upper, integer)

    reach = np.full((2, point.size), draw(_REACHES))
    for variable, below, above in draw(_exceptions(point.size)) if point.size else ():
        reach[:, variable] = below, above
    room = reach * np.maximum([point - low, high - point], 0)
    below, above = np.where(integer, np.ceil(room - 0.05), room)
    return Box(
        np.where(reach[0] == 1, lower, point - below) + 0.0,
        np.where(reach[1] == 1, upper, point + above) + 0.0,
    )


@st.composite
def conic_models(
    draw: st.DrawFn, *, cones: Sequence[str] = ("second_order", "rotated"), continuous: int = 2
) -> ConicModel:
    """Bounded models with one vector `x`: one to three integers, and then up to `continuous` other entries.

    Most are feasible, since their rows and cones are laid around a point. Some rows cut that point off.

    Args:
        cones: The kinds to use, of "second_order", "rotated", "semidefinite", "exponential" and "power".
    """

    def numbers(*shape: int, least: int = -3) -> Any:
        count = int(np.prod(shape))
        return np.reshape(draw(st.lists(st.integers(least, 3), min_size=count, max_size=count)), shape) * 1.0

    integers = draw(st.integers(1, 3))
    size = integers + draw(st.integers(0, continuous))
    inner, model = numbers(size), ConicModel()
    lower, upper = inner - numbers(size, least=0), inner + numbers(size, least=0)
    x = model.variable("x", size, lower=lower, upper=upper, integer=np.arange(size) < integers)

    def through(*values: float) -> Any:
        """Random expressions that have these values at the inner point."""
        return numbers(len(values), size) @ (x - inner) / 2 + values

    for margin in draw(st.lists(st.sampled_from([0.25, 0.0, 1.25, -0.75]), max_size=3)):
        model.add(through(margin) >= 0)
    for kind in draw(st.lists(st.sampled_from(cones), max_size=2)) if cones else ():
        _add_cone(model, kind, through(draw(st.sampled_from([1.3, 2.9])), 1.0, 0.1))
    (model.maximise if draw(st.booleans()) else model.minimise)(numbers(size) @ x + draw(st.integers(-3, 3)))
    return model


def _add_cone(model: ConicModel, kind: str, entries: Any) -> None:
    """Every kind of cone has (1.3, 1, 0.1) in its interior, in the order used here."""
    large, one, small = entries
    match kind:
        case "second_order":
            model.add_second_order(large, one, small)
        case "rotated":
            model.add_rotated(large, one, small)
        case "semidefinite":
            model.add_semidefinite([[large, small], [small, one]])
        case "exponential":
            model.add_exponential(small, one, large)
        case "power":
            model.add_power(large, one, small, 0.3)
        case _:
            raise ValueError(f"unknown kind of cone {kind!r}")
