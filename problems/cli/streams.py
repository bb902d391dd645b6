"""Standard output carries a command's answer, and standard error everything else."""

import codecs
import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from problems.output.words import printable

_LOOK_ALIKES = str.maketrans("−–·×’", "--*x'")


def answer(text: str) -> None:
    """Print to standard output now, so that a failure is not left for the interpreter's exit."""
    from bnb import InputError

    try:
        print(text, flush=True)
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        if not isinstance(error, BrokenPipeError):  # A reader such as `head` may leave early.
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def tell(message: str) -> None:
    """Say one line on standard error. A closed terminal is no reason to stop."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"bnb: {printable(message)}", file=sys.stderr, flush=True)


@contextmanager
def output_diverted(wanted: bool = True) -> Iterator[None]:
    """Send to standard error all that is printed, be it by Python, by a C library or by a child process."""
    if not wanted or sys.stdout is None or sys.stderr is None:
        yield
        return
    _flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(kept, 1)
        os.close(kept)


def _flush() -> None:
    import ctypes

    sys.stdout.flush()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextmanager
def plain_warnings(source: str = "") -> Iterator[None]:
    """Show each warning as one line without Python's file and line; with `source`, after that name."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        tell(f"warning: {source}: {message}" if source else f"warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def tolerate_any_encoding() -> None:
    """Where a stream cannot carry a character, write the nearest ASCII: "m²" becomes "m2"."""

    def nearest(error: Any) -> tuple[str, int]:
        missing = error.object[error.start : error.end].translate(_LOOK_ALIKES)
        letters = (part for part in unicodedata.normalize("NFKD", missing) if not unicodedata.combining(part))
        return "".join(letters).encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("nearest-ascii", nearest)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest-ascii")
