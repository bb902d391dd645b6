"""The lightest stable truss: our methods beside the published figures, HiGHS and the prototype."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from scipy.optimize import Bounds, LinearConstraint, milp

import bnb
import problems
from bench.harness import Sheet, prototype, run_command, timed
from bench.references import reference_cases
from problems.truss_volume.big_m import paper_model
from problems.truss_volume.generator import generate

CASES = reference_cases("truss-volume")
PUBLISHED = [name for name, case in CASES.items() if "published" in case]
OBLIQUE = "stiff-truss/oblique"
HARDEST, EASIEST = ("PT4", "ST4"), ("PT0", "PT1", "ST1")
PEER_CAP, PAPER_CAP, MILP_CAP = 60.0, 12.0, 5.0

Value = TypeVar("Value")


def run(sheet: Sheet) -> None:
    for method in problems.TrussVolume.methods:  # Imports and caches belong to no case.
        bnb.solve(problems.load("light-truss/PT1"), method)
    names = PUBLISHED[:2] if sheet.quick else list(CASES)
    seconds: dict[tuple[str, str], float] = {}
    headings = ["case", "volume (dm³)", "published", "nodes", "seconds", "LP on HiGHS (s)", "prototype (s)"]
    headings += ["HiGHS MILP (s)", "published OSL (s)"]
    sheet.table("Truss volume: auto", headings, _auto_rows(sheet, names, seconds))
    if not sheet.quick:
        _auto_targets(sheet, seconds)
        _larger_problems(sheet)
    _paper_methods(sheet, [name for name in names if name in PUBLISHED])


def _quickest(action: Callable[[], Value]) -> tuple[Value, float]:
    """The least of three timings, unless one takes over a second."""
    value, seconds = timed(action)
    return value, min(seconds, *(timed(action)[1] for _ in range(2))) if seconds < 1 else seconds


def _auto_rows(
    sheet: Sheet, names: Sequence[str], seconds: dict[tuple[str, str], float]
) -> Iterator[list[Any]]:
    scratch = None if sheet.quick else prototype("truss_volume")
    for name in names:
        case, problem = CASES[name], problems.load(name)
        for solver in "highs", "tableau":
            result, seconds[name, solver] = _quickest(
                partial(bnb.solve, problem, settings={"solver": solver})
            )
            sheet.check(name, result, case)
            if result.status != "optimal":
                sheet.contradictions.append(f"{name}: auto on {solver} ends {result.status}")
        if scratch:
            seconds[name, "prototype"] = _quickest(partial(scratch.solve, case["problem"]))[1]
        if name in PUBLISHED:
            seconds[name, "milp"] = _seconds_of_highs_milp(sheet, name)
        published = case.get("published", {})
        times = [seconds.get((name, column)) for column in ("tableau", "highs", "prototype", "milp")]
        volumes = _litres(result.objective), _litres(published.get("objective"))
        yield [name, *volumes, result.nodes, *times, _published_seconds(published.get("osl"))]


def _seconds_of_highs_milp(sheet: Sheet, name: str) -> float:
    """HiGHS's own branch and cut, as SciPy ships it, on the paper's model with its objective in dm³."""
    model = paper_model(problems.TrussVolume(**CASES[name]["problem"])).model.program()
    answer, seconds = timed(
        lambda: milp(
            1e3 * model.cost,
            integrality=model.integer,
            bounds=Bounds(model.lower, model.upper),
            constraints=LinearConstraint(model.rows, model.row_lower, model.row_upper),
            options={"time_limit": PEER_CAP},
        )
    )
    if answer.success and abs(1e-3 * answer.fun / CASES[name]["objective"] - 1) > 2e-4:
        sheet.contradictions.append(f"{name}: HiGHS finds {answer.fun:g} dm³ on the paper's model")
    return seconds


def _auto_targets(sheet: Sheet, seconds: dict[tuple[str, str], float]) -> None:
    def total(column: str, names: Sequence[str]) -> float:
        return sum(seconds[name, column] for name in names)

    nine = total("tableau", PUBLISHED)
    sheet.target(
        "auto proves the nine published volumes in about 0.3 s together", f"{nine:.2f} s", nine <= 0.3
    )
    _, _, megabytes = run_command("-m", "problems.cli", "solve", OBLIQUE, "--json")
    oblique = seconds[OBLIQUE, "tableau"]
    measured = f"{oblique:.2f} s, {megabytes:.0f} MB"
    sheet.target(
        f"auto proves {OBLIQUE} in about 2 s within 500 MB", measured, oblique <= 2 and megabytes <= 500
    )
    for short in HARDEST:
        ratio = seconds[f"light-truss/{short}", "milp"] / seconds[f"light-truss/{short}", "tableau"]
        sheet.target(
            f"auto is 60 times faster than HiGHS's MILP solver on {short}", f"{ratio:.0f} times", ratio >= 60
        )
    ratio = total("highs", list(CASES)) / total("tableau", list(CASES))
    sheet.target(
        "our tableau beats HiGHS as auto's LP solver by a clear ratio", f"{ratio:.1f} times", ratio >= 2
    )
    if (OBLIQUE, "prototype") in seconds:
        for label, names in ("the nine published cases", PUBLISHED), ("all cases", list(CASES)):
            ratio = total("prototype", names) / total("tableau", names)
            sheet.target(
                f"auto is as fast as the prototype on {label}", f"{ratio:.2f} times its speed", ratio >= 1
            )


def _larger_problems(sheet: Sheet) -> None:
    """Beyond the paper: larger grids, and at ten times its members the set-up and the time limit."""
    scratch = prototype("truss_volume")

    def rows() -> Iterator[list[Any]]:
        chosen = {"5 × 5, PT4's section": _span(5, "PT4"), "3 × 3, ST2's sections": _span(3, "ST2")}
        chosen |= {"generate(4, 0)": generate(4, 0), "13 × 13, PT4's section": _span(13, "PT4", 0.7)}
        for label, problem in chosen.items():
            result, seconds = timed(partial(bnb.solve, problem, time_limit=5))
            peer: float | str | None = None
            if scratch and result.status == "optimal":
                (volume, bound, *_), peer = timed(partial(scratch.solve, problem.to_dict(), 10.0))
                peer = peer if bound >= 0.9999 * volume else f"> {peer:.0f}"
            set_up = timed(problem.formulate)[1]
            figures = _litres(result.objective), _litres(result.bound), result.nodes, set_up, seconds, peer
            yield [label, problem.ground.member_count, result.status, *figures]

    headings = ["problem", "members", "status", "volume (dm³)", "bound", "nodes", "set-up (s)", "seconds"]
    sheet.table("Truss volume: larger problems, for at most 5 s", [*headings, "prototype (s)"], rows())


def _span(cells: int, like: str, share: float = 1.0) -> problems.TrussVolume:
    """A published case on a square grid of another size, under a share of its load."""
    fields = CASES[f"light-truss/{like}"]["problem"]
    return problems.TrussVolume(
        **fields
        | {
            "grid": fields["grid"] | {"cells": [cells, cells]},
            "supports": [{"at": [0, 0], "fix": "xy"}, {"at": [4 * cells, 0], "fix": "y"}],
            "loads": [{"at": [4 * (cells // 2), 3 * cells], "force": [0, -65e3 * share]}],
        }
    )


def _paper_methods(sheet: Sheet, names: Sequence[str]) -> None:
    results: dict[str, bnb.Result] = {}

    def rows(method: str, column: str, cap: float) -> Iterator[list[Any]]:
        for name in names:
            result = results[name] = bnb.solve(problems.load(name), method, time_limit=cap)
            sheet.check(name, result, CASES[name])
            published = CASES[name]["published"][column]
            size = f"{result.rows} × {result.columns}"
            ours = result.status == "local", _litres(result.objective), result.nodes, result.seconds
            theirs = published["volume_dm3"], published.get("nodes"), _published_seconds(published)
            yield [name, size, "yes" if ours[0] else "no", *ours[1:], f"{theirs[0]:g}", *theirs[1:]]

    headings = ["case", "rows × columns", "finished", "volume (dm³)", "nodes", "seconds"]
    headings += ["published volume", "published nodes", "published (s)"]
    for method, column, cap in (
        ("milp", "osl", MILP_CAP),
        ("caset", "caset", PAPER_CAP),
        ("paper", "slcp", PAPER_CAP),
    ):
        sheet.table(f"Truss volume: {method}, for at most {cap:g} s", headings, rows(method, column, cap))
    for name in names:
        if name.endswith(EASIEST):
            result = results[name]
            reached = result.status == "local" and _litres(result.objective) == _litres(
                CASES[name]["objective"]
            )
            measured = f"{_litres(result.objective)} dm³ in {result.seconds:.2g} s"
            claim = f"paper finishes {name} at the published volume in about 5 s"
            sheet.target(claim, measured, reached and result.seconds <= 5)


def _litres(volume: float | None) -> str | None:
    return None if volume is None else f"{1e3 * volume:.4g}"


def _published_seconds(figures: dict[str, Any] | None) -> str | None:
    """On a Pentium IV. A run that was stopped is marked."""
    return f"{'' if figures.get('finished', True) else '> '}{figures['cpu_s']:,g}" if figures else None
