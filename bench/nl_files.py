"""Other people's NL files: solved locally, proved where they are convex, and beside SCIP."""

import json
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import bnb
import problems
from bench.harness import Sheet, timed
from bench.peers import has_scip
from bench.references import outside_folder

CONVEX = {"syn1", "meanvarx", "syn05m", "batchdes", "ball_mk3_10"}
WITH_PAIRS = {"bard1", "scholtes1"}
"""SCIP does not read complementarity."""
QUICK = {"syn1", "bard1"}
SCIP_SECONDS = 10.0


def run(sheet: Sheet) -> None:
    folder = outside_folder("public")
    if folder is None:
        sheet.say("The public test files are absent.")
        return
    index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
    files = {folder / name: known for name, known in index.items() if name.startswith("nl/")}
    runs = [
        (path, convex)
        for path in files
        for convex in (False, True)
        if (path.stem in CONVEX or not convex) and (path.stem in QUICK or not sheet.quick)
    ]
    _solve(folder / "nl" / "syn1.nl", convex=True)  # Loads the libraries.
    before = len(sheet.contradictions)
    sheet.table(
        f"NL files, read and solved (SCIP solves globally, for at most {SCIP_SECONDS:g} s)",
        ["file", "declared convex", "status", "objective", "nodes", "seconds", "SCIP status", "SCIP seconds"],
        (_row(sheet, path, convex, files[path]) for path, convex in runs),
    )
    right = len(runs) - (len(sheet.contradictions) - before)
    sheet.target(
        "the right status and objective on every file", f"{right} of {len(runs)} runs", right == len(runs)
    )


def _solve(path: Path, convex: bool) -> bnb.Result:
    return bnb.solve(problems.load(path, convex=convex))


def _row(sheet: Sheet, path: Path, convex: bool, known: dict[str, Any]) -> list[Any]:
    result, seconds = timed(partial(_solve, path, convex))
    found, wanted = result.objective, known["objective"]
    agrees = (
        found == wanted
        if found is None or wanted is None
        else abs(found - wanted) <= 1e-4 * max(1, abs(wanted))
    )
    if not agrees or result.status != (known["status"] if convex else "local"):
        sheet.contradictions.append(f"{path.name}: {result.status} {found}, not {known['status']} {wanted}")
    theirs = (
        timed(partial(_scip_status, path)) if has_scip() and path.stem not in WITH_PAIRS else (None, None)
    )
    shown = None if found is None else f"{found:.7g}"
    return [path.stem, "yes" if convex else "no", result.status, shown, result.nodes, seconds, *theirs]


def _scip_status(path: Path) -> str:
    scip = import_module("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParams({"limits/time": SCIP_SECONDS, "limits/gap": 1e-4})
    scip.optimize()
    return {"gaplimit": "optimal", "timelimit": "time_limit"}.get(scip.getStatus(), scip.getStatus())
