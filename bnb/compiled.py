"""The decorator for Numba kernels: one set of options, and a disk cache that follows callees."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, overload

import numpy as np
from numba import config, njit, typeof
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

# Without "nnan" and "ninf": bounds are often infinite, and a NaN must stay detectable.
_REORDERED_ARITHMETIC = {"reassoc", "contract", "arcp", "nsz"}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, fast: bool = False, allocates: bool = True, **options: Any
) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, fast: bool = False, allocates: bool = True, **options: Any) -> Any:
    """Compile a function on first use, and cache it on disk wherever a folder is writable.

    `fast` lets the compiler reorder arithmetic, so that sums vectorise. A kernel that neither makes nor
    returns an array may say `allocates=False`: it then counts no references, which makes calls and slices
    cheaper. Other options go to `numba.njit`.
    Division by zero gives infinity or NaN, as in NumPy.
    """

    def decorate(function: Any) -> Any:
        fastmath = _REORDERED_ARITHMETIC if fast else False
        defaults = {"nogil": True, "error_model": "numpy", "fastmath": fastmath, "no_cfunc_wrapper": True}
        compiled = njit(**defaults | ({} if allocates else {"_nrt": False}) | options)(function)
        # No writable folder, no source file, or no JIT at all: the kernel works without a cache.
        with suppress(RuntimeError, OSError, AttributeError):
            digest = _source_digest(function.__module__)
            compiled.enable_caching()
            index = compiled._cache._cache_file
            index._source_stamp = (index._source_stamp, digest)
        return compiled

    return decorate if function is None else decorate(function)


brief_kernel = kernel(allocates=False, nogil=False)
"""For a kernel so brief that its call is its cost."""


def unchecked(function: Function, *examples: Any) -> Function:
    """A kernel compiled for arguments like `examples`, without the look-up by type that is most of a call.

    Numbers are converted, but nothing checks an array's type, so pass only arrays of your own.
    """
    return function.compile(tuple(map(typeof, examples))) if is_jitted(function) else function  # type: ignore[attr-defined]


def record_type(fields: list[tuple[str, str]]) -> np.dtype:
    """A structured dtype whose fields a kernel can read as attributes, under NUMBA_DISABLE_JIT too."""
    return np.dtype((np.record, fields)) if config.DISABLE_JIT else np.dtype(fields)


@cache
def _source_digest(module: str) -> str:
    """Hash a module's source and that of every module whose kernels it imports by name.

    Numba watches only a kernel's own file, so an edit to a callee elsewhere would leave it stale.
    """
    namespace = vars(sys.modules[module])
    callees = {value.py_func.__module__ for value in namespace.values() if is_jitted(value)} - {module}
    digest = hashlib.sha256(Path(namespace.get("__file__", "")).read_bytes())
    for callee in sorted(callees):
        digest.update(_source_digest(callee).encode())
    return digest.hexdigest()
