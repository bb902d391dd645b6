"""The tables of a problem file that describe a ground structure, and the limits on its size."""

import math
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from problems.schema import Area, Choice, Count, Fields, Index, Length, Number, plausible

MAX_NODES = 1_000
MAX_MEMBERS = 20_000
MAX_LOADS = 10_000
MAX_LOAD_CASES = 50
MAX_CATALOGUE = 500


def _letters(value: Any) -> str:
    """Letters in any case and order, perhaps separated or in a list, as one word without repeats."""
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, str) for part in parts):
        raise ValueError(f'must be letters such as "xy", not {value!r:.60}')
    letters = "".join(dict.fromkeys(letter for letter in "".join(parts).lower() if letter not in ", "))
    if not letters:
        raise ValueError('needs at least one letter, such as "y"')
    return letters


def _label(value: Any) -> int | str | None:
    """A load case's label. The same number is the same label, whether quoted or not."""
    if isinstance(value, str):
        try:
            whole, point, decimals = value.partition(".")
            return int(whole) if not point or not decimals.strip("0 ") else value.strip()
        except ValueError:
            return value.strip()
    if isinstance(value, Real) and not isinstance(value, bool) and abs(float(str(value))) < math.inf:
        return _label(str(value))
    if value is not None:
        raise ValueError(f"must be a name or a number, not {value!r:.60}")
    return None


Point = Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)]
Position = Annotated[
    tuple[Annotated[Number, plausible(0.0, 999.0, "m")], ...], Field(min_length=2, max_length=3)
]
Pair = Annotated[tuple[Index, ...], Field(min_length=2, max_length=2)]
Catalogue = Annotated[tuple[Area, ...], Field(min_length=1, max_length=MAX_CATALOGUE)]
Volume = Annotated[Number, Field(gt=0), plausible(1e-9, 1e3, "m³")]


class Grid(Fields):
    """Nodes on a regular grid from the origin. No member passes over a node."""

    cells: Annotated[tuple[Count, ...], Field(min_length=2, max_length=3)]
    spacing: Annotated[tuple[Length, ...], Field(min_length=2, max_length=3)]
    connect: Annotated[Literal["all", "neighbours"], Choice]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.spacing) != len(self.cells):
            raise ValueError(f"spacing: needs {len(self.cells)} entries, one for each of `cells`")
        if math.prod(count + 1 for count in self.cells) > MAX_NODES:
            raise ValueError(f"cells: the grid has more than {MAX_NODES:,} nodes, which is the limit")
        return self


class Support(Fields):
    """The directions in which the node `at` is held."""

    at: Point
    fix: Annotated[str, BeforeValidator(_letters)]


class Load(Fields):
    """A force on the node `at`. Loads with the same `case`, or with none, act together."""

    at: Point
    force: Point
    case: Annotated[int | str | None, BeforeValidator(_label)] = None
