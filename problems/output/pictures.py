"""From a drawing function to a picture. Matplotlib loads only when one is drawn, and opens no window."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from bnb import InputError
from bnb.arrays import Design
from bnb.files import StrPath, atomic_writer
from problems.base import Problem
from problems.output.words import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawing = Callable[["Figure"], object]

FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg")
_DOTS_PER_INCH = 150


def picture_format(path: StrPath) -> str:
    """The format that a picture's name asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg, .pdf, .eps or .jpg")
    return suffix


def render(draw: Drawing, file_format: str) -> bytes:
    """The content of the picture file that `draw` makes of an empty figure."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    content = io.BytesIO()
    # A user's own settings may ask for TeX, which would run the text of labels.
    with rc_context({"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(layout="constrained")
        draw(figure)
        figure.savefig(content, format=file_format, dpi=_DOTS_PER_INCH, facecolor="white")
    return content.getvalue()


def save_picture(draw: Drawing, path: StrPath) -> None:
    """Write a picture atomically, in the format of its name."""
    content = render(draw, picture_format(path))
    with atomic_writer(path) as stream:
        stream.write(content)


def has_picture(problem: Problem) -> bool:
    """Whether the problem draws its designs. General models do not."""
    return type(problem).draw is not Problem.draw


def draw_design(problem: Problem, design: Design, figure: Figure) -> None:
    """The problem's own picture, with every label taken as plain text: a "$" starts no formula."""
    from matplotlib.axis import Axis
    from matplotlib.text import Text

    problem.draw(design, figure)
    numbering = {
        text for axis in figure.findobj(Axis) for text in axis.findobj(Text) if text is not axis.label
    }
    for text in set(figure.findobj(Text)) - numbering:
        text.set(text="\n".join(map(printable, text.get_text().split("\n"))), parse_math=False)
