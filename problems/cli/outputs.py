"""Output files: checked before the work begins, and all attempted after it."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from bnb import InputError
from bnb.files import check_writable
from problems.output.pictures import picture_format

_PICTURE_FLAGS = ("--plot", "--profile", "--convergence")

Delivery = tuple[str | None, Callable[[str], Any]]
"""A path, or None if it is not wanted, and what writes to it."""


def check_outputs(outputs: Mapping[str, str | None], inputs: Iterable[str | None] = ()) -> None:
    """Refuse a flag's file if it cannot be written, or if it is an input or another flag's file."""
    taken = [(path, "an input") for path in inputs if path and os.path.isfile(path)]
    for flag, path in outputs.items():
        if path is None:
            continue
        if not os.path.basename(path):
            raise InputError(f"{flag}: {path!r} is no file name")
        if flag in _PICTURE_FLAGS:
            picture_format(path)
        for other, role in taken:
            if _same_file(path, other):
                raise InputError(f"{path}: {flag} would overwrite {role}")
        check_writable(path)
        taken.append((path, f"the file of {flag}"))


def deliver(*deliveries: Delivery) -> None:
    """Write each output. A failure, such as a full disk, is raised only once the others are written."""
    failures = []
    for path, write in deliveries:
        try:
            if path is not None:
                write(path)
        except InputError as error:
            failures.append(error)
        except OSError as error:
            failures.append(InputError(f"{path}: cannot be written: {error.strerror}"))
    if failures:
        raise failures[0]


def _same_file(first: str, second: str) -> bool:
    """Links are followed. A device such as /dev/null can take any number of outputs."""
    if os.path.exists(first) and os.path.exists(second):
        return os.path.isfile(first) and os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))
