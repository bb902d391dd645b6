"""What a search reports, as it goes and at its end. Values are in the problem's own sense."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from bnb.arrays import Design
from bnb.errors import InputError
from bnb.files import FORMAT, StrPath, read_stored, to_json, write_text

if TYPE_CHECKING:
    from bnb.tree import Tree

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "cutoff",
    "local",
    "unresolved",
    "time_limit",
    "node_limit",
    "interrupted",
]


class Progress(NamedTuple):
    """A moment of a search. A missing value is None.

    Attributes:
        improved: `design` has just been found.
        finished: This is the last report.
    """

    seconds: float
    nodes: int
    open_nodes: int
    objective: float | None
    bound: float | None
    gap: float | None
    design: Design
    improved: bool
    finished: bool


class Sample(NamedTuple):
    """A point of the convergence curve."""

    seconds: float
    nodes: int
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class Result:
    """The end of a search. A missing value is None.

    Attributes:
        status: What is proved, or why the search stopped short.
        objective: That of `design`, by the problem's own analysis.
        bound: No design is better than this.
        gap: |objective − bound| / |objective|.
        nodes: The nodes solved.
        seconds: Wall time, without start-up and compilation.
        statistics: Counters, such as "relaxations", "probes" and "failures".
        details: What the method adds, such as "reason". Each is an attribute too.
        history: Objective and bound over time.
        tree: Every node, if the search was recorded. It has a file of its own.
    """

    status: Status
    objective: float | None
    bound: float | None
    gap: float | None
    nodes: int
    seconds: float
    design: Design
    method: str = "auto"
    statistics: dict[str, int] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    history: list[Sample] = field(default_factory=list, repr=False)
    tree: Tree | None = field(default=None, repr=False, compare=False)

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["details"][name]
        except KeyError:
            raise AttributeError(f"the result has no {name!r}") from None

    def to_dict(self) -> dict[str, Any]:
        """The result as its file holds it: plain JSON data, with each detail at the top level."""
        stored = {"format": FORMAT} | {name: getattr(self, name) for name in _STORED}
        stored |= {name: value for name, value in self.details.items() if name not in stored}
        return json.loads(to_json(stored | {"history": [sample._asdict() for sample in self.history]}))

    def save(self, path: StrPath) -> None:
        """Write the result as JSON, atomically."""
        write_text(path, json.dumps(self.to_dict(), indent=1) + "\n")

    @classmethod
    def load(cls, path: StrPath) -> Result:
        """Read a file that `save`, `--out` or `--json` wrote."""
        stored = read_stored(path, "result")
        try:
            if stored["status"] not in get_args(Status):
                raise InputError(f"{path}: status: {stored['status']!r} is unknown")
            own = {name: stored[name] for name in _STORED if name in stored or name in _REQUIRED}
            history = [Sample(**sample) for sample in stored.get("history", [])]
        except KeyError as missing:
            raise InputError(f"{path}: not a result file: it has no {missing}") from None
        except TypeError:
            raise InputError(f"{path}: history: damaged") from None
        details = {name: stored[name] for name in stored if name not in (*_STORED, "format", "history")}
        return cls(**own, details=details, history=history)

    def _repr_html_(self) -> str:
        shown = {name: getattr(self, name) for name in _STORED if name not in ("design", "statistics")}
        rows = "".join(
            f"<tr><th style='text-align:left'>{html.escape(name)}</th><td>{_html_cell(value)}</td></tr>"
            for name, value in (shown | self.details).items()
        )
        design = html.escape(repr(self.design))
        return f"<table>{rows}</table><details><summary>design</summary><code>{design}</code></details>"


def _html_cell(value: Any) -> str:
    return html.escape("–" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value))


_REQUIRED = ("status", "objective", "bound", "gap", "nodes", "seconds", "design")
_STORED = (*_REQUIRED, "method", "statistics")
