"""Writing a conic model in the Conic Benchmark Format, for any other solver to read."""

import gzip
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from bnb import InputError
from bnb.files import StrPath, atomic_writer, check_writable
from problems.base import Problem
from relaxations.conic import ConicModel, ConicProgram
from relaxations.conic.program import Cone, matrix_order

_NAMES = {Cone.SECOND_ORDER: "Q", Cone.ROTATED: "QR", Cone.EXPONENTIAL: "EXP"}


def write_cbf(model: ConicModel | Problem, path: StrPath) -> None:
    """Write a model, or a problem's exact conic model, to a file. It is gzipped if its name ends in ".gz".

    The variables keep their order. CBF has no bounds and no names: bounds become rows, and names are lost.
    """
    if isinstance(model, Problem):
        model = model.conic_model()
    if not isinstance(model, ConicModel):
        raise InputError(f"expected a ConicModel or a problem, not {type(model).__name__}")
    check_writable(path)
    content = "\n".join(_blocks(model.program())).encode()
    with atomic_writer(path) as stream:
        stream.write(gzip.compress(content, mtime=0) if str(path).lower().endswith(".gz") else content)


def _blocks(program: ConicProgram) -> Iterator[str]:
    kinds, size = program.cones.kinds, program.cost.size
    sign = -1.0 if program.negated else 1.0
    exponents = np.unique(program.cones.exponents[kinds == Cone.POWER]).tolist()
    domains, rows, constants = _scalar_rows(program, exponents)
    orders, places, matrix_rows, matrix_constants = _matrix_rows(program)

    yield f"VER\n{3 if exponents else 2 if (kinds == Cone.EXPONENTIAL).any() else 1}\n"
    weights = [f"2\n{exponent!r}\n{1 - exponent!r}" for exponent in exponents]
    yield from _block("POWCONES", weights, f"{len(weights)} {2 * len(weights)}")
    yield f"OBJSENSE\n{'MAX' if program.negated else 'MIN'}\n"
    yield f"VAR\n{size} 1\nF {size}\n"
    yield from _block("INT", _lines(np.flatnonzero(program.integer)))
    yield from _block("PSDCON", _lines(np.array(orders)))
    yield from _block("CON", domains, f"{constants.size} {len(domains)}")

    yield from _block(
        "OBJACOORD", _lines(np.flatnonzero(program.cost), sign * program.cost[program.cost != 0])
    )
    if program.offset:
        yield f"OBJBCOORD\n{sign * program.offset!r}\n"
    yield from _block("ACOORD", _lines(rows.row, rows.col, rows.data))
    yield from _block("BCOORD", _lines(np.flatnonzero(constants), constants[constants != 0]))
    cone, i, j = places[:, matrix_rows.row]
    yield from _block("HCOORD", _lines(cone, matrix_rows.col, i, j, matrix_rows.data))
    given = matrix_constants != 0
    yield from _block("DCOORD", _lines(*places[:, given], matrix_constants[given]))


def _scalar_rows(program: ConicProgram, exponents: list[float]) -> tuple[list[str], Any, Any]:
    """The lines of CON, with the coefficients and the constants of its rows."""
    linear = sparse.vstack([program.rows, sparse.eye_array(program.cost.size)], format="csr")
    lower, upper = np.append(program.row_lower, program.lower), np.append(program.row_upper, program.upper)
    domains, blocks, constants = [], [], []
    for name, side, chosen in (
        ("L=", lower, lower == upper),
        ("L+", lower, (lower != upper) & np.isfinite(lower)),
        ("L-", upper, (lower != upper) & np.isfinite(upper)),
    ):
        domains += [f"{name} {chosen.sum()}"] * bool(chosen.any())
        blocks.append(linear[chosen])
        constants.append(-side[chosen])

    order: list[int] = []
    factors = np.ones(program.cone_constant.size)
    numbers = {exponent: number for number, exponent in enumerate(exponents)}
    kinds, starts, shares = (part.tolist() for part in program.cones)
    for kind, start, end, share in zip(kinds, starts, starts[1:], shares, strict=False):
        if kind != Cone.SEMIDEFINITE:
            domains.append(f"{_NAMES.get(kind) or f'@{numbers[share]}:POW'} {end - start}")
            order += range(start, end)[:: -1 if kind == Cone.EXPONENTIAL else 1]
            factors[start] = 0.5 if kind == Cone.ROTATED else 1.0  # QR is 2·a·b ≥ ‖u‖².
    blocks.append(sparse.csr_array(program.cone_rows * factors[:, None])[order])
    constants.append((factors * program.cone_constant)[order])
    return domains, sparse.vstack(blocks).tocoo(), np.concatenate(constants)


def _matrix_rows(program: ConicProgram) -> tuple[list[int], Any, Any, Any]:
    """The matrices' orders; for each of their entries its matrix, i and j; its coefficients; its constant."""
    kinds, starts, _ = program.cones
    sizes, is_matrix = np.diff(starts), kinds == Cone.SEMIDEFINITE
    orders = [matrix_order(size) for size in sizes[is_matrix].tolist()]
    places = [np.zeros((3, 0), dtype=np.int64)]
    for number, order in enumerate(orders):
        i, j = np.tril_indices(order)
        places.append(np.array([np.full(i.size, number), i, j]))
    rows = np.flatnonzero(is_matrix.repeat(sizes))
    return orders, np.hstack(places), program.cone_rows[rows].tocoo(), program.cone_constant[rows]


def _lines(*columns: Any) -> list[str]:
    """Python's own text for a float is the shortest that reads back as the same number."""
    return [
        " ".join(map(repr, entry)) for entry in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _block(keyword: str, lines: Sequence[str], header: str | None = None) -> Iterable[str]:
    return ["\n".join([keyword, header or str(len(lines)), *lines, ""])] if lines else []
