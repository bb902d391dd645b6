"""The same programs by Clarabel: the fallback, and the cross-check of the interior-point method."""

import math
from collections.abc import Callable

import clarabel
import numpy as np
from scipy import sparse

from bnb.arrays import Floats
from relaxations.polynomial.sdp.program import Accuracy, Program, Solution, Status

_STATUSES: dict[str, Status] = {
    "Solved": "solved",
    "AlmostSolved": "stalled",
    "PrimalInfeasible": "refuted",
    "AlmostPrimalInfeasible": "refuted",
    "CallbackTerminated": "expired",
}


def solve_clarabel(program: Program, accuracy: Accuracy, expired: Callable[[], bool]) -> Solution:
    """Solve `program`, with each variable in units of its start and the metric's diagonal scaled to 1."""
    count, order = len(program.cost), len(program.metric)
    is_lifted = bool(len(program.lift))
    units = np.append(program.start, np.ones(int(is_lifted)))
    weights = _triangle_weights(program.metric)
    rows, limits = _scalar_rows(program, len(units))
    curve_rows, curve_limits = _curve_rows(program, len(units))
    matrix = sparse.vstack([rows, curve_rows, -_triangle_rows(program).multiply(weights[:, None])])
    cones = [
        clarabel.NonnegativeConeT(len(limits)),
        *(clarabel.PowerConeT(1 / exponent) for exponent in program.exponents),
        clarabel.PSDTriangleConeT(order),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = min(accuracy.absolute, 1e-6)
    settings.chordal_decomposition_enable = order > 30 and not len(program.exponents)
    solver = clarabel.DefaultSolver(
        sparse.diags_array(np.append(program.curvature, 0.0)[: len(units)] * units**2, format="csc"),
        -np.append(program.objective, 1.0)[: len(units)] * units,
        sparse.csc_array(matrix @ sparse.diags_array(units)),
        np.concatenate([limits, curve_limits, weights * program.constant[np.tril_indices(order)]]),
        cones,
        settings,
    )
    solver.set_termination_callback(lambda _: expired())
    try:
        answer = solver.solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # It has no importable class.
            raise
        return Solution("failed", program.start, 0.0, np.zeros((order, order)), 0)
    point, dual = np.array(answer.x) * units, np.zeros((order, order))
    dual[np.tril_indices(order)] = weights * np.array(answer.z)[-len(weights) :]
    status = _STATUSES.get(str(answer.status), "failed")
    return Solution(
        status, point[:count], point[count] if is_lifted else 0.0, (dual + dual.T) / 2, answer.iterations
    )


def _triangle_weights(metric: Floats) -> Floats:
    """The factor of each entry of the packed triangle: the diagonal scaling, and √2 off the diagonal."""
    rows, columns = np.tril_indices(len(metric))
    scale = metric.diagonal() ** -0.5
    return scale[rows] * scale[columns] * np.where(rows == columns, 1.0, math.sqrt(2))


def _triangle_rows(program: Program) -> sparse.csc_array:
    """A column for each variable, with its matrix as a packed triangle."""
    count, order = len(program.cost), len(program.metric)
    block, a, b = np.nonzero(program.blocks)
    rows, columns = program.coordinates[block, a], program.coordinates[block, b]
    kept = rows >= columns
    places = (rows * (rows + 1) // 2 + columns)[kept], block[kept]
    packed = sparse.csc_array((program.blocks[block, a, b][kept], places), (order * (order + 1) // 2, count))
    if len(program.lift):
        return sparse.hstack([packed, sparse.csc_array(-program.lift[np.tril_indices(order)][:, None])])
    return packed


def _scalar_rows(program: Program, size: int) -> tuple[sparse.csc_array, Floats]:
    """The bounds and the budget, each scaled to a limit of about 1."""
    select = sparse.eye_array(len(program.cost), size)
    rows = sparse.vstack([-select, select, sparse.csr_array(program.cost[None]) @ select])
    scale = 1 / np.concatenate([program.start, program.upper, [program.budget]])
    return sparse.diags_array(scale) @ rows, scale * np.concatenate(
        [-program.lower, program.upper, [program.budget]]
    )


def _curve_rows(program: Program, size: int) -> tuple[sparse.csc_array, Floats]:
    """t ≥ yᵖ as the power cone (t / uᵖ, 1, y / u), where u is the start of y."""
    base, top = program.curves.T
    first, unit = 3 * np.arange(len(base)), program.start[base]
    entries = np.append(-(unit**-program.exponents), -1 / unit)
    rows = sparse.csc_array(
        (entries, (np.append(first, first + 2), np.append(top, base))), (3 * len(base), size)
    )
    return rows, np.tile([0.0, 1.0, 0.0], len(base))
