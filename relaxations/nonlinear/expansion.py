"""A program's functions at one point, with their gradients."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats
from relaxations.nonlinear.program import NonlinearProgram


class Expansion(NamedTuple):
    """The objective and then each row at x, with their gradients.

    Attributes:
        usable: Which have a finite value and gradient. The others' are set to zero.
    """

    x: Floats
    values: Floats
    slopes: sparse.csr_array
    usable: Bools


def expand(program: NonlinearProgram, x: Floats, fixed: Bools | None = None) -> Expansion:
    """A variable that is `fixed` needs no slope, so √x does no harm at a fixed 0."""
    objective, rows = program.values(x)
    values = np.append(objective, rows)
    gradient, jacobian, _ = program.slopes(x, np.zeros(len(rows)))
    starts = np.append(0, x.size + jacobian.starts)
    columns, entries = np.append(np.arange(x.size), jacobian.columns), np.append(gradient, jacobian.values)
    if fixed is not None:
        entries[fixed[columns.astype(int)] & ~np.isfinite(entries)] = 0.0
    owners = np.repeat(np.arange(values.size), np.diff(starts))
    usable = np.isfinite(values)
    usable[owners[~np.isfinite(entries)]] = False
    slopes = sparse.csr_array(
        (np.where(usable[owners], entries, 0.0), columns, starts), (values.size, x.size)
    )
    return Expansion(x, np.where(usable, values, 0.0), slopes, usable)
