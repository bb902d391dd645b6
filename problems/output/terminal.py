"""A result and its design as plain text."""

import shutil
import textwrap
from collections.abc import Iterable, Sequence

from bnb import Result
from problems.base import Problem
from problems.description import Description, Table
from problems.output.words import all_tables, cell, figures, printable, verdict

MOST_ROWS = 60
_WIDEST_TEXT = 100


def result_text(problem: Problem, result: Result, title: str) -> str:
    """The summary that `bnb solve` prints."""
    parts = [
        f"{printable(title)}: {result.status}\n{_paragraph(' '.join(verdict(problem, result)))}",
        _indented(aligned(figures(problem, result))),
    ]
    if result.design is not None:
        parts.append(design_text(problem.describe(result.design)))
    return "\n\n".join(filter(None, parts))


def design_text(description: Description) -> str:
    """A design's figures, tables, limits and notes."""
    facts = f"Design\n{_indented(aligned(description.facts))}" if description.facts else ""
    parts = [facts, *map(_table, all_tables(description)), *map(_paragraph, description.notes)]
    return "\n\n".join(filter(None, parts))


def aligned(rows: Iterable[Sequence[str | float]], headings: Sequence[str] = ()) -> list[str]:
    """The lines of a table: text to the left of its column, and numbers to the right."""
    columns = []
    for index, values in enumerate(zip(*rows, strict=True)):
        texts = [cell(value) for value in (*headings[index : index + 1], *values)]
        pad = str.ljust if all(isinstance(value, str) for value in values) else str.rjust
        width = max(map(len, texts))
        columns.append([pad(text, width) for text in texts])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def _table(table: Table) -> str:
    lines = aligned(table.rows[:MOST_ROWS], table.headings)
    if len(table.rows) > MOST_ROWS:
        lines.append(f"and {len(table.rows) - MOST_ROWS:,} more; --report shows them all")
    return f"{printable(table.title)}\n{_indented(lines)}"


def _indented(lines: Iterable[str]) -> str:
    return "\n".join(f"  {line}" for line in lines)


def _paragraph(text: str) -> str:
    return textwrap.fill(printable(text), min(max(shutil.get_terminal_size().columns, 40), _WIDEST_TEXT))
