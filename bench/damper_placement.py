"""Damper placement: the three methods beside the published times, SCIP and the prototype."""

from collections.abc import Iterator, Sequence
from functools import partial
from types import ModuleType
from typing import Any

import bnb
import problems
from bench.harness import Sheet, prototype, timed
from bench.peers import has_scip, solve_with_scip
from bench.references import reference_cases

CASES = reference_cases("damper-placement")
PUBLISHED = [name for name, case in CASES.items() if "published" in case]
TALL = [name for name in CASES if name not in PUBLISHED]
GAP = 1e-4
PEER_CAP, PROTOTYPE_CAP = 60.0, 15.0


class Runs:
    """Solves each case once by each method, checks the result, and remembers it with its seconds."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.results: dict[tuple[str, str], bnb.Result] = {}
        self.seconds: dict[tuple[str, str], float] = {}
        self.scratch: ModuleType | None = None if sheet.quick else prototype("damper_placement")
        for method in problems.DamperPlacement.methods:  # Imports and caches belong to no case.
            bnb.solve(problems.load("damper/I-D-15"), method=method, node_limit=3)
        if self.scratch:
            self.scratch.METHODS["auto"] = self.scratch.auto, GAP
            self.scratch.solve(CASES["damper/I-D-15"]["problem"])

    def ours(self, name: str, method: str) -> tuple[bnb.Result, float]:
        solve = partial(bnb.solve, problems.load(name), method=method, gap=GAP, time_limit=60)
        result, seconds = self.results[name, method], self.seconds[name, method] = timed(solve)
        self.sheet.check(name, result, CASES[name])
        return result, seconds

    def prototype(self, name: str) -> tuple[float | None, bool]:
        """Its seconds, and whether it finished."""
        if not self.scratch:
            return None, False
        solve = partial(self.scratch.solve, CASES[name]["problem"], "auto", PROTOTYPE_CAP)
        (objective, bound, *_), seconds = timed(solve)
        self.seconds[name, "prototype"] = seconds
        return seconds, objective - bound <= 1.001 * GAP * objective

    def target(self, claim: str, names: Sequence[str], method: str, limit: float) -> None:
        slowest = max(names, key=lambda name: self.seconds[name, method])
        proved = sum(self.results[name, method].status == "optimal" for name in names)
        seconds = self.seconds[slowest, method]
        measured = f"{proved} of {len(names)} proved; {slowest} takes longest, {seconds:.3g} s"
        self.sheet.target(claim, measured, proved == len(names) and seconds <= limit)


def run(sheet: Sheet) -> None:
    runs = Runs(sheet)
    published = ["damper/I-B-15", "damper/II-A-15"] if sheet.quick else PUBLISHED
    headings = ["Case", "Ours", "Published", "`auto` nodes", "`auto` s", "`conic` nodes", "`conic` s"]
    headings += ["Prototype s", "CPLEX s, published", "Gurobi s, published"]
    sheet.table("The paper's cases (objectives in s²)", headings, _published_rows(runs, published))
    runs.target("`auto` proves each published optimum in 0.1 s", published, "auto", 0.1)
    runs.target("`conic` proves each published optimum in 1 s", published, "conic", 1.0)

    tall = ["damper/tapered-40", "damper/tapered-60"] if sheet.quick else TALL
    headings = ["Case", "Objective, s²", "Status", "Nodes", "`auto` s", "Prototype s"]
    sheet.table("Taller buildings", headings, _tall_rows(runs, tall))
    runs.target("`auto` proves tapered-40 in 1 s", ["damper/tapered-40"], "auto", 1.0)
    runs.target("`auto` proves tapered-60 in 15 s", ["damper/tapered-60"], "auto", 15.0)
    if runs.scratch:
        for what, names in ("the paper's cases", published), ("the taller buildings", tall):
            ours, theirs = (sum(runs.seconds[name, who] for name in names) for who in ("auto", "prototype"))
            measured = f"{ours:.3g} s against {theirs:.3g} s, {theirs / ours:.1f} times as fast"
            sheet.target(f"`auto` beats the prototype on {what}", measured, ours < theirs)

    if not sheet.quick:
        names = ["damper/I-B-15", "damper/II-C-15"]
        headings = ["Case", "Nodes", "Seconds", "CPLEX nodes, published", "Gurobi nodes, published"]
        sheet.table("The paper's method", headings, _paper_rows(runs, names))
        runs.target("`paper` proves I-B-15 and II-C-15 in 10 s each", names, "paper", 10.0)
    _against_scip(runs, "damper/II-A-15")


def _published_rows(runs: Runs, names: Sequence[str]) -> Iterator[list[Any]]:
    for name in names:
        (auto, auto_seconds), (conic, conic_seconds) = runs.ours(name, "auto"), runs.ours(name, "conic")
        published = CASES[name]["published"]
        yield [
            *(name, f"{auto.objective:.6f}", f"{published['objective']:.6f}"),
            *(auto.nodes, auto_seconds, conic.nodes, conic_seconds, runs.prototype(name)[0]),
            *(published.get("cplex_seconds"), published.get("gurobi_seconds")),
        ]


def _tall_rows(runs: Runs, names: Sequence[str]) -> Iterator[list[Any]]:
    for name in names:
        (result, seconds), (theirs, finished) = runs.ours(name, "auto"), runs.prototype(name)
        peer = theirs if finished or theirs is None else f"unfinished at {theirs:.0f}"
        yield [name, f"{result.objective:.6g}", result.status, result.nodes, seconds, peer]


def _paper_rows(runs: Runs, names: Sequence[str]) -> Iterator[list[Any]]:
    for name in names:
        (result, seconds), published = runs.ours(name, "paper"), CASES[name]["published"]
        yield [name, result.nodes, seconds, published["cplex_nodes"], published["gurobi_nodes"]]


def _against_scip(runs: Runs, name: str) -> None:
    if not has_scip():
        runs.sheet.say("- Not measured: the ratio to SCIP, since pyscipopt is not installed.")
        return
    peer = solve_with_scip(problems.load(name).conic_model(), 1.0 if runs.sheet.quick else PEER_CAP, GAP)
    ours = runs.seconds[name, "auto"]
    ending = "finished" if peer.status == "optimal" else "unfinished"
    runs.sheet.target(
        f"`auto` is 1,000 times as fast as SCIP on the paper's model of {name}",
        f"{ours:.2g} s; SCIP is {ending} after {peer.seconds:.3g} s, a ratio of {peer.seconds / ours:,.0f}",
        peer.seconds >= 1000 * ours,
    )
