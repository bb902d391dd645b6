"""Process-wide arrangements for the length of a search: signals and BLAS threads."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController

from bnb import clock

_stop_requests: list[Callable[[], None]] = []
"""One for each search under way on the main thread, since a plug-in may run a search of its own."""


@contextmanager
def on_interrupt(request_stop: Callable[[], None]) -> Iterator[None]:
    """Turn SIGINT and SIGTERM into a request to stop at the next safe point.

    A second signal, or one during compilation, raises `KeyboardInterrupt` instead of waiting.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    requested = False

    def handle(*_: Any) -> None:
        nonlocal requested
        for request in _stop_requests:
            request()
        if requested or clock.is_paused():
            raise KeyboardInterrupt
        requested = True

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    _stop_requests.append(request_stop)
    try:
        yield
    finally:
        _stop_requests.pop()
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def one_blas_thread() -> AbstractContextManager[Any]:
    """A node's matrices are too small to gain from threads, which would also fight the workers."""
    with clock.uncounted():
        return _libraries(len(sys.modules)).limit(limits=1, user_api="blas")


@lru_cache(maxsize=1)
def _libraries(modules_loaded: int) -> ThreadpoolController:
    """Finding the libraries takes milliseconds, and only an import can bring a new one."""
    return ThreadpoolController()
