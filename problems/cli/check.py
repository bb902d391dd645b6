"""`bnb check`: analyse a stored design again, trusting nothing else in its file."""

import math
from argparse import Namespace
from functools import partial
from typing import Any

from bnb import NumericalFailure, Rejected
from bnb.arrays import Design
from bnb.files import FORMAT, to_json
from problems.base import Problem
from problems.cli import interrupts
from problems.cli.inputs import load_problem, read_result
from problems.cli.outputs import check_outputs, deliver
from problems.cli.streams import answer, output_diverted, tell
from problems.output.pictures import draw_design, save_picture
from problems.output.terminal import design_text
from problems.output.words import objective_phrase, printable

BREAKS_A_RULE = 1


def run(arguments: Namespace) -> int:
    check_outputs({"--plot": arguments.plot}, [arguments.problem, arguments.result])
    with output_diverted(arguments.json), interrupts.allowed():
        problem = load_problem(arguments.problem)
        stored = read_result(arguments.result)
        design = stored["design"]
        objective, reason = _analyse(problem, design)
    if arguments.json:
        answer(to_json({"format": FORMAT, "feasible": not reason, "objective": objective, "reason": reason}))
    elif objective is None:
        answer(printable(f"{arguments.result}: the design breaks a rule: {reason}"))
    else:
        verdict = f"{arguments.result}: the design meets every rule; {objective_phrase(problem, objective)}"
        answer(f"{printable(verdict)}\n\n{design_text(problem.describe(design))}")
    if objective is None:
        return BREAKS_A_RULE
    if _differs(claim := stored.get("objective"), objective):
        tell(f"warning: {arguments.result}: objective: {claim!r:.60} is stored, but it is {objective!r}")
    deliver((arguments.plot, partial(save_picture, partial(draw_design, problem, design))))
    return 0


def _analyse(problem: Problem, design: Design) -> tuple[float | None, str | None]:
    """The design's objective, or the reason why it has none."""
    try:
        objective = float(problem.evaluate(design))
    except (Rejected, NumericalFailure) as error:
        return None, str(error)
    return (objective, None) if math.isfinite(objective) else (None, f"its objective is {objective}")


def _differs(stored: Any, objective: float) -> bool:
    if stored is None:
        return False
    slack = 1e-6 * abs(objective)
    return not (isinstance(stored, int | float) and objective - slack <= stored <= objective + slack)
