"""Frames: the proved cases beside the prototype, our SDP solver beside Clarabel, and memory."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import bnb
import problems
from bench.harness import Sheet, prototype, run_command, timed
from bench.references import reference_cases
from problems.frame_frequency.methods import frame_model
from relaxations.polynomial.linearised import enclosing_lines, linearise
from relaxations.polynomial.sdp.program import Accuracy
from relaxations.polynomial.sdp.solver import SOLVERS, Solver

CASES = reference_cases("frame-frequency")
_SOLVE = """
import bnb, problems
from problems.frame_frequency.cases import grid
result = bnb.solve(problems.load(grid({cells}, {{"shape": "circle"}})), time_limit={seconds})
print('{{"seconds": %f}}' % result.seconds)
"""


def warm_up() -> None:
    """Load or compile every kernel."""
    for name in "frame/grid-2x2-circle-catalogue-1", "frame/grid-3x3-circle":
        bnb.solve(problems.load(name))


def run(sheet: Sheet) -> None:
    warm_up()
    _proved_cases(sheet)
    _solvers(sheet)
    _memory(sheet)


def _proved_cases(sheet: Sheet) -> None:
    peer, ours, theirs = prototype("frame_frequency"), {}, {}
    names = [
        name
        for name, case in CASES.items()
        if case["proved"] and (not sheet.quick or name.endswith("2x2-circle"))
    ]

    def by_peer(name: str) -> float:
        assert peer is not None
        return peer.Search(peer.Frame(CASES[name]["problem"]), math.inf).run()

    def rows() -> Iterator[list[Any]]:
        for name in names:
            result = bnb.solve(problems.load(name))
            sheet.check(name, result, CASES[name], maximise=True)
            ours[name] = result.seconds if result.status == "optimal" else math.inf
            if peer:
                theirs[name] = timed(partial(by_peer, name))[1]
            values = f"{result.objective:.2f}", f"{CASES[name]['objective']:.2f}"
            yield [name, result.status, *values, result.nodes, result.seconds, theirs.get(name)]

    if peer:
        by_peer(names[0])
    headings = ["case", "status", "eigenvalue", "reference", "nodes", "seconds", "prototype's seconds"]
    sheet.table("Frames that `auto` proves", headings, rows())
    total = sum(ours.values())
    sheet.target(f"all {len(names)} are proved", f"{total:.3g} s in all", total < math.inf)
    if peer:
        ratio = sum(theirs.values()) / total
        sheet.target("no more total time than the prototype", f"{ratio:.1f} times as fast", ratio >= 1)
    for grid, limit in ("3x3", 1.0), ("4x4", 5.0):
        if times := [seconds for name, seconds in ours.items() if grid in name and "catalogue" not in name]:
            sheet.target(
                f"continuous {grid} in about {limit:g} s", f"{max(times):.2g} s at most", max(times) <= limit
            )


def _solvers(sheet: Sheet) -> None:
    """Both get the same program, the root's at the best known level, and the same accuracy."""
    ratios = []

    def rows() -> Iterator[list[Any]]:
        for grid in ["2x2"] if sheet.quick else ["2x2", "4x4", "6x6"]:
            name = f"frame/grid-{grid}-circle"
            model = frame_model(problems.load(name))  # type: ignore[arg-type]
            demand = model.demand(-CASES[name]["objective"])
            upper = model.reach(demand.budget)
            lines = enclosing_lines(demand.powers, model.lower, upper)
            program = linearise(model.pencil, demand, model.lower, upper, lines, lift=model.lower).program
            lifts, times = [], []
            for solver in SOLVERS:
                solve = partial(
                    Solver(solver, model.pencil.order), program, Accuracy(1e-6), bnb.Context(float)
                )
                runs = [timed(solve) for _ in range(3 if grid == "2x2" else 1)]
                lifts.append(runs[0][0].lift)
                times.append(min(seconds for _, seconds in runs))
            if abs(lifts[0] - lifts[1]) > 1e-4:
                sheet.contradictions.append(f"{name}: the solvers disagree at the root: {lifts}")
            ratios.append(times[1] / times[0])
            yield [name, model.pencil.order, *(f"{lift:.6f}" for lift in lifts), *times, ratios[-1]]

    headings = ["root", "order", "our s", "Clarabel's s", "our seconds", "Clarabel's seconds", "ratio"]
    sheet.table("The SDP solver beside Clarabel", headings, rows())
    sheet.target(
        "at least 15 times as fast as Clarabel", f"{min(ratios):.0f} times or more", min(ratios) >= 15
    )


def _memory(sheet: Sheet) -> None:
    """The 20 × 20 grid has ten times the members of the paper's largest."""
    for cells, seconds in [(2, 1)] if sheet.quick else [(6, 10), (20, 10)]:
        answer, _, megabytes = run_command("-c", _SOLVE.format(cells=cells, seconds=seconds))
        measured = f"{megabytes:.0f} MB; a limit of {seconds} s ends it after {answer['seconds']:.1f} s"
        sheet.target(f"the {cells} × {cells} grid within 1 GB", measured, megabytes <= 1000)
