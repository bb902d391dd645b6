"""How close this process is to its memory limit."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

_NEAR = 0.7
"""The share of the limit from which memory is saved. The rest is room for the dive and for a checkpoint."""


class MemoryGauge:
    def __init__(self, megabytes: float | None) -> None:
        self._megabytes = megabytes

    def is_near_limit(self) -> bool:
        limit = _machine_bytes() if self._megabytes is None else self._megabytes * 1e6
        return psutil.Process().memory_info().rss >= _NEAR * limit


@cache
def _machine_bytes() -> float:
    """The machine's memory, or its container's share if that is less."""
    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total
