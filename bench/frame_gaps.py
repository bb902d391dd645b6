"""The nine frames that are too large to prove: how soon `auto` has a good design, and a certified gap."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import bnb
import problems
from bench.frame_frequency import CASES, warm_up
from bench.harness import Sheet

NEAR, DESIGN_SECONDS, GAP_SECONDS = 0.002, 10.0, 60.0
GAPS = {f"frame/grid-{grid}-{shape}": 0.005 for grid in ("5x5", "6x6") for shape in ("circle", "rectangle")}
GAPS["frame/arch-circle"] = 0.015


class _TargetMet(Exception):
    """Ends a run early. The search's result so far comes with it."""

    result: bnb.Result


def _until(name: str, is_met: Callable[[bnb.Progress], bool], **options: Any) -> tuple[bnb.Result, float]:
    """The result of a run with the default gap, and the seconds until `is_met`; infinite if it never was."""

    def watch(progress: bnb.Progress) -> None:
        if progress.objective is not None and not progress.finished and is_met(progress):
            raise _TargetMet

    try:
        return bnb.solve(problems.load(name), observers=[watch], **options), math.inf
    except _TargetMet as stop:
        return stop.result, stop.result.seconds


def run(sheet: Sheet) -> None:
    warm_up()
    names = [name for name, case in CASES.items() if not case["proved"]]
    _designs(sheet, names[:1] if sheet.quick else names)
    _gaps(sheet, list(GAPS)[:1] if sheet.quick else list(GAPS))


def _designs(sheet: Sheet, names: list[str]) -> None:
    seeds, times = range(1 if sheet.quick else 5), []

    def row(name: str) -> list[Any]:
        good, own = (1 - NEAR) * CASES[name]["objective"], []
        for seed in seeds:
            result, seconds = _until(
                name, lambda now: (now.objective or 0) >= good, seed=seed, time_limit=2 * DESIGN_SECONDS
            )
            sheet.check(name, result, CASES[name], maximise=True)
            own.append(seconds)
        times.extend(own)
        return [name, f"{CASES[name]['objective']:.2f}", *own]

    headings = ["case", "best known", *(f"seed {seed}" for seed in seeds)]
    sheet.table(f"Seconds until a frame is within {NEAR:.1%} of the best known", headings, map(row, names))
    claim = f"within {NEAR:.1%} in about {DESIGN_SECONDS:g} s on every seed"
    sheet.target(claim, f"{max(times):.2g} s at most", max(times) <= DESIGN_SECONDS)


def _gaps(sheet: Sheet, names: list[str]) -> None:
    times = []

    def until_certified(name: str) -> tuple[bnb.Result, float]:
        return _until(name, lambda now: now.gap is not None and now.gap <= GAPS[name], time_limit=GAP_SECONDS)

    def rows() -> Iterator[list[Any]]:
        for name in names:
            result, seconds = until_certified(name)
            sheet.check(name, result, CASES[name], maximise=True)
            times.append(seconds)
            values = f"{result.objective:.2f}", f"{result.bound:.2f}", f"{result.gap:.2%}"
            yield [name, f"{GAPS[name]:.1%}", *values, result.seconds]

    sheet.table(
        "Certified gaps of large frames", ["case", "target", "eigenvalue", "bound", "gap", "seconds"], rows()
    )
    claim = f"each gap is certified within {GAP_SECONDS:g} s"
    sheet.target(claim, f"{max(times):.3g} s at most", max(times) <= GAP_SECONDS)
