"""A design in words and numbers, as plain data that the terminal, the report and a notebook all show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Table(NamedTuple):
    """Rows under headings that carry the units. Floats are rounded where they are shown."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | int | float]]


class Limit(NamedTuple):
    """A limit of the problem and the design's value against it: an upper limit, unless `at_least`."""

    name: str
    value: float
    limit: float
    unit: str = ""
    at_least: bool = False


@dataclass(frozen=True)
class Description:
    """What there is to say about one design. All text is plain: no markup is read in it.

    Attributes:
        facts: Labelled figures with their units, such as ("Volume", "0.016 m³").
        notes: Sentences that a user must not miss, such as what is not checked.
    """

    facts: Sequence[tuple[str, str]] = ()
    tables: Sequence[Table] = ()
    limits: Sequence[Limit] = ()
    notes: Sequence[str] = ()
