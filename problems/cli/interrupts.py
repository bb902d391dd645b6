"""Ctrl-C and SIGTERM outside a search. They wait until it is safe to stop, so no result is half delivered."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

EXIT_STATUS = 130

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_ECHO_SECONDS = 1.0
"""A shell or a scheduler may deliver one request twice. Only a later one means "stop now"."""


class _Requests:
    first: float | None = None
    allowed: bool = False


_requests = _Requests()


def _handle(*_: Any) -> None:
    now = time.monotonic()
    if _requests.first is None:
        _requests.first = now
    if _requests.allowed or now - _requests.first > _ECHO_SECONDS:
        _requests.allowed = False
        raise KeyboardInterrupt


@contextmanager
def noted() -> Iterator[None]:
    """Note a signal instead of stopping, except inside `allowed`."""
    _requests.first = None
    before = {number: signal.signal(number, _handle) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def allowed() -> Iterator[None]:
    """Work that a signal ends at once with `KeyboardInterrupt`, even if it came earlier."""
    try:
        _requests.allowed = True
        if came():
            raise KeyboardInterrupt
        yield
    except Exception as error:
        # An extension module that is interrupted as it loads reports an error of its own.
        if came() or isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    finally:
        _requests.allowed = False


def came() -> bool:
    """Whether a signal has been noted."""
    return _requests.first is not None


def ignore() -> None:
    """Let signals pass without any effect."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
