"""Users' own conic and linear models: the public files beside SCIP and ECOS_BB, and badly scaled problems.

The public NL files are in `nl_files`.
"""

import importlib.util
import json
import math
import multiprocessing
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import bnb
import problems
from bench.harness import Sheet, timed
from bench.peers import has_scip, solve_with_scip
from bench.random_conic import RandomProblem
from bench.references import outside_folder
from relaxations.conic import ConicProgram
from relaxations.conic.program import Cone

PEER_SECONDS = 10.0
TARGET_SECONDS = {"cbf": 0.5, "mps": 2.0}
QUICK_FILES = ("cbf/estein4_A.cbf", "cbf/example_small_cbf.cbf", "mps/p0033.mps")


def run(sheet: Sheet) -> None:
    if folder := outside_folder("public"):
        _public_files(sheet, folder)
    else:
        sheet.say("The public test files are absent.")
    _badly_scaled(sheet, 10 if sheet.quick else 200)


def agrees(status: str, objective: float | None, case: dict[str, Any]) -> bool:
    """Whether an answer is the one that the index of the public files lists."""
    if status != case["status"] or case["objective"] is None:
        return status == case["status"]
    return objective is not None and abs(objective - case["objective"]) <= 1e-4 * max(
        1, abs(case["objective"])
    )


def _public_files(sheet: Sheet, folder: Path) -> None:
    index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
    names = QUICK_FILES if sheet.quick else [name for name in index if not name.startswith("nl/")]
    seconds: dict[str, float] = {}

    def rows() -> Iterator[list[Any]]:
        for name in names:
            problem, case = problems.load(folder / name), index[name]
            result = bnb.solve(problem, time_limit=60)
            seconds[name] = result.seconds
            if not agrees(result.status, result.objective, case):
                sheet.contradictions.append(f"{name}: {result.status}, {result.objective}, against the index")
            objective = None if result.objective is None else f"{result.objective:.7g}"
            program = problem.conic_model().program()
            peers = [_verdict(peer(program), case) for peer in (_by_scip, _by_ecos_bb)]
            yield [
                name,
                result.status,
                objective,
                result.details["bound_kind"],
                result.nodes,
                result.seconds,
                *peers,
            ]

    headings = ["File", "Status", "Objective", "Bound", "Nodes", "Seconds", "SCIP, s", "ECOS_BB, s"]
    sheet.table("Public CBF, MPS and LP files", headings, rows())
    sheet.say(f"A dash means that the peer cannot take the file. Peers get {PEER_SECONDS:g} s.\n")
    for kind, limit in TARGET_SECONDS.items():
        slowest = max((name for name in names if name.startswith(kind)), key=seconds.__getitem__)
        measured = f"{seconds[slowest]:.2f} s for the slowest, {slowest}"
        sheet.target(f"each file in {kind}/ in about {limit:g} s", measured, seconds[slowest] <= 1.25 * limit)


Answer = tuple[str, float | None, float]
"""A peer's status, objective and seconds."""


def _verdict(answer: Answer | None, case: dict[str, Any]) -> Any:
    if answer is None:
        return None
    status, objective, seconds = answer
    if agrees(status, objective, case):
        return seconds
    return f"wrong: {objective:.7g}" if status == "optimal" else status


def _by_scip(program: ConicProgram) -> Answer | None:
    if not has_scip() or Cone.SEMIDEFINITE in program.cones.kinds:
        return None
    result = solve_with_scip(program, time_limit=PEER_SECONDS)
    return result.status, result.objective, result.seconds


def _by_ecos_bb(program: ConicProgram) -> Answer | None:
    """ECOS_BB has no time limit, so it runs in a process that can be ended."""
    is_installed = all(map(importlib.util.find_spec, ("ecos", "cvxpy")))
    if not is_installed or np.isin(program.cones.kinds, (Cone.SEMIDEFINITE, Cone.POWER)).any():
        return None
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(_load_cvxpy)
        try:
            return pool.apply_async(_run_ecos_bb, (program,)).get(PEER_SECONDS)
        except multiprocessing.TimeoutError:
            return "time_limit", None, PEER_SECONDS


def _load_cvxpy() -> None:
    importlib.import_module("cvxpy")
    warnings.simplefilter("ignore")


def _run_ecos_bb(program: ConicProgram) -> Answer:
    import cvxpy

    is_binary = program.integer & (program.lower == 0) & (program.upper == 1)
    marked = {"boolean": is_binary, "integer": program.integer & ~is_binary}
    x = cvxpy.Variable(
        is_binary.size, **{kind: np.nonzero(mask) for kind, mask in marked.items() if mask.any()}
    )
    constraints = []
    for value, lower, upper in (
        (x, program.lower, program.upper),
        (program.rows @ x, program.row_lower, program.row_upper),
    ):
        equal = lower == upper
        floored, capped = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
        constraints += [value[equal] == lower[equal]] if equal.any() else []
        constraints += [value[floored] >= lower[floored]] if floored.any() else []
        constraints += [value[capped] <= upper[capped]] if capped.any() else []
    for kind, start, end in zip(
        program.cones.kinds, program.cones.starts, program.cones.starts[1:], strict=False
    ):
        cone = program.cone_rows[start:end] @ x + program.cone_constant[start:end]
        if kind == Cone.EXPONENTIAL:
            constraints.append(cvxpy.ExpCone(cone[0], cone[1], cone[2]))
        elif kind == Cone.ROTATED:
            constraints.append(cvxpy.SOC(cone[0] + cone[1], cvxpy.hstack([cone[0] - cone[1], 2 * cone[2:]])))
        else:
            constraints.append(cvxpy.SOC(cone[0], cone[1:]))
    problem = cvxpy.Problem(cvxpy.Minimize(program.cost @ x + program.offset), constraints)
    data, chain, inverse = problem.get_problem_data(cvxpy.ECOS_BB)
    options = {"mi_max_iters": 100_000, "mi_rel_eps": 1e-4}
    answer, seconds = timed(lambda: chain.solve_via_data(problem, data, solver_opts=options))
    solution = chain.invert(answer, inverse)
    return solution.status, solution.opt_val and solution.opt_val * (-1 if program.negated else 1), seconds


def _badly_scaled(sheet: Sheet, count: int) -> None:
    """Rows, columns and objective are each in units up to a million times too large or too small."""
    tally: Counter[str] = Counter()
    for seed in range(1000, 1000 + count):
        drawn = RandomProblem(seed)
        optimum, (model, scale) = drawn.optimum(), drawn.model(decades=6)
        result = bnb.solve(problems.ConicProblem(model), absolute_gap=1e-6 * scale, time_limit=60)
        case = {"status": "optimal", "objective": optimum}
        if optimum == math.inf:
            case = {"status": "infeasible", "objective": None}
        matches = agrees(result.status, result.objective and result.objective / scale, case)
        if not matches:
            sheet.contradictions.append(f"random problem {seed}: {result.status}, against {optimum * scale}")
        tally.update({"match": matches, result.details["bound_kind"]: 1})
    measured = f"{tally['match']} match, {tally['safe']} of them with a safe bound"
    sheet.target(
        f"{count} random, badly scaled conic problems match enumeration", measured, tally["match"] == count
    )
