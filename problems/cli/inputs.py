"""What several subcommands read: a problem, a stored design, and the flags of a search."""

from argparse import Namespace
from typing import Any

from bnb import InputError
from bnb.files import FORMAT
from problems.base import Problem
from problems.cli.streams import plain_warnings
from problems.files.loading import load
from problems.files.tables import read_table
from problems.files.text import MAX_MODEL_BYTES

_SEARCH_FLAGS = ("selection", "gap", "absolute_gap", "time_limit", "node_limit", "memory_limit", "workers")


def load_problem(source: str, convex: bool = False) -> Problem:
    """Load a problem, with its file's name in each warning."""
    with plain_warnings(source):
        return load(source, convex=convex)


def read_result(path: str) -> dict[str, Any]:
    """A stored result that has a design. A file may also hold nothing but the design."""
    stored = read_table(path, MAX_MODEL_BYTES)
    if stored.get("format", FORMAT) != FORMAT:
        raise InputError(f"{path}: format: {stored['format']!r:.60} is unknown; this release reads {FORMAT}")
    if not stored.keys() & {"design", "status", "content", "kind"}:
        return {"design": {key: value for key, value in stored.items() if key != "format"}}
    if stored.get("design") is None:
        raise InputError(
            f"{path}: design: " + ("the result has none" if "status" in stored else "is required")
        )
    return stored


def search_options(arguments: Namespace) -> dict[str, Any]:
    """The keywords that `solve` and `compare` share, for the flags that were given."""
    options = {name: getattr(arguments, name) for name in ("method", *_SEARCH_FLAGS)}
    options |= {"settings": dict(arguments.settings) or None, "client": arguments.scheduler}
    if arguments.no_heuristics:
        options["heuristics"] = []
    if arguments.no_trials:
        options["trials"] = False
    return {name: value for name, value in options.items() if value is not None}


def plugin_files(*plugins: str | None) -> list[str]:
    """The files among plug-ins that are given by name or as FILE.py:NAME."""
    return [plugin.rpartition(":")[0] for plugin in plugins if plugin and ":" in plugin]
