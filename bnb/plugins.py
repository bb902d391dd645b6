"""From what a user gave for a plug-in to the plug-in: itself, a built-in name, or `file.py:name`."""

import hashlib
import importlib.util
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bnb.errors import InputError
from bnb.names import look_up, suggestion

DEFAULT = "default"
"""The name of the method's own plug-in."""


def resolve(given: Any, default: Any, built_in: Mapping[str, Any], what: str) -> Any:
    """The callable that `given` stands for; that which `default` stands for if it is None or "default"."""
    plugin = default if given is None or given == DEFAULT else given
    if isinstance(plugin, str):
        path, _, name = plugin.rpartition(":")
        plugin = _from_file(Path(path), name) if path else look_up(plugin, built_in, what)
    if isinstance(plugin, type):
        plugin = plugin()
    if not callable(plugin):
        raise InputError(f"a {what} must be a name or a callable, not {plugin!r}")
    return plugin


def portable(given: Any) -> Any:
    """`given`, or the plug-in itself if it names a file, which workers may lack."""
    return resolve(given, None, {}, "plug-in") if isinstance(given, str) and ":" in given else given


def _from_file(path: Path, name: str) -> Any:
    """Run a Python file and take one of its names. An error in the file keeps its traceback."""
    import cloudpickle

    module_name = "bnb_plugin_" + hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]
    spec = importlib.util.spec_from_file_location(module_name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: no such Python file")
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    cloudpickle.register_pickle_by_value(module)
    if not hasattr(module, name):
        public = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"{path}: nothing is named {name!r}; {suggestion(name, public)}")
    return getattr(module, name)
