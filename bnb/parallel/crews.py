"""The two kinds of workers behind one small interface. Loky and Dask do the scheduling and the transport."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import get_context, resource_tracker
from typing import Any, Protocol

import psutil

from bnb import clock
from bnb.errors import InputError, import_extra

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Crew(Protocol):
    """Workers that run functions.

    Attributes:
        losses: The exceptions by which a future says that its worker died, not that its function raised.
        shortest_task: The seconds of work that make one round trip worth while.
    """

    losses: tuple[type[BaseException], ...]
    shortest_task: float

    def size(self) -> int:
        """How many tasks can run at once."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future: ...

    def close(self) -> None:
        """Drop all tasks, without waiting for them."""


class LocalCrew:
    """Processes on this machine. They start with the first task, and again after one has died."""

    losses: tuple[type[BaseException], ...] = (BrokenExecutor,)
    shortest_task = 0.02

    def __init__(self, processes: int) -> None:
        self._processes = processes
        self._pool: Any = None

    def size(self) -> int:
        return self._processes

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future:
        if self._pool is not None:
            try:
                return self._pool.submit(function, *arguments)
            except BrokenExecutor:
                self.close()
        from loky import ProcessPoolExecutor

        start = {"context": get_context("fork")} if _can_fork() else {"env": _ONE_THREAD}
        self._pool = ProcessPoolExecutor(
            self._processes, initializer=_follow, initargs=(os.getpid(),), **start
        )
        with _interrupts_deferred():
            return self._pool.submit(function, *arguments)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


def _can_fork() -> bool:
    """A fork spares a worker its second of imports. It is safe if no other thread can hold a lock."""
    return sys.platform == "linux" and psutil.Process().num_threads() == 1


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Processes that start in here inherit a deaf ear for Ctrl-C, which would break off their imports."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Its start lifts the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A fork has the parent's handler.
    threading.Thread(target=watch, daemon=True).start()


class ClusterCrew:
    """The workers of a Dask client or of a scheduler's address. They may come and go."""

    shortest_task = 0.1

    def __init__(self, client: Any) -> None:
        with clock.uncounted():
            distributed = import_extra("distributed", "cluster")
        self._is_own = isinstance(client, str)
        if self._is_own:
            try:
                client = _connect(distributed, client)
            except (OSError, ValueError) as error:
                raise InputError(f"scheduler: no Dask scheduler answers at {client!r}: {error}") from None
        elif not isinstance(client, distributed.Client):
            raise InputError(f"client: must be a Dask client or a scheduler's address, not {client!r}")
        self.losses: tuple[type[BaseException], ...] = (distributed.KilledWorker, CancelledError)
        self._client, self._executor = client, client.get_executor(pure=False)
        self._size, self._next_count = 0, 0.0

    def size(self) -> int:
        if time.monotonic() >= self._next_count:
            self._size, self._next_count = sum(self._client.nthreads().values()), time.monotonic() + 2.0
        return self._size

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future:
        return self._executor.submit(function, *arguments)

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        if self._is_own:
            self._client.close()


def _connect(distributed: Any, address: str) -> Any:
    """Dask's handshake fails an assertion if other news, as of a new worker, comes with its greeting."""
    connect = partial(distributed.Client, address, timeout=10, set_as_default=False)
    for _ in range(4):
        with suppress(AssertionError):
            return connect()
    return connect()


def pack(value: Any) -> bytes:
    """Pickle for a worker, with lambdas and the contents of a notebook by value."""
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(f"workers: the problem or a plug-in cannot be sent to them: {error}") from error
