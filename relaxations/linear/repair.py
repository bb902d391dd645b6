"""Moving multipliers a little, so that no reduced cost points to a side on which its variable is open."""

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats, Ints
from bnb.clock import uncounted

REPAIRS = 12
"""The most steps that are worth trying."""
_DAMPING = 1e-13  # Columns that are parallel to within this stay unrepaired, and exact ones do no harm.
_MOST_DENSE = 8  # More dense rows than this are the data's own, and are needed as pivots.
_VANISHED = 1e-7  # A multiplier that a step leaves at this share of its size was meant to be zero.


def repair_step(
    matrix: sparse.csr_array,
    moves: sparse.csr_array,
    duals: Floats,
    reduced: Floats,
    terms: Floats,
    is_open: tuple[Bools, Bools],
) -> Floats:
    """The multipliers after the least combination of `moves` that cancels the harmful reduced costs.

    It proves nothing: the result must be checked like any other multipliers.

    Args:
        moves: Each row is a change of the multipliers that keeps them valid, if less than all of it is made.
        terms: The size of what each reduced cost sums.
        is_open: Which variables lack a lower bound, and which an upper one.
    """
    is_harmful = np.where(reduced > 0, *is_open)
    is_held = is_harmful | ((is_open[0] | is_open[1]) & (abs(reduced) <= 1e-3 * terms))
    effects = moves @ matrix
    kept = is_held[effects.indices]
    move, column, effect = _row_of_entries(effects)[kept], effects.indices[kept], effects.data[kept]
    scale = terms + np.bincount(column, abs(effect), terms.size)
    is_held &= scale > 0
    residual, is_harmful = reduced[is_held] / scale[is_held], is_harmful[is_held]
    # A harmless reduced cost may change by its own size, as if it were one more move.
    give = np.where(is_harmful, 0.0, abs(residual))
    entries = move, (is_held.cumsum() - 1)[column], effect / scale[column]
    amounts = _least_amounts(moves.shape[0], entries, residual * is_harmful, give)
    moved = duals + np.bincount(moves.indices, moves.data * amounts[_row_of_entries(moves)], duals.size)
    return np.where(abs(moved) > _VANISHED * abs(duals), moved, 0.0)


def _least_amounts(count: int, entries: tuple[Ints, Ints, Floats], target: Floats, give: Floats) -> Floats:
    """Damped least squares, by its augmented system: the normal equations would lose the idle rows."""
    with uncounted():
        from scipy.sparse.linalg import splu

    (move, column, effect), diagonal = entries, np.arange(count + target.size)
    values = np.concatenate([np.full(count, _DAMPING), -_DAMPING - give**2 / _DAMPING, effect, effect])
    rows = np.concatenate([diagonal, move, count + column])
    # A long cone makes two dense rows. As early pivots they would fill in the rest, so they are made tiny.
    is_dense = np.bincount(rows) ** 2 > 100 * diagonal.size
    weights = np.where(is_dense & (is_dense.sum() <= _MOST_DENSE), 1e-30, 1.0)
    system = sparse.csc_array(
        (values * weights[rows], (rows, np.concatenate([diagonal, count + column, move])))
    )
    try:
        return splu(system).solve(weights * np.append(np.zeros(count), target))[:count]
    except RuntimeError:
        return np.zeros(count)


def _row_of_entries(matrix: sparse.csr_array) -> Ints:
    return np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
