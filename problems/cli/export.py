"""`bnb export`: a problem as CBF, for other solvers, or as a JSON problem file."""

import json
from argparse import Namespace

from bnb import InputError
from bnb.files import write_text
from problems.base import Problem
from problems.cli import interrupts
from problems.cli.inputs import load_problem
from problems.cli.outputs import check_outputs, deliver
from problems.family import Family
from problems.files.loading import ending
from problems.files.text import in_file


def run(arguments: Namespace) -> int:
    write = {".cbf": _write_cbf, ".json": _write_json}.get(ending(arguments.file))
    if write is None:
        raise InputError(f"{arguments.file}: the name must end in .cbf or .json")
    check_outputs({"FILE": arguments.file}, [arguments.problem])
    with interrupts.allowed():
        problem = load_problem(arguments.problem)
        with in_file(arguments.problem):
            deliver((arguments.file, lambda path: write(problem, path)))
    return 0


def _write_cbf(problem: Problem, path: str) -> None:
    from problems.files.cbf_writer import write_cbf

    write_cbf(problem.conic_model(), path)


def _write_json(problem: Problem, path: str) -> None:
    if not isinstance(problem, Family):
        raise InputError("only a structural problem can be written as JSON")
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in problem.to_dict().items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")
