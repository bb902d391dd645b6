"""Field types for problem files: lenient about spelling, strict about meaning."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from numbers import Real
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from bnb import InputError, Rejected
from bnb.names import suggestion

_SPELLINGS = {
    "stories": "storeys",
    "story": "storey",
    "catalog": "catalogue",
    "neighbors": "neighbours",
}
_LONGEST_WORD = 80
_DECIMAL = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?")
_doubts: ContextVar[dict[str | None, str]] = ContextVar("doubts")
"""The first unit warning for each field of the table that is being validated."""


class UnitWarning(UserWarning):
    """A value is valid but looks as if it were not in SI units."""


def plain_word(word: str) -> str:
    """A key or a choice in its one spelling: lower case, British, with underscores."""
    parts = re.split(r"[\s_-]+", word.strip()[:_LONGEST_WORD].lower())
    return "_".join(_SPELLINGS.get(part, part) for part in parts)


def _number(value: Any) -> float:
    if isinstance(value, str) and "," in value:
        raise ValueError(f"{value!r:.60} is ambiguous; write a decimal point and no thousands separator")
    is_text = isinstance(value, str) and _DECIMAL.fullmatch(value.strip())
    if not is_text and (isinstance(value, bool) or not isinstance(value, Real)):
        raise ValueError(f"must be a number, not {value!r:.60}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"must be finite, not {number}")
    return number


def _whole(value: Any) -> int:
    number = _number(value)
    if not number.is_integer():
        raise ValueError(f"must be a whole number, not {value!r:.60}")
    return int(number)


def plausible(low: float, high: float, unit: str) -> AfterValidator:
    """An annotation that warns of a non-zero size outside [low, high], which suggests another unit."""

    def check(value: float, info: ValidationInfo) -> float:
        if value and not low <= abs(value) <= high:
            message = f"{info.field_name}: {value:g} {unit} is unusual; problem files are in SI units"
            _doubts.get({}).setdefault(info.field_name, message)
        return value

    return AfterValidator(check)


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Index = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Modulus = Annotated[Positive, plausible(1e8, 2e12, "Pa")]
Stress = Annotated[Positive, plausible(1e6, 1e10, "Pa")]
Area = Annotated[Positive, plausible(1e-9, 1.0, "m²")]
Length = Annotated[Positive, plausible(1e-3, 99.0, "m")]
Density = Annotated[Positive, plausible(50.0, 3e4, "kg/m³")]
Choice = BeforeValidator(lambda word: plain_word(word) if isinstance(word, str) else word)
"""Annotates a `Literal` of words: `Annotated[Literal["sum", "max"], Choice]`."""


class Fields(BaseModel):
    """A table of a problem file or a design. Sequences are tuples; NumPy arrays are taken for them.

    A validator reports a fault with `ValueError("field: cause")`; the table's own path is put before it.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any, /) -> Any:
        return _stopping_at_a_fault(handler(source))

    @model_validator(mode="wrap")
    @classmethod
    def _respell(cls, table: Any, validate: Any) -> Any:
        if not isinstance(table, Mapping):
            return validate(table)
        known, fields = _keys(cls), {}
        for key, value in table.items():
            name = key if key in known else plain_word(str(key))
            if name not in known:
                raise ValueError(f"{name}: unknown field; {suggestion(name, known)}")
            if name in fields:
                raise ValueError(f"{name}: given twice, in different spellings")
            fields[name] = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        return validate(fields)


def _stopping_at_a_fault(schema: Any) -> Any:
    """Let every list stop at its first bad entry. A report on a million of them would take gigabytes."""
    if isinstance(schema, dict) and schema.get("type") == "tuple":
        schema["fail_fast"] = True
    for part in schema.values() if isinstance(schema, dict) else schema:
        if isinstance(part, dict | list):
            _stopping_at_a_fault(part)
    return schema


@cache
def _keys(table: type[Fields]) -> list[str]:
    return [field.alias or name for name, field in table.model_fields.items()]


@contextmanager
def input_errors(kind: type[ValueError] = InputError) -> Iterator[None]:
    """Turn pydantic's report into one line with the field and the cause.

    A valid problem gets one `UnitWarning` for each doubtful field. A design gets none.
    """
    doubts: dict[str | None, str] = {}
    outer = _doubts.set(doubts)
    try:
        yield
    except ValidationError as report:
        raise kind(_first_fault(report)) from None
    finally:
        _doubts.reset(outer)
    for message in doubts.values() if kind is InputError else ():
        warnings.warn(message, UnitWarning, stacklevel=4)


Table = TypeVar("Table", bound=Fields)


def read_design(shape: type[Table], design: Any) -> Table:
    """Validate a design's shape, or raise `Rejected` with the field at fault."""
    with input_errors(Rejected):
        return shape.model_validate(design)


_CAUSES = {
    "missing": "is required",
    "greater_than": "must be above {gt:g}, not {input}",
    "greater_than_equal": "must be at least {ge:g}, not {input}",
    "less_than": "must be below {lt:g}, not {input}",
    "less_than_equal": "must be at most {le:g}, not {input}",
    "too_short": "needs {min_length} or more entries",
    "too_long": "has more than {max_length} entries, which is the limit",
    "literal_error": "must be {expected}, not {input}",
    "tuple_type": "must be a list, not {input}",
    "model_type": "must be a table of fields, not {input}",
    "bool_parsing": "must be true or false, not {input}",
    "bool_type": "must be true or false, not {input}",
    "value_error": "{error}",
}


def _first_fault(report: ValidationError) -> str:
    fault = report.errors()[0]
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"]).lstrip(".")
    template = _CAUSES.get(fault["type"])
    given = f"{fault['input']!r:.60}" if template and "{input}" in template else ""
    cause = template.format(input=given, **fault.get("ctx", {})) if template else fault["msg"].lower()
    if not path:
        return cause
    return f"{path}.{cause}" if re.match(r"[\w.\[\]]+: ", cause) else f"{path}: {cause}"
