"""Restating a user's program, with the same variables and the same designs, in a form that is easier."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from relaxations.conic.program import Cone, ConicProgram
from relaxations.conic.system import TOLERANCE


def with_whole_sides(program: ConicProgram) -> ConicProgram:
    """The same program, with the sides of whole rows moved in to multiples of their common divisor.

    Without this, no amount of branching on unbounded integers would refute 2x − 2y = 1.
    """
    rows = program.rows
    is_whole = program.integer[rows.indices] & (rows.data == np.rint(rows.data)) & (abs(rows.data) < 1e12)
    row, count = np.arange(rows.shape[0]).repeat(np.diff(rows.indptr)), rows.shape[0]
    divisor = np.zeros(count, dtype=np.int64)
    np.gcd.at(divisor, row[is_whole], rows.data[is_whole].astype(np.int64))
    divisor[row[~is_whole]] = 0
    step = np.maximum(divisor, 1)
    lower = step * np.ceil((program.row_lower - TOLERANCE) / step)
    upper = step * np.floor((program.row_upper + TOLERANCE) / step)
    return replace(
        program,
        row_lower=np.where(divisor > 0, lower, program.row_lower),
        row_upper=np.where(divisor > 0, upper, program.row_upper),
    )


def with_rotated_cones(program: ConicProgram) -> ConicProgram:
    """The same program, with h ≥ ‖(u, rest)‖ as (h + u)(h − u) ≥ ‖rest‖² wherever terms cancel in that form.

    x² ≤ t usually arrives as t + 1 ≥ ‖(t − 1, 2x)‖. For a large or a small t, that form hides x in the
    rounding of t, from the solver and from the check of a point alike. The rotated form can be scaled.
    """
    kinds, starts, _ = program.cones
    cones = np.flatnonzero((kinds == Cone.SECOND_ORDER) & (np.diff(starts) > 2))
    if not cones.size:
        return program
    table = sparse.hstack([program.cone_rows, sparse.csr_array(program.cone_constant[:, None])], format="csr")
    heads = starts[cones]

    def terms(rows: sparse.csr_array) -> np.ndarray:
        return (rows != 0).sum(axis=1)

    partners = np.zeros(cones.size, dtype=np.int64)
    for tails in starts[cones + 1] - 1, heads + 1:  # The disguised factor comes last or first.
        head, tail = table[heads], table[tails]
        cancels = terms(head + tail) + terms(head - tail) <= terms(abs(head) + abs(tail))
        partners[cancels] = tails[cancels]
    cones, heads, partners = cones[partners > 0], heads[partners > 0], partners[partners > 0]

    order = np.arange(table.shape[0])
    order[heads + 1], order[partners] = partners, heads + 1
    turn = sparse.eye_array(order.size, format="csr") + sparse.csr_array(
        (
            np.repeat([1.0, 1.0, -2.0], heads.size),
            (np.concatenate([heads, heads + 1, heads + 1]), np.concatenate([heads + 1, heads, heads + 1])),
        ),
        (order.size, order.size),
    )
    table = (turn @ table[order]).sorted_indices()
    table.eliminate_zeros()
    kinds = kinds.copy()
    kinds[cones] = Cone.ROTATED
    return replace(
        program,
        cone_rows=table[:, :-1],
        cone_constant=table[:, [-1]].toarray().ravel(),
        cones=program.cones._replace(kinds=kinds),
    )
