"""Truss compliance: the 42 published cases beside the prototype, their memory, SCIP, and `paper`."""

from collections.abc import Iterator
from typing import Any

import bnb
import problems
from bench.harness import Sheet, prototype, run_command, timed
from bench.peers import has_scip, solve_with_scip
from bench.references import reference_cases

CASES = reference_cases("truss-compliance")
_HUNGRIEST = ["truss/II-4x3m-n3", "truss/III-6x6-n1", "truss/III-6x6-n1x"]
"""The largest tree and the largest boxes."""


def run(sheet: Sheet) -> None:
    bnb.solve(problems.load("truss/I-A1"))  # Loads the kernel and the validators.
    _published_cases(sheet)
    _memory(sheet)
    if has_scip():
        _scip(sheet)
    _paper(sheet)


def _solve(sheet: Sheet, name: str, **options: Any) -> tuple[bnb.Result, float]:
    """The time includes reading the problem, as the prototype's does."""
    result, seconds = timed(lambda: bnb.solve(problems.load(CASES[name]["problem"]), **options))
    sheet.check(name, result, CASES[name])
    return result, seconds


def _published_cases(sheet: Sheet) -> None:
    names = ["truss/I-A1", "truss/I-D3-2", "truss/III-6x4-n2"] if sheet.quick else list(CASES)
    peer = None if sheet.quick else prototype("truss_compliance")
    times: list[tuple[float, float]] = []
    proved = []

    def rows() -> Iterator[list[Any]]:
        for name in names:
            case = CASES[name]
            result, seconds = _solve(sheet, name, time_limit=120)
            theirs = peer and peer.solve(case["problem"], seconds=0) and peer.solve(case["problem"])
            times.append((seconds, theirs["seconds"] if theirs else 0.0))
            proved.append(result.status == "optimal")
            yield [
                *(name, f"{result.objective:.6g}", str(case["published"]["objective"]), result.status),
                *(result.nodes, seconds, theirs and theirs["nodes"], theirs and theirs["seconds"]),
                case["published"]["cplex_seconds"],
            ]

    headings = ["case", "compliance (J)", "published", "status", "nodes", "s"]
    sheet.table("Published cases", [*headings, "prototype nodes", "prototype s", "CPLEX s (2014)"], rows())
    ours, theirs = map(sum, zip(*times, strict=True))
    sheet.target(
        "every published optimum is proved", f"{sum(proved)} of {len(names)} in {ours:.1f} s", all(proved)
    )
    if peer:
        measured = f"{ours:.1f} s against {theirs:.1f} s, {theirs / ours:.2f} times as fast"
        sheet.target("no more total time than the prototype", measured, ours <= theirs)


def _memory(sheet: Sheet) -> None:
    names = ["truss/I-A1"] if sheet.quick else _HUNGRIEST
    peak = max(run_command("-m", "problems.cli", "solve", name, "--json")[2] for name in names)
    sheet.target("each case within 500 MB", f"at most {peak:.0f} MB on {', '.join(names)}", peak <= 500)


def _scip(sheet: Sheet) -> None:
    """SCIP is stopped at 400 times our time, since that already shows the ratio."""
    for name in "truss/I-A1", "truss/II-4x3-n1":
        seconds = min(_solve(sheet, name)[1] for _ in range(3))
        peer = solve_with_scip(
            problems.load(name).conic_model(), time_limit=1 if sheet.quick else 400 * seconds
        )
        ratio = f"{'' if peer.status == 'optimal' else 'over '}{peer.seconds / seconds:,.0f} times"
        measured = f"{seconds:.3f} s against {peer.seconds:.1f} s ({peer.status}), {ratio}"
        sheet.target(
            f"200 times faster than SCIP on the paper's model of {name}",
            measured,
            peer.seconds >= 200 * seconds,
        )


def _paper(sheet: Sheet) -> None:
    result, seconds = _solve(sheet, "truss/III-6x2-n1", method="paper", time_limit=1 if sheet.quick else 120)
    measured = f"{result.status} after {result.nodes:,} nodes and {seconds:.1f} s"
    sheet.target(
        "`paper` proves truss/III-6x2-n1 in about 30 s",
        measured,
        result.status == "optimal" and seconds <= 36,
    )
