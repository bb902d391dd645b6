"""Wall time without compilation and late imports, which count towards no limit and no figure."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

from numba.core import event


class _Pauses(threading.local):
    """The time that one thread has spent off the clock."""

    depth = 0
    began = 0.0
    total = 0.0

    def begin(self) -> None:
        if self.depth == 0:
            self.began = perf_counter()
        self.depth += 1

    def end(self) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.total += perf_counter() - self.began


_pauses = _Pauses()


def now() -> float:
    """Seconds on a clock that stands still during compilation and inside `uncounted`."""
    return perf_counter() - _pauses.total


def to_counter(moment: float) -> float:
    """The earliest `perf_counter`, which is cheaper to read than `now`, at which `now` shows `moment`."""
    return moment + _pauses.total


def is_paused() -> bool:
    """Whether this thread is compiling or importing."""
    return _pauses.depth > 0


@contextmanager
def uncounted() -> Iterator[None]:
    """Stop the clock for start-up work, such as a late import."""
    _pauses.begin()
    try:
        yield
    finally:
        _pauses.end()


class _CompilerPause(event.Listener):
    """Numba holds its compiler lock both to compile and to load from its cache."""

    def on_start(self, _: Any) -> None:
        _pauses.begin()

    def on_end(self, _: Any) -> None:
        _pauses.end()


class _CompilerNotice(event.Listener):
    """Explains the wait, the first time that one of this project's kernels is not in the cache."""

    said = False

    def on_start(self, started: Any) -> None:
        package = started.data["dispatcher"].py_func.__module__.partition(".")[0]
        if not self.said and package in ("bnb", "relaxations", "heuristics", "problems"):
            self.said = True
            print("compiling, once; later runs start at once", file=sys.stderr, flush=True)

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compiler_lock", _CompilerPause())
event.register("numba:compile", _CompilerNotice())
