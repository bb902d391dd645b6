"""Clarabel and ECOS behind one call. Nothing that they say is checked here."""

import math
import signal
from collections.abc import Callable
from functools import cache, lru_cache
from importlib import import_module
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from bnb import InputError
from bnb.arrays import Floats
from bnb.clock import uncounted
from bnb.names import look_up
from relaxations.conic.program import Cone, Cones, matrix_order
from relaxations.conic.reduction import StandardForm

Claim = Literal["solved", "infeasible", "unbounded", "cutoff", "stopped", "failed"]


class Answer(NamedTuple):
    """What a solver claims, with its last primal and dual iterates if it has any."""

    claim: Claim
    point: Floats | None = None
    duals: Floats | None = None


class Effort(NamedTuple):
    """How to run a solver.

    Attributes:
        careful: Ask for more digits, at about twice the cost.
        enough: A dual objective at which the solver may stop.
    """

    careful: bool
    enough: float = math.inf
    expired: Callable[[], bool] | None = None


_CLARABEL_CLAIMS: dict[str, Claim] = {
    "Solved": "solved",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "CallbackTerminated": "cutoff",
}
_ECOS_CLAIMS: dict[int, Claim] = {0: "solved", 1: "infeasible", 2: "unbounded"}
_ECOS_INACCURATE, _ECOS_INTERRUPTED = 10, -4


def run_clarabel(form: StandardForm, effort: Effort) -> Answer:
    clarabel = _library("clarabel")
    cones = [clarabel.ZeroConeT(form.equations), clarabel.NonnegativeConeT(form.inequalities)]
    kinds, starts, exponents = form.cones
    for kind, size, exponent in zip(kinds.tolist(), np.diff(starts).tolist(), exponents, strict=True):
        if kind == Cone.SEMIDEFINITE:
            cones.append(clarabel.PSDTriangleConeT(matrix_order(size)))
        elif kind == Cone.EXPONENTIAL:
            cones.append(clarabel.ExponentialConeT())
        else:
            cones.append(
                clarabel.PowerConeT(exponent) if kind == Cone.POWER else clarabel.SecondOrderConeT(size)
            )
    watch = _Watch(effort)
    try:
        data = form.cost.tolist(), form.matrix, form.constant.tolist()
        solver = clarabel.DefaultSolver(_no_hessian(form.cost.size), *data, cones, _settings(effort.careful))
        solver.set_termination_callback(watch)
        solution = solver.solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # How Rust reports a failed eigenvalue routine.
            raise
        return Answer("failed")
    if watch.error:
        raise watch.error
    claim = _CLARABEL_CLAIMS.get(str(solution.status).removeprefix("Almost"), "failed")
    return Answer("stopped" if watch.is_late else claim, np.array(solution.x), np.array(solution.z))


class _Watch:
    """Tells Clarabel when to stop. Clarabel would swallow an exception, so that is kept for later."""

    def __init__(self, effort: Effort) -> None:
        self.enough, self.expired = effort.enough, effort.expired
        self.is_late = False
        self.error: BaseException | None = None

    def __call__(self, info: Any) -> bool:
        try:
            self.is_late = self.expired is not None and self.expired()
        except BaseException as error:
            self.error = error
            return True
        dual = info.cost_dual
        return self.is_late or dual - self.enough > 1e3 * info.res_dual * (1 + abs(dual)) + 1e-7


@cache
def _settings(careful: bool) -> Any:
    settings = _library("clarabel").DefaultSettings()
    settings.verbose, settings.max_threads, settings.presolve_enable = False, 1, False
    settings.iterative_refinement_enable = careful
    if careful:
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        settings.tol_infeas_abs = settings.tol_infeas_rel = 1e-11
    else:
        settings.static_regularization_constant = 1e-10  # Without refinement this stays in the answer.
    return settings


@lru_cache(maxsize=256)
def _no_hessian(size: int) -> sparse.csc_matrix:
    return sparse.csc_matrix((size, size))


def run_ecos(form: StandardForm, effort: Effort) -> Answer:
    """ECOS wants second-order cones before exponential ones, and those with y and z exchanged."""
    kinds, starts, _ = form.cones
    sizes, is_exponential = np.diff(starts), kinds == Cone.EXPONENTIAL
    second_order = np.flatnonzero(~is_exponential.repeat(sizes))
    exponential = (starts[:-1][is_exponential, None] + [0, 2, 1]).ravel()
    linear = form.equations + form.inequalities
    order: Any = np.concatenate(
        [np.arange(form.equations, linear), linear + second_order, linear + exponential]
    )
    if not order.size:
        return Answer("failed")
    rows = form.matrix.tocsr()
    dimensions = {"l": form.inequalities, "q": sizes[~is_exponential].tolist(), "e": exponential.size // 3}
    equations = (rows[: form.equations].tocsc(), form.constant[: form.equations]) if form.equations else ()
    digits = dict.fromkeys(("feastol", "abstol", "reltol"), 1e-11 if effort.careful else 1e-8)
    inequalities = rows[order].tocsc(), form.constant[order]
    if not all(matrix.nnz for matrix in (inequalities[0], *equations[:1])):
        return Answer("failed")
    solution = _library("ecos").solve(
        form.cost, *inequalities, dimensions, *equations, verbose=False, **digits
    )
    flag = solution["info"]["exitFlag"]
    if flag == _ECOS_INTERRUPTED:
        signal.raise_signal(signal.SIGINT)  # ECOS takes Ctrl-C for itself while it runs.
    duals = np.zeros(form.constant.size)
    duals[: form.equations], duals[order] = solution["y"], solution["z"]
    claim = _ECOS_CLAIMS.get(flag - _ECOS_INACCURATE * (flag >= _ECOS_INACCURATE), "failed")
    return Answer(claim, solution["x"], duals)


Backend = Callable[[StandardForm, Effort], Answer]
BACKENDS: dict[str, Backend] = {"clarabel": run_clarabel, "ecos": run_ecos}


def choose_backend(name: str, cones: Cones | None = None) -> Backend:
    """The solver of this name, or an `InputError` if it is absent or cannot solve these cones."""
    backend = look_up(name, BACKENDS, "solver")
    if backend is run_ecos and (obstacle := _obstacle_to_ecos(cones)):
        raise InputError(f"solver: ecos {obstacle}; use clarabel")
    return backend


def fallback_for(backend: Backend, cones: Cones) -> Backend | None:
    """The other solver, if it can be used."""
    if backend is run_ecos:
        return run_clarabel
    return None if _obstacle_to_ecos(cones) else run_ecos


def _obstacle_to_ecos(cones: Cones | None) -> str | None:
    if cones is not None and np.isin(cones.kinds, (Cone.SEMIDEFINITE, Cone.POWER)).any():
        return "has neither semidefinite nor power cones"
    try:
        _library("ecos")
    except ImportError:
        return "is not installed"
    return None


def _library(name: str) -> Any:
    with uncounted():
        return import_module(name)
