"""Progress on standard error: a live line on a terminal, and a line now and then in a log."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from problems.cli.streams import tell
from problems.output.words import printable

Show = Callable[[str], None]

_FIRST_LOG_SECONDS = 5.0
_LONGEST_LOG_SECONDS = 300.0


def progress_line(opening: str) -> AbstractContextManager[Show]:
    """Gives the function that shows the present state. A terminal shows `opening` until its first call."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    return _live(opening) if is_terminal else _logged()


@contextmanager
def _live(opening: str) -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
    from rich.table import Column

    console = Console(stderr=True)
    text = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True))
    with Progress(
        SpinnerColumn("dots" if console.encoding.startswith("utf") else "line"),
        TimeElapsedColumn(),
        text,
        console=console,
        transient=True,
        refresh_per_second=5,
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    ) as display:
        console.show_cursor()  # Otherwise Ctrl-Z or a kill would leave the terminal without one.
        task = display.add_task(opening, total=None)
        yield lambda state: display.update(task, description=printable(state))


@contextmanager
def _logged() -> Iterator[Show]:
    began, due = time.monotonic(), _FIRST_LOG_SECONDS

    def show(state: str) -> None:
        nonlocal due
        elapsed = time.monotonic() - began
        if elapsed >= due:
            due = elapsed + min(max(_FIRST_LOG_SECONDS, elapsed / 2), _LONGEST_LOG_SECONDS)
            tell(f"{elapsed:,.0f} s  {state}")

    yield show
