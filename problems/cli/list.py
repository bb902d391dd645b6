"""`bnb list`: the names that other commands take."""

import inspect
import shutil
import textwrap
from argparse import Namespace
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import problems
from bnb.rules import RULES
from bnb.selection import SELECTIONS, Dives
from problems.cli.arguments import TOPICS
from problems.cli.streams import answer
from problems.files.loading import named_cases
from problems.output.terminal import aligned


def run(arguments: Namespace) -> int:
    if arguments.topic:
        answer("\n".join(_LINES[arguments.topic]()))
        return 0
    overview = _LINES | {"cases": _cases_by_kind}
    sections = ("\n  ".join([topic.capitalize(), *overview[topic]()]) for topic in TOPICS)
    answer("\n\n".join(sections))
    return 0


def _cases() -> list[str]:
    return [name for name, _ in named_cases()]


def _cases_by_kind() -> Iterator[str]:
    width = shutil.get_terminal_size().columns - 6
    for kind, cases in groupby(named_cases(), lambda case: case[1]["kind"]):
        yield kind
        names = "  ".join(name for name, _ in cases)
        for line in textwrap.wrap(names, max(width, 1), break_on_hyphens=False, break_long_words=False):
            yield f"  {line}"


def _methods() -> list[str]:
    classes = [getattr(problems, name) for name in problems.__all__]
    return aligned(
        (offered.kind, name, method.about)
        for offered in classes
        for name, method in getattr(offered, "methods", {}).items()
    )


def _plugins(built_in: Mapping[str, Any]) -> list[str]:
    rows = [(name, _first_line(plugin)) for name, plugin in built_in.items()]
    return aligned([("default", "The method's own."), *rows])


def _first_line(plugin: Any) -> str:
    if isinstance(plugin, Dives):
        return f"As {plugin.base.__name__.replace('_', '-')}, with a dive now and then."  # type: ignore[attr-defined]
    return (inspect.getdoc(plugin) or "").partition("\n")[0]


def _suites() -> list[str]:
    from problems.suites import SUITES

    return aligned((name, suite.about) for name, suite in SUITES.items())


_LINES: dict[str, Any] = {
    "cases": _cases,
    "methods": _methods,
    "rules": lambda: _plugins(RULES),
    "selections": lambda: _plugins(SELECTIONS),
    "suites": _suites,
}
