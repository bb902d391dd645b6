"""Hands a conic model to SCIP, the general solver that benchmarks compare with."""

import importlib.util
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bnb.arrays import Floats
from bnb.errors import import_extra
from relaxations.conic import ConicModel, ConicProgram
from relaxations.conic.program import Cone

_STATUSES = {"gaplimit": "optimal", "timelimit": "time_limit"}


class PeerResult(NamedTuple):
    """What another solver reports, unchecked, in the model's own sense. A missing value is None.

    Attributes:
        status: In the words of `bnb.Result` where they have one, and else in the solver's.
        seconds: Wall time of the solve, without building the model.
    """

    status: str
    objective: float | None
    bound: float | None
    nodes: int
    seconds: float
    x: Floats | None


def has_scip() -> bool:
    """Whether pyscipopt, of the extra `bench`, is installed."""
    return importlib.util.find_spec("pyscipopt") is not None


def solve_with_scip(
    model: ConicModel | ConicProgram, time_limit: float = 60.0, gap: float = 1e-4
) -> PeerResult:
    """Solve on one thread, with SCIP's default settings otherwise."""
    program = model.program() if isinstance(model, ConicModel) else model
    solver, variables = _translate(program)
    solver.hideOutput()
    solver.setParams(
        {"limits/time": time_limit, "limits/gap": gap, "lp/threads": 1, "parallel/maxnthreads": 1}
    )
    solver.optimize()
    status = solver.getStatus()
    if status == "userinterrupt":
        raise KeyboardInterrupt

    def in_own_sense(value: float) -> float | None:
        return None if solver.isInfinity(abs(value)) else -value if program.negated else value

    return PeerResult(
        _STATUSES.get(status, status),
        in_own_sense(solver.getPrimalbound()),
        in_own_sense(solver.getDualbound()),
        solver.getNTotalNodes(),
        solver.getSolvingTime(),
        np.array([solver.getVal(variable) for variable in variables]) if solver.getNSols() else None,
    )


def _translate(program: ConicProgram) -> tuple[Any, list[Any]]:
    scip = import_extra("pyscipopt", "bench")
    solver = scip.Model()
    variables = [
        solver.addVar(lb=_limit(low), ub=_limit(high), vtype="I" if whole else "C")
        for low, high, whole in zip(program.lower, program.upper, program.integer, strict=True)
    ]

    def expressions(matrix: Any) -> list[Any]:
        rows = sparse.lil_array(matrix)
        return [
            scip.quicksum(weight * variables[column] for column, weight in zip(*row, strict=True))
            for row in zip(rows.rows, rows.data, strict=True)
        ]

    solver.setObjective(expressions(program.cost[None])[0] + program.offset)
    for low, row, high in zip(program.row_lower, expressions(program.rows), program.row_upper, strict=True):
        if math.isfinite(low) or math.isfinite(high):
            solver.addCons(scip.ExprCons(row, lhs=_limit(low), rhs=_limit(high)))

    # SCIP recognises a cone best when each of its entries is one variable.
    entries = [solver.addVar(lb=None) for _ in program.cone_constant]
    for entry, row, constant in zip(
        entries, expressions(program.cone_rows), program.cone_constant, strict=True
    ):
        solver.addCons(entry - row == float(constant))
    kinds, starts, exponents = program.cones
    for kind, start, end, exponent in zip(kinds, starts[:-1], starts[1:], exponents, strict=True):
        _add_cone(scip, solver, Cone(kind), entries[start:end], float(exponent))
    return solver, variables


def _add_cone(scip: Any, solver: Any, kind: Cone, entries: list[Any], exponent: float) -> None:
    match kind, entries:
        case Cone.SECOND_ORDER, [head, *tail]:
            signed, constraint = [head], scip.sqrt(scip.quicksum(entry**2 for entry in tail)) <= head
        case Cone.ROTATED, [first, second, *tail]:
            signed, constraint = [first, second], scip.quicksum(entry**2 for entry in tail) <= first * second
        case Cone.EXPONENTIAL, [x, y, z]:
            signed, constraint = [y, z], y * scip.exp(x / y) <= z
        case Cone.POWER, [x, y, z]:
            signed, constraint = [x, y], abs(z) <= x**exponent * y ** (1 - exponent)
        case _:
            raise ValueError(f"SCIP has no {kind.name.lower()} cone")
    for entry in signed:
        solver.chgVarLb(entry, 0.0)
    solver.addCons(constraint)


def _limit(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
