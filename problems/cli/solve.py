"""`bnb solve`: search, then print and save the result, however the search ended."""

import json
from argparse import Namespace

import bnb
from problems.base import Problem
from problems.cli import interrupts
from problems.cli.inputs import load_problem, plugin_files, read_result, search_options
from problems.cli.outputs import check_outputs, deliver
from problems.cli.progress import progress_line
from problems.cli.streams import answer, output_diverted, tell
from problems.output.pictures import save_picture
from problems.output.report import Report
from problems.output.words import number, percent

_OUTPUTS = ("checkpoint", "out", "record", "plot", "report")


def run(arguments: Namespace) -> int:
    check_outputs(
        {f"--{name}": getattr(arguments, name) for name in _OUTPUTS},
        [arguments.problem, arguments.start, *plugin_files(arguments.branching, arguments.selection)],
    )
    problem = None
    try:
        with output_diverted(arguments.json), interrupts.allowed():
            problem = load_problem(arguments.problem, arguments.convex)
            result = _search(problem, arguments)
    except KeyboardInterrupt:
        result = bnb.Result("interrupted", None, None, None, 0, 0.0, None, arguments.method or "auto")
    except Exception as error:  # A plug-in's fault keeps its traceback, but the best design is not lost.
        so_far = getattr(error, "result", None)
        if isinstance(so_far, bnb.Result) and so_far.design is not None:
            _deliver(problem, so_far, arguments)
        raise
    _deliver(problem, result, arguments)
    return interrupts.EXIT_STATUS if result.status == "interrupted" else 0


def _search(problem: Problem, arguments: Namespace) -> bnb.Result:
    start = None if arguments.start is None else read_result(arguments.start)["design"]
    with progress_line("setting up") as show:
        return bnb.solve(
            problem,
            **search_options(arguments),
            branching=arguments.branching,
            seed=arguments.seed,
            cutoff=arguments.cutoff,
            start=start,
            checkpoint=arguments.checkpoint,
            record=arguments.record is not None,
            observers=[lambda progress: show(_state(progress))],
        )


def _state(progress: bnb.Progress) -> str:
    return (
        f"incumbent {number(progress.objective)}  bound {number(progress.bound)}  "
        f"gap {percent(progress.gap)}  nodes {progress.nodes:,}  open {progress.open_nodes:,}"
    )


def _deliver(problem: Problem | None, result: bnb.Result, arguments: Namespace) -> None:
    """The quick and precious outputs go first. There is no `problem` if loading it was interrupted."""
    report = None if problem is None else Report(problem, result, arguments.problem)

    def show(_: str) -> None:
        answer(json.dumps(result.to_dict()) if arguments.json else str(report or result.status))

    def plot(path: str) -> None:
        if report is None or result.design is None:
            tell(f"{path}: not written, for there is no design to draw")
        else:
            save_picture(report.draw, path)

    deliver(
        (arguments.out, result.save),
        ("standard output", show),
        (arguments.record, result.tree.save if result.tree else _skip),
        (arguments.plot, plot),
        (arguments.report, report.save if report else _skip),
    )


def _skip(path: str) -> None:
    tell(f"{path}: not written, for the search had not begun")
