"""The subcommands and their flags. Nothing heavy is imported here."""

import json
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NoReturn

from problems.cli.streams import tell
from problems.registry import FAMILIES

TOPICS = ("cases", "methods", "rules", "selections", "suites")

_PROBLEM = "a TOML, JSON, CBF, MPS, LP or NL file, or the name of a case"
_EXAMPLES = """examples:
  bnb solve damper/II-A-60 --plot dampers.png
  bnb new truss-compliance bridge.toml
  bnb solve bridge.toml --time-limit 60 --out result.json --report bridge.html
  bnb check bridge.toml result.json

`bnb COMMAND --help` shows a command's flags."""


class _Parser(ArgumentParser):
    """Reports a fault in one line, takes -1e5 for a number, and takes no abbreviations."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **options)
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf$)")

    def error(self, message: str) -> NoReturn:
        tell(f"error: {message.removeprefix('argument ')}; see `{self.prog} --help`")
        sys.exit(2)

    def refuse(self, word: str) -> NoReturn:
        from difflib import get_close_matches

        nearest = get_close_matches(word.partition("=")[0].lower(), self._option_string_actions, n=1)
        self.error(f"unknown argument {word!r}" + (f" (did you mean {nearest[0]}?)" if nearest else ""))


def parse(words: Sequence[str]) -> Namespace:
    """The arguments of one command. Help, the version and a usage error end in `SystemExit`."""
    parser = _Parser(
        prog="bnb",
        description="Find the best design of a structure or a mixed-integer model, and prove it.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, about, add_flags in _COMMANDS:
        add_flags(commands.add_parser(name, help=about, description=f"{about[0].upper()}{about[1:]}."))
    arguments, unknown = parser.parse_known_args(words or ["--help"])
    if unknown:
        commands.choices.get(arguments.command, parser).refuse(unknown[0])
    if arguments.version:
        print(_version())
        parser.exit()
    if arguments.command is None:
        parser.error("a command is required")
    return arguments


def _solve(parser: ArgumentParser) -> None:
    parser.add_argument("problem", metavar="FILE_OR_NAME", help=_PROBLEM)
    add = parser.add_argument_group("search").add_argument
    _add_method(add)
    add("--branching", metavar="R", help="a built-in rule, or FILE.py:NAME (default: the method's own)")
    add("--seed", type=_whole, metavar="N", help="breaks ties and drives random choices (default: 0)")
    add("--cutoff", type=_number, metavar="VALUE", help="look only for designs that beat this objective")
    add("--start", metavar="F", help="begin with the design in this result or design file")
    _add_limits(parser)
    add = parser.add_argument_group("long searches").add_argument
    add("--checkpoint", metavar="F", help="save the search to F as it goes; resume from F if it exists")
    _add_workers(add, "the tree")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as one JSON object, and nothing else")
    add("--out", metavar="F", help="save the result as JSON")
    add("--plot", metavar="F", help="draw the design in F.png, F.svg or F.pdf")
    add("--report", metavar="F", help="write a self-contained HTML page")
    add("--record", metavar="F", help="save every node of the tree, for `bnb tree`")


def _check(parser: ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if the design breaks a rule."
    parser.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    parser.add_argument("result", metavar="RESULT", help="a file from `bnb solve --out`, or a design alone")
    parser.add_argument("--json", action="store_true", help="print the verdict as one JSON object")
    parser.add_argument("--plot", metavar="F", help="draw the design in F.png, F.svg or F.pdf")


def _list(parser: ArgumentParser) -> None:
    parser.add_argument("topic", nargs="?", type=str.lower, choices=TOPICS, help="only these, one a line")


def _new(parser: ArgumentParser) -> None:
    parser.add_argument("kind", metavar="KIND", help=", ".join(FAMILIES))
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: KIND.toml; - for standard output")


def _export(parser: ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    parser.add_argument("file", metavar="FILE", help="F.cbf for other solvers, or F.json to edit a case")


def _tree(parser: ArgumentParser) -> None:
    parser.add_argument("tree", metavar="TREE", help="a file from `bnb solve --record`")
    parser.add_argument("--plot", metavar="F", help="draw the tree in F.png, F.svg or F.pdf")
    parser.add_argument("--convergence", metavar="F", help="draw the bound and the best objective over time")


def _compare(parser: ArgumentParser) -> None:
    parser.epilog = "example:\n  bnb compare truss/II-5x3-n2 --rules pseudo-cost strong my_rules.py:widest"
    parser.add_argument("problems", nargs="+", metavar="PROBLEM", help="files, cases or suites")
    add = parser.add_argument_group("experiment").add_argument
    add(
        "--rules",
        nargs="+",
        metavar="R",
        help="names or FILE.py:NAME; the first is the baseline (default: all)",
    )
    add("--seeds", type=_whole, default=3, metavar="N", help="runs of each rule on each problem (default: 3)")
    add("--known-optimum", action="store_true", help="start each run from the optimum, without heuristics")
    _add_method(add)
    _add_limits(parser)
    add = parser.add_argument_group("long comparisons").add_argument
    add("--journal", metavar="F", help="write each run to F as it ends; resume from F if it exists")
    _add_workers(add, "the runs")
    add = parser.add_argument_group("output").add_argument
    add("--csv", metavar="F", help="save a row for each run")
    add("--profile", metavar="F", help="draw the performance profile in F.png, F.svg or F.pdf")


def _add_method(add: Any) -> None:
    add("--method", metavar="M", help="see `bnb list methods` (default: auto)")
    add(
        "--set",
        dest="settings",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=VALUE",
        help="a setting of the method, such as solver=ecos; may be repeated",
    )
    add("--convex", action="store_true", help="declare an NL model convex, so that it can be proved")
    add("--selection", metavar="S", help="a node selection, or FILE.py:NAME (default: the method's own)")
    add("--no-heuristics", action="store_true", help="switch off the method's heuristics")
    add("--no-trials", action="store_true", help="switch off its trial cutoffs, so that there is one tree")


def _add_limits(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("limits").add_argument
    add("--gap", type=_number, metavar="G", help="the relative gap to prove (default: 1e-4)")
    add("--absolute-gap", type=_number, metavar="G", help="default: 0 for structures, 1e-6 for other models")
    add("--time-limit", type=_number, metavar="S", help="seconds, with set-up and without compilation")
    add("--node-limit", type=_whole, metavar="N", help="the most nodes to solve")
    add("--memory-limit", type=_number, metavar="MB", help="near it the search goes depth-first")


def _add_workers(add: Any, work: str) -> None:
    add("--workers", type=_whole, metavar="N", help=f"share {work} among N processes (default: 1)")
    add("--scheduler", metavar="ADDRESS", help=f"share {work} on a Dask cluster")


_COMMANDS = (
    ("solve", "find the best design and prove it", _solve),
    ("check", "analyse a stored design again", _check),
    ("list", "show the named cases, methods, rules, selections and suites", _list),
    ("new", "write a commented problem file to start from", _new),
    ("export", "write a problem as CBF or JSON", _export),
    ("tree", "summarise and draw a recorded tree", _tree),
    ("compare", "run branching rules side by side", _compare),
)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        advice = "; write a decimal point and no thousands separator" if "," in word else ""
        raise ArgumentTypeError(f"must be a number, not {word!r}{advice}") from None


def _whole(word: str) -> int:
    if word.isdecimal():
        return int(word)
    if not _number(word).is_integer():
        raise ArgumentTypeError(f"must be a whole number, not {word!r}")
    return int(float(word))


def _setting(word: str) -> tuple[str, Any]:
    """A value is a number, true, false, null or a list if it reads as one in JSON, and text otherwise."""
    name, equals, value = (part.strip() for part in word.partition("="))
    if not (name and equals):
        raise ArgumentTypeError(f"must be NAME=VALUE, not {word!r}")
    name = name.lower().replace("-", "_")
    try:
        return name, json.loads(value.lower() if value.isalpha() else value)
    except ValueError:
        return name, value


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return f"structural-bnb {version('structural-bnb')}"
    except PackageNotFoundError:
        return "structural-bnb, not installed"
