"""Concrete frame: the exact method beside the published times and the prototype."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import bnb
import problems
from bench.harness import Sheet, prototype, run_command, timed
from bench.references import reference_cases
from problems.concrete_frame.cases import paper_frame
from problems.concrete_frame.practice import typical_design

CASES = reference_cases("concrete-frame")
PROVED = [name for name, case in CASES.items() if case["proved"]]
GAP = 1e-6  # The prototype's.
TALL_SECONDS = 20.0

_FIRST_SOLVE = "import bnb, problems; bnb.solve(problems.load('concrete/7-free'), node_limit=2)"
_LARGEST_SOLVE = "import bnb, problems; bnb.solve(problems.load('concrete/8-free-cheap-forms'))"


def run(sheet: Sheet) -> None:
    names = ["concrete/2-fixed", "concrete/3-free"] if sheet.quick else PROVED
    seconds: dict[str, tuple[float, float | None, bool]] = {}
    headings = ["Case", "Cost, $", "Status", "Nodes", "`auto` s", "Prototype s", "Published s (local)"]
    headings += ["Saving, %", "Published saving, %"]
    sheet.table("Proved optima", headings, _proved_rows(sheet, names, seconds))
    _time_targets(sheet, seconds)
    _tall_frames(sheet)
    if not sheet.quick:
        _fresh_processes(sheet)


def _proved_rows(sheet: Sheet, names: Sequence[str], seconds: dict[str, Any]) -> Iterator[list[Any]]:
    scratch = None if sheet.quick else prototype("concrete_frame")
    bnb.solve(problems.load("concrete/4-free"))  # Imports and caches belong to no case.
    if scratch:
        scratch.solve(CASES["concrete/4-free"]["problem"])
    for name in names:
        case, problem = CASES[name], problems.ConcreteFrame(**CASES[name]["problem"])
        result, ours = timed(partial(bnb.solve, problem, gap=GAP, time_limit=120))
        sheet.check(name, result, case)
        theirs = timed(partial(scratch.solve, case["problem"]))[1] if scratch else None
        seconds[name], published = (ours, theirs, result.status == "optimal"), case.get("published", {})
        assert result.objective is not None
        saving = 100 * (1 - result.objective / problem.evaluate(typical_design(problem)))
        row = [name, f"{result.objective:,.2f}", result.status, result.nodes, ours, theirs]
        yield [*row, published.get("seconds"), saving, published.get("saving_percent")]


def _time_targets(sheet: Sheet, seconds: dict[str, Any]) -> None:
    ours, theirs, proved = zip(*seconds.values(), strict=True)
    sheet.target("`auto` proves every case above", f"{sum(proved)} of {len(proved)}", all(proved))
    slowest = max(figures[0] for name, figures in seconds.items() if "fixed" in name)
    sheet.target("each fixed case takes about 0.2 s", f"{slowest:.2g} s at most", slowest <= 0.2)
    if "concrete/8-free" in seconds:
        taken = seconds["concrete/8-free"][0]
        sheet.target("8-free takes about 6 s", f"{taken:.2g} s", taken <= 6)
    if None not in theirs:
        measured = f"{sum(ours):.3g} s against {sum(theirs):.3g} s, a ratio of {sum(ours) / sum(theirs):.2f}"
        sheet.target("in no more total time than the prototype", measured, sum(ours) <= sum(theirs))


def _tall_frames(sheet: Sheet) -> None:
    def rows() -> Iterator[list[Any]]:
        for storeys in (12,) if sheet.quick else (9, 12, 20):
            problem = problems.load(paper_frame(storeys, "free"))
            result = bnb.solve(problem, time_limit=2.0 if sheet.quick else TALL_SECONDS)
            if (name := f"concrete/{storeys}-free") in CASES:
                sheet.check(name, result, CASES[name])
            gap = None if result.gap is None else 100 * result.gap
            yield [storeys, result.objective, result.bound, gap, result.status, result.seconds]

    headings = ["Storeys", "Cost, $", "Bound, $", "Gap, %", "Status", "Seconds"]
    sheet.table("Taller frames with free formwork", headings, rows())
    result, taken = timed(partial(bnb.solve, problems.load(paper_frame(20, "free")), time_limit=2))
    saving = 1 - (result.objective or float("inf")) / CASES["concrete/20-fixed"]["objective"]
    measured = f"{saving:.1%} below the best fixed formwork, back after {taken:.2f} s"
    sheet.target("a good design on 20 storeys under a limit of 2 s", measured, saving >= 0.14 and taken < 2.5)


def _fresh_processes(sheet: Sheet) -> None:
    peak = run_command("-c", _LARGEST_SOLVE)[2]
    sheet.target("the largest proved case stays within 1 GB", f"{peak:.0f} MB", peak <= 1000)
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        cold, warm = (run_command("-c", _FIRST_SOLVE, environment=environment)[1] for _ in range(2))
    sheet.target("the first compile takes at most 30 s", f"{cold - warm:.0f} s", cold - warm <= 30)
