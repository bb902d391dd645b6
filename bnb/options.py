"""The options of a search, validated once."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from bnb.arrays import Design
from bnb.errors import InputError
from bnb.files import StrPath
from bnb.names import suggestion
from bnb.protocols import BranchingRule, FailurePolicy, Heuristic, NodeSelection, Observer

_KINDS: tuple[tuple[str, Any, str], ...] = (
    ("method", str, "a name"),
    ("settings", Mapping, "a dict"),
    ("trials", Integral | np.bool_, "True or False"),
    ("record", Integral | np.bool_, "True or False"),
    ("checkpoint", str | os.PathLike | None, "a path"),
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `solve` and `Environment`. None means no limit, or the method's own choice.

    Attributes:
        method: One of the problem's methods.
        settings: Settings of that method, such as `{"solver": "ecos"}`.
        gap: The search ends once |objective − bound| ≤ gap × |objective|,
        absolute_gap: or once |objective − bound| ≤ absolute_gap.
        time_limit: Wall seconds, with set-up and without compilation.
        node_limit: The most nodes to solve.
        memory_limit: Megabytes for each process; by default most of the machine's. Near it the search goes
            depth-first and drops warm starts.
        cutoff: Only designs that beat this objective matter.
        start: A feasible design to begin with.
        seed: Breaks ties and drives every random choice.
        branching, selection, failure: A plug-in, a built-in one's name, or "file.py:name".
        heuristics: Replaces all the method's own; `[]` switches them off.
        trials: False switches off the method's trial cutoffs, so that the search is one tree.
        observers: Each is called with a `Progress` as the search goes.
        record: Keep every node, in `result.tree`.
        checkpoint: A file to save the search to, and to resume from if it exists.
        workers: Processes that share the tree, this one included. Only one gives a repeatable tree.
        client: A `dask.distributed` client, or a scheduler's address, whose workers share the tree.
    """

    method: str = "auto"
    settings: Mapping[str, Any] = field(default_factory=dict)
    gap: float = 1e-4
    absolute_gap: float | None = None
    time_limit: float | None = None
    node_limit: int | None = None
    memory_limit: float | None = None
    cutoff: float | None = None
    start: Design = None
    seed: int = 0
    branching: BranchingRule | str | None = None
    selection: NodeSelection | str | None = None
    failure: FailurePolicy | str | None = None
    heuristics: Sequence[Heuristic] | None = None
    trials: bool = True
    observers: Sequence[Observer] = ()
    record: bool = False
    checkpoint: StrPath | None = None
    workers: int = 1
    client: Any = None

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Options":
        """Like the constructor, but None leaves the default and a misspelt keyword gets a suggestion."""
        known = [option.name for option in fields(cls)]
        for name in keywords.keys() - known:
            raise InputError(f"unknown option {name!r}; {suggestion(name, known)}")
        return cls(**{name: value for name, value in keywords.items() if value is not None})

    def __post_init__(self) -> None:
        self._check("gap", Real, 0, below=1)
        self._check("absolute_gap", Real, 0, below=math.inf)
        self._check("time_limit", Real, 0)
        self._check("memory_limit", Real, 1)
        self._check("cutoff", Real, -math.inf)
        self._check("node_limit", Integral, 0)
        self._check("seed", Integral, 0)
        self._check("workers", Integral, 1, below=1025)
        for name in "heuristics", "observers":
            plugins = getattr(self, name)
            if plugins is not None and not (isinstance(plugins, Sequence) and all(map(callable, plugins))):
                raise InputError(f"{name}: must be a list of callables, not {plugins!r}")
        for name, kind, wanted in _KINDS:
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name}: must be {wanted}, not {getattr(self, name)!r}")
        if self.workers > 1 and self.client is not None:
            raise InputError("workers: give either a number of workers or a cluster, not both")

    def _check(self, name: str, kind: type, least: float, below: float | None = None) -> None:
        value = getattr(self, name)
        if value is None:
            return
        if isinstance(value, bool) or not isinstance(value, kind) or value != value:
            raise InputError(f"{name}: must be a {'whole ' * (kind is Integral)}number, not {value!r}")
        if getattr(self, name) < least:
            raise InputError(f"{name}: must be at least {least}, not {value}")
        if below is not None and getattr(self, name) >= below:
            raise InputError(f"{name}: must be below {below}, not {value}")
