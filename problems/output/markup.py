"""Pieces of HTML for the report and for notebooks. Every text passes through `escaped` on its way in."""

import base64
import html
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from problems.base import Problem
from problems.description import Table
from problems.family import Family
from problems.output.pictures import Drawing, render
from problems.output.words import cell, printable

_LONGEST_OPEN_VALUE = 300
_MOST_OPEN_ROWS = 40


def escaped(text: str) -> str:
    """Text that stays text, in an element or in a quoted attribute."""
    return html.escape(printable(text))


def element(tag: str, text: str) -> str:
    """An element that holds only text."""
    return f"<{tag}>{escaped(text)}</{tag}>"


def styled(content: str) -> str:
    """Content in a box with its own style sheet, which reaches nothing else in a notebook."""
    style = (files(__package__) / "report.css").read_text(encoding="utf-8")
    # The other two classes keep a notebook from reading "$...$" as a formula.
    return f'<style>\n{style}</style>\n<div class="bnb tex2jax_ignore mathjax_ignore">\n{content}\n</div>'


def labelled(pairs: Iterable[tuple[str, str]]) -> str:
    """A table of labels and values. A long value is folded."""
    rows = []
    for label, value in pairs:
        shown = escaped(value)
        if len(value) > _LONGEST_OPEN_VALUE:
            shown = f"<details>{element('summary', value[:80] + ' …')}{shown}</details>"
        rows.append(f'<tr><th scope="row">{escaped(label)}</th><td>{shown}</td></tr>')
    return f'<table class="labelled">{"".join(rows)}</table>' if rows else ""


def table_html(table: Table) -> str:
    """A table under its title. A long one is folded."""
    sides = [
        "" if all(isinstance(value, str) for value in column) else ' class="number"'
        for column in zip(*table.rows, strict=True)
    ]

    def row(tag: str, values: Sequence[Any]) -> str:
        cells = (
            f"<{tag}{side}>{escaped(cell(value))}</{tag}>" for side, value in zip(sides, values, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>\n"

    body = "".join(row("td", values) for values in table.rows)
    grid = f"<table><thead>{row('th', table.headings)}</thead><tbody>{body}</tbody></table>"
    grid = f'<div class="wide">{grid}</div>'
    if len(table.rows) > _MOST_OPEN_ROWS:
        grid = f"<details><summary>{len(table.rows):,} rows</summary>{grid}</details>"
    return element("h3", table.title) + grid


def picture_html(draw: Drawing, caption: str) -> str:
    """A picture that needs no other file. As an image, it can neither run a script nor restyle the page."""
    content = base64.b64encode(render(draw, "svg")).decode()
    return f'<img alt="{escaped(caption)}" src="data:image/svg+xml;base64,{content}">'


def fields_html(problem: Problem) -> str:
    """All the data of a structural problem, defaults included; or the size of a general one."""
    if not isinstance(problem, Family):
        return labelled([("kind", problem.kind), ("variables", f"{getattr(problem, 'size', 0):,}")])
    fields = problem.model_dump(mode="json", by_alias=True, exclude_none=True)
    return labelled([("kind", problem.kind), *_flattened(fields)]) + "<p>All values are in SI units.</p>"


def problem_html(problem: Problem) -> str:
    """How a notebook shows a problem."""
    return styled(fields_html(problem) + element("p", f"Methods: {', '.join(problem.methods)}."))


def _flattened(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif value != []:
            yield prefix + name, _written(value, outermost=True)


def _written(value: Any, outermost: bool = False) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_written(part)}" for name, part in value.items())
    if isinstance(value, list):
        separator = "; " if any(isinstance(part, Mapping) for part in value) else ", "
        parts = separator.join(map(_written, value))
        return parts if outermost else f"({parts})"
    if isinstance(value, float):
        is_plain = value == 0 or 1e-4 <= abs(value) < 1e6
        return f"{value:.12g}" if is_plain else np.format_float_scientific(value, 11, trim="-", exp_digits=1)
    return value if isinstance(value, str) else json.dumps(value)
