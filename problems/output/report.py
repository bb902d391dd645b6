"""`Report`: a result together with its problem, in every form that a person reads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from bnb import InputError, Result
from bnb.files import StrPath, write_text
from problems.base import Problem
from problems.output.markup import element, escaped, fields_html, labelled, picture_html, styled, table_html
from problems.output.pictures import draw_design, has_picture
from problems.output.terminal import result_text
from problems.output.words import all_tables, figures, printable, verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCOPE = (
    "A proof holds for the problem as stated below, in floating-point arithmetic. "
    "It says nothing of loads, limits or failure modes that the problem leaves out."
)
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
</head>
<body style="max-width: 60rem; margin: 2rem auto; padding: 0 1rem">
{content}
</body>
</html>
"""


@dataclass(frozen=True, repr=False)
class Report:
    """A solved problem. A notebook shows it with its picture, and `print` gives the summary as text.

    Attributes:
        title: The heading; by default the problem's kind.
    """

    problem: Problem
    result: Result
    title: str = ""

    def save(self, path: StrPath) -> None:
        """Write one self-contained HTML page, atomically."""
        write_text(path, _PAGE.format(title=escaped(self._title), content=self._repr_html_()))

    def draw(self, figure: Figure) -> None:
        """Draw the design on an empty Matplotlib figure. For a general model, draw the convergence."""
        if not has_picture(self.problem):
            self._draw_convergence(figure)
        elif self.result.design is None:
            raise InputError("the result has no design to draw")
        else:
            draw_design(self.problem, self.result.design, figure)

    def __repr__(self) -> str:
        return result_text(self.problem, self.result, self._title)

    def _repr_html_(self) -> str:
        status = escaped(self.result.status)
        badge = f'<span class="status {status}">{status.replace("_", " ")}</span>'
        sections = [
            f"<h1>{escaped(self._title)} {badge}</h1>",
            labelled(figures(self.problem, self.result)),
            *self._proof_and_design(),
            *self._convergence(),
            element("h2", "The problem"),
            fields_html(self.problem),
        ]
        return styled("\n".join(sections))

    @property
    def _title(self) -> str:
        return self.title or self.problem.kind

    def _proof_and_design(self) -> list[str]:
        design = self.result.design
        description = None if design is None else self.problem.describe(design)
        sentences = [
            " ".join(verdict(self.problem, self.result)),
            *(description.notes if description else ()),
            _SCOPE,
        ]
        parts = [element("h2", "What is and is not proved"), *map(partial(element, "p"), sentences)]
        if description is not None:
            parts.append(element("h2", "The design"))
            if has_picture(self.problem):
                parts.append(picture_html(self.draw, "The design"))
            parts += [labelled(description.facts), *map(table_html, all_tables(description))]
        return parts

    def _convergence(self) -> list[str]:
        if all(sample.objective is None and sample.bound is None for sample in self.result.history):
            return []
        caption = "The best objective and the bound over time"
        return [element("h2", "Convergence"), picture_html(self._draw_convergence, caption)]

    def _draw_convergence(self, figure: Figure) -> None:
        from bnb.lab import draw_history

        draw_history(self.result.history, figure)
        name, unit = self.problem.quantity
        figure.axes[0].set_ylabel(printable(f"{name} ({unit})" if unit else name), parse_math=False)
