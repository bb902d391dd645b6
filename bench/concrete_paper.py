"""The concrete frame's `paper` method, beside the prototype, the paper's own counts and Bonmin."""

import io
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial
from types import ModuleType
from typing import Any

import casadi
import numpy as np

import bnb
import problems
from bench.harness import Sheet, prototype, timed
from bench.references import reference_cases
from problems.concrete_frame.members import read_frame
from problems.concrete_frame.paper.model import FrameModel
from problems.concrete_frame.practice import typical_design

CASES = [*(f"{storeys}-fixed" for storeys in range(1, 9)), "2-free", "3-free", "4-free"]
SMALL_CASES = ["1-fixed", "2-fixed", "2-free"]
BONMIN_SECONDS = 30.0


def run(sheet: Sheet) -> None:
    peer = prototype("filter_sqp")
    bnb.solve(problems.load("concrete/1-fixed"), "paper", node_limit=30)  # Loads the libraries.
    names = SMALL_CASES[:1] if sheet.quick else CASES
    rows: list[list[Any]] = []

    def solved() -> Iterator[list[Any]]:
        for name in names:
            rows.append(_beside_prototype(sheet, name, peer))
            yield rows[-1]

    headings = ["case", "cost", "at the optimum", "NLPs", "failures", "seconds"]
    headings += ["prototype NLPs", "prototype seconds", "paper NLPs", "paper seconds (2011)"]
    sheet.table("Method paper", headings, solved())
    reached = sum(row[2] == "yes" for row in rows)
    sheet.target(
        "ends at the proved optimum on every case", f"{reached} of {len(rows)}", reached == len(rows)
    )
    if peer:
        ratio = sum(row[5] for row in rows) / sum(row[7] for row in rows)
        sheet.target("at most 0.7 of the prototype's total time", f"{ratio:.2f}", ratio <= 0.7)

    seconds = 1.0 if sheet.quick else BONMIN_SECONDS
    sheet.table(
        f"Without propagation, beside Bonmin B-BB on the same model and start (untuned, {seconds:g} s limit)",
        ["case", "cost", "NLPs", "seconds", "Bonmin cost", "Bonmin status", "Bonmin seconds"],
        (_beside_bonmin(sheet, name, seconds) for name in names if name in SMALL_CASES),
    )


def _solve(sheet: Sheet, name: str, **settings: Any) -> tuple[bnb.Result, float, dict[str, Any]]:
    case, problem = reference_cases("concrete-frame")[f"concrete/{name}"], problems.load(f"concrete/{name}")
    result, seconds = timed(partial(bnb.solve, problem, "paper", settings=settings))
    sheet.check(name, result, case)
    return result, seconds, case


def _beside_prototype(sheet: Sheet, name: str, peer: ModuleType | None) -> list[Any]:
    result, seconds, case = _solve(sheet, name)
    reached = result.status == "local" and result.objective <= case["objective"] * (1 + 1e-4)
    ours = [result.statistics["nlp solves"], result.statistics["failures"], seconds]
    theirs = timed(partial(_run_prototype, peer, case["problem"])) if peer else (None, None)
    published = case["published"]["nlps"], case["published"]["seconds"]
    return [name, f"{result.objective:.2f}", "yes" if reached else "no", *ours, *theirs, *published]


def _run_prototype(peer: Any, fields: dict[str, Any]) -> int:
    model = peer.Frame(fields)
    return peer.branch_and_bound(model, model.start(), seconds=600.0)[2]["nlp"]


def _beside_bonmin(sheet: Sheet, name: str, limit: float) -> list[Any]:
    result, seconds, _ = _solve(sheet, name, propagate=False)
    (cost, status), its_seconds = timed(partial(_run_bonmin, problems.load(f"concrete/{name}"), limit))
    return [
        name,
        f"{result.objective:.2f}",
        result.statistics["nlp solves"],
        seconds,
        cost,
        status,
        its_seconds,
    ]


def _run_bonmin(problem: Any, limit: float) -> tuple[str | None, str]:
    """The cost of Bonmin's design by our analysis, and the status that it gives."""
    model = FrameModel(problem, read_frame(typical_design(problem), problem.storeys)).model.compiled()
    x = model.function.sx_in(0)
    objective, rows = model.function(x)
    quiet = {"bb_log_level": 0, "nlp_log_level": 0, "fp_log_level": 0, "print_level": 0, "sb": "yes"}
    options = {"discrete": model.integer.tolist(), "print_time": False, "show_eval_warnings": False}
    options["bonmin"] = quiet | {"time_limit": limit, "max_cpu_time": limit}
    try:
        with redirect_stdout(io.StringIO()):  # Its log of NLPs ignores the levels.
            solver = casadi.nlpsol("peer", "bonmin", {"x": x, "f": objective, "g": rows}, options)
            found = solver(
                x0=model.start, lbx=model.lower, ubx=model.upper, lbg=model.row_lower, ubg=model.row_upper
            )
    except RuntimeError:
        return None, "error"
    status = solver.stats()["return_status"].lower().replace("_", " ")
    point = np.nan_to_num(found["x"].full().ravel()[model.integer])
    try:
        return f"{problem.evaluate(problem.formulate('paper').decode(point)):.2f}", status
    except bnb.Rejected:
        return None, status
