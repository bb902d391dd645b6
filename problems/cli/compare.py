"""`bnb compare`: branching rules side by side, on problems and suites."""

from argparse import Namespace
from collections.abc import Mapping
from functools import partial
from typing import Any

import bnb
from bnb.lab import Comparison, Disagreement
from bnb.rules import RULES
from problems.base import Problem
from problems.cli import interrupts
from problems.cli.inputs import load_problem, plugin_files, search_options
from problems.cli.outputs import check_outputs, deliver
from problems.cli.progress import progress_line
from problems.cli.streams import answer, tell
from problems.output.pictures import save_picture
from problems.suites import SUITES, Suite

DISAGREEMENT = 1


def run(arguments: Namespace) -> int:
    rules = [rule for word in arguments.rules or RULES for rule in word.split(",") if rule]
    check_outputs(
        {"--journal": arguments.journal, "--csv": arguments.csv, "--profile": arguments.profile},
        [*arguments.problems, *plugin_files(*rules, arguments.selection)],
    )
    try:
        with interrupts.allowed():
            comparison = _compare(arguments, rules)
    except Disagreement as disagreement:
        tell(f"error: {disagreement}")
        return DISAGREEMENT
    except KeyboardInterrupt:
        kept = f"the same command resumes from {arguments.journal}"
        tell(f"interrupted; {kept if arguments.journal else 'with --journal F, finished runs are kept'}")
        return interrupts.EXIT_STATUS
    deliver(
        (arguments.csv, comparison.save_csv),
        ("standard output", lambda _: answer(comparison.table())),
        (arguments.profile, partial(save_picture, comparison.draw)),
    )
    return 0


def _compare(arguments: Namespace, rules: list[str]) -> Comparison:
    instances: dict[str, Problem] = {}
    suites = {}
    for source in arguments.problems:
        if suite := SUITES.get(source.lower()):
            suites[source] = suite
            instances |= suite.instances()
        else:
            instances[source] = load_problem(source, arguments.convex)
    options = search_options(arguments)
    if suites and arguments.method is None:
        options |= _method_of(suites, options.get("settings", {}))
    with progress_line("setting up") as show:
        return bnb.compare(
            instances,
            rules,
            seeds=arguments.seeds,
            journal=arguments.journal,
            known_optimum=arguments.known_optimum,
            progress=lambda done, total, _: show(f"{done:,} of {total:,} runs"),
            **options,
        )


def _method_of(suites: Mapping[str, Suite], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The method that the suites were made for, with the user's settings over their own."""
    (name, first), *others = suites.items()
    for other, suite in others:
        if (suite.method, suite.settings) != (first.method, first.settings):
            raise bnb.InputError(
                f"the suites {name} and {other} use different methods; compare one at a time"
            )
    return {"method": first.method, "settings": {**first.settings, **settings}}
