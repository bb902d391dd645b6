"""Our search as a solver for CVXPY: `problem.solve(solver=BranchAndBound())`."""

import inspect
import math
from typing import TYPE_CHECKING, Any

import numpy as np

import bnb
from bnb.errors import import_extra
from problems.general.conic import ConicProblem
from relaxations.conic import ConicModel
from relaxations.conic.affine import linear_map
from relaxations.conic.model import triangle_places

if not TYPE_CHECKING:
    import_extra("cvxpy", "cvxpy")

import cvxpy
from cvxpy import settings
from cvxpy.constraints import SOC, ExpCone, PowCone3D, SvecPSD
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.utilities.psd_utils import TriangleKind

__all__ = ["BranchAndBound"]

_WITHOUT_A_POINT = {
    "infeasible": settings.INFEASIBLE,
    "cutoff": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
}


class BranchAndBound(ConicSolver):
    """Solves mixed-integer linear, second-order, semidefinite, exponential and power cone programs.

    The options are those of `bnb.solve`. Give them here, or to CVXPY's `solve`, which overrides these.
    Afterwards `problem.solver_stats.extra_stats` is the `bnb.Result`.

    A point that is not proved optimal has the status "user_limit". If a limit comes before any point,
    `cvxpy.SolverError` says so.
    """

    MIP_CAPABLE = True
    SUPPORTED_CONSTRAINTS = (*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD, ExpCone, PowCone3D)
    MI_SUPPORTED_CONSTRAINTS = SUPPORTED_CONSTRAINTS
    PSD_TRIANGLE_KIND = TriangleKind.UPPER
    PSD_SQRT2_SCALING = False
    EXP_CONE_ORDER = (0, 1, 2)

    def __init__(self, **options: Any) -> None:
        super().__init__()
        bnb.Options.from_keywords(options)
        self.options = options

    def name(self) -> str:
        return "STRUCTURAL_BNB"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{structural-bnb, title = {structural-bnb: branch and bound with pluggable relaxations}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse = super().apply(problem)
        data[settings.BOOL_IDX] = [int(index) for (index,) in problem.x.boolean_idx]
        data[settings.INT_IDX] = [int(index) for (index,) in problem.x.integer_idx]
        data[settings.OFFSET] = float(inverse[settings.OFFSET])
        return data, inverse

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[bnb.Result, bool]:
        options = self.options | {
            name: value for name, value in solver_opts.items() if name != "use_quad_obj"
        }
        if verbose:
            options["observers"] = [*(options.get("observers") or ()), _print_progress]
        maximises = _caller_maximises()
        return bnb.solve(ConicProblem(_model(data, maximises), named=False), **options), maximises

    def invert(self, answer: tuple[bnb.Result, bool], inverse: Any) -> Solution:
        result, maximises = answer
        facts = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.nodes,
            settings.EXTRA_STATS: result,
        }
        if result.status in _WITHOUT_A_POINT:
            return failure_solution(_WITHOUT_A_POINT[result.status], facts)
        if result.objective is None:
            raise cvxpy.SolverError(
                f"the search ended with the status {result.status} before it found a point"
            )
        status = settings.OPTIMAL if result.status == "optimal" else settings.USER_LIMIT
        value = -result.objective if maximises else result.objective
        return Solution(status, value, {inverse[self.VAR_ID]: np.array(result.design["x"])}, {}, facts)


def _caller_maximises() -> bool:
    """CVXPY negates a maximised objective and tells no solver. But a cutoff is in the user's sense."""
    frame = inspect.currentframe()
    while frame is not None:
        if isinstance(problem := frame.f_locals.get("self"), cvxpy.Problem):
            return isinstance(problem.objective, cvxpy.Maximize)
        frame = frame.f_back
    return False


def _model(data: dict[str, Any], maximises: bool) -> ConicModel:
    """CVXPY's form is b − A x in a product of cones, which `dims` lists."""
    model, cost, dims = ConicModel(), data[settings.C], data[ConicSolver.DIMS]
    is_boolean, is_integer = (
        np.isin(np.arange(cost.size), data[key]) for key in (settings.BOOL_IDX, settings.INT_IDX)
    )
    lower, upper = np.where(is_boolean, 0, -math.inf), np.where(is_boolean, 1, math.inf)
    x = model.variable("x", cost.size, lower=lower, upper=upper, integer=is_boolean | is_integer)
    objective = (cost * x).sum() + data[settings.OFFSET]
    if maximises:
        model.maximise(-objective)
    else:
        model.minimise(objective)

    matrix, constant, start = data[settings.A].tocsr(), data[settings.B], dims.zero + dims.nonneg
    floor = np.where(np.arange(start) < dims.zero, constant[:start], -math.inf)
    model.add_range(floor, linear_map(matrix[:start]), constant[:start])
    entries = linear_map(-matrix[start:], constant[start:])
    sizes = np.array(dims.soc, dtype=np.int64)
    for size in np.unique(sizes):
        cones = entries[(sizes.cumsum() - sizes)[sizes == size, None] + np.arange(size)]
        model.add_second_order(cones[:, 0], cones[:, 1:])
    start = sizes.sum()
    for order in dims.psd:
        model.add_semidefinite(entries[start + triangle_places(order)])
        start += order * (order + 1) // 2
    triples = entries[start:].reshape(-1, 3).T
    model.add_exponential(*triples[:, : dims.exp])
    first, second, mean = triples[:, dims.exp :]
    model.add_power(first, second, mean, np.ravel(dims.p3d))
    return model


def _print_progress(progress: bnb.Progress) -> None:
    if progress.improved or progress.finished:
        values = {name: getattr(progress, name) for name in ("objective", "bound", "gap")}
        shown = "".join(f"  {name} {value:.7g}" for name, value in values.items() if value is not None)
        print(f"{progress.seconds:8.2f} s  {progress.nodes:9,} nodes{shown}")
