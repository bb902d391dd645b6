"""The base of the structural families, which finds the parts that every family's package has."""

from __future__ import annotations

import hashlib
import json
import warnings
from typing import TYPE_CHECKING, Any, Self

from bnb import InputError
from bnb.arrays import Design
from bnb.files import FORMAT
from problems.base import Problem
from problems.description import Description
from problems.registry import family_part
from problems.schema import Fields, UnitWarning, input_errors, plain_word

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Family(Fields, Problem):
    """A structural problem whose fields are those of its file. It is validated once and never changes.

    A family's package holds:

    - `problem.py`: the subclass, with its fields, `methods` and `evaluate`;
    - `summary.py`: `describe(problem, design)`;
    - `picture.py`: `draw(problem, design, figure)`;
    - `cases.py`: `CASES`, the fields of each named case, made without heavy imports;
    - `generator.py`: `generate(size, seed)`, a random problem whose tree grows with `size`;
    - `strategies.py`: `small_problems()`, a hypothesis strategy;
    - `starter.toml`: the commented file that `bnb new` writes;
    - its analysis, and a module or a sub-package for each method.
    """

    def __init__(self, /, **fields: Any) -> None:
        with input_errors():
            super().__init__(**self._without_header(fields))

    @classmethod
    def _without_header(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """`kind` and `format` may be given, as in a file, but are no fields."""
        kept = {}
        for key, value in fields.items():
            name = plain_word(str(key))
            if name == "kind" and plain_word(str(value)) != plain_word(cls.kind):
                raise InputError(f"kind: {value!r} is not {cls.kind!r}")
            if name == "format" and str(value).strip() not in (f"{FORMAT}", f"{FORMAT}.0"):
                raise InputError(f"format: {value!r} is unknown; this release reads format {FORMAT}")
            if name not in ("kind", "format"):
                kept[key] = value
        return kept

    def to_dict(self) -> dict[str, Any]:
        """The problem as a file holds it. Fields at their defaults are left out."""
        return {"kind": self.kind, **self.model_dump(mode="json", by_alias=True, exclude_defaults=True)}

    def replace(self, **changes: Any) -> Self:
        """A copy with some top-level fields changed, validated anew."""
        return type(self)(**self.to_dict() | changes)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()

    def describe(self, design: Design) -> Description:
        return family_part(self.kind, "summary").describe(self, design)

    def draw(self, design: Design, figure: Figure) -> None:
        family_part(self.kind, "picture").draw(self, design, figure)

    # Pydantic's own versions of these would also compare, hash and pickle the cached analyses.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self), self.to_dict())


def _rebuilt(family: type[Family], fields: dict[str, Any]) -> Family:
    """The user has been warned of these fields once already."""
    with warnings.catch_warnings(action="ignore", category=UnitWarning):
        return family(**fields)
