"""The ways in which multipliers can move and stay in their dual cones, to first order."""

import numpy as np
from scipy import sparse

from bnb.arrays import Bools, Floats, Ints
from bnb.compiled import kernel
from relaxations.conic.program import Cone
from relaxations.conic.system import System
from relaxations.linear.certificates import sizes_of


def dual_moves(duals: Floats, system: System, curved: Bools | None) -> sparse.csr_array:
    """One move in each row, over the system's rows. A linear row's multiplier grows or shrinks.

    A solver's multipliers lie next to the boundary of a cone. So those of a `curved` cone move along
    it, and across it only by their distance from it.
    """
    cones = system.cones
    curved = np.zeros(cones.kinds.size, dtype=bool) if curved is None else curved
    lengths = np.diff(cones.starts)
    room = 5 * duals.size + int(((2 * lengths[cones.kinds == Cone.SEMIDEFINITE]) ** 1.5).sum())
    table = np.zeros(room), np.zeros(room, np.int64), np.zeros(2 * duals.size + 1, np.int64)
    count = _fill(duals, sizes_of(duals), cones.kinds, cones.starts, cones.exponents, curved, *table)
    values, rows, ends = table
    return sparse.csr_array((values, rows, ends[: count + 1]), (count, system.origin.size))


@kernel
def _fill(
    duals: Floats,
    sizes: Floats,
    kinds: Ints,
    starts: Ints,
    exponents: Floats,
    curved: Bools,
    values: Floats,
    rows: Ints,
    ends: Ints,
) -> int:
    """Write the moves as compressed rows, and return their number."""
    count = at = 0
    for cone in range(-1, kinds.size):  # The linear rows come first.
        start, end = (0 if cone < 0 else starts[cone]), starts[cone + 1]
        if cone < 0 or not curved[cone]:
            for row in range(start, end):
                rows[at], values[at] = row, sizes[row]
                at, count = at + 1, count + 1
                ends[count] = at
        elif kinds[cone] == Cone.SEMIDEFINITE:
            # Y becomes (I + M) Y (I + M)ᵀ, for an M whose one entry adds row `source` to row `target`.
            order = int((2 * (end - start)) ** 0.5)
            for target in range(order):
                for source in range(order):
                    one, other = duals[start + _place(target, target)], duals[start + _place(source, source)]
                    for column in range(order if other > 0.0 else 0):
                        # An entry off the diagonal stands for two.
                        share = (1.0 if column == source else 0.5) * (one / other) ** 0.5
                        rows[at] = start + _place(target, column)
                        values[at] = share * duals[start + _place(source, column)]
                        at += 1
                    count += 1
                    ends[count] = at
        elif kinds[cone] == Cone.EXPONENTIAL:
            # The dual cone is y ≥ x (1 + log(−z / x)). One move scales x, one z, and one y's surplus.
            x, y, z = duals[start], duals[start + 1], duals[start + 2]
            slope = x * np.log(-z / x) if x < 0.0 else 0.0
            for row, change, lift in ((start, x, slope), (start + 2, z, x), (start, 0.0, y - x - slope)):
                rows[at], values[at], rows[at + 1], values[at + 1] = row, change, start + 1, lift
                at, count = at + 2, count + 1
                ends[count] = at
        else:
            # The tails stay within the heads' weighted mean: they follow a head, and the heads a tail.
            tails = start + (1 if kinds[cone] == Cone.SECOND_ORDER else 2)
            share, mean = exponents[cone] if kinds[cone] == Cone.POWER else 0.5, duals[start]
            if tails == start + 2:
                mean = (mean / share) ** share * (duals[start + 1] / (1.0 - share)) ** (1.0 - share)
            for row in range(start, end):
                is_head = row < tails
                rows[at], values[at] = row, duals[row] if is_head else mean
                at += 1
                if is_head:
                    factor = 1.0 if tails == start + 1 else share if row == start else 1.0 - share
                else:
                    factor = duals[row] / mean if mean > 0.0 else 0.0
                for mate in range(tails if is_head else start, end if is_head else tails):
                    rows[at], values[at] = mate, factor * duals[mate]
                    at += 1
                count += 1
                ends[count] = at
    return count


@kernel
def _place(row: int, column: int) -> int:
    """Where an entry of a symmetric matrix is in its lower triangle."""
    return max(row, column) * (max(row, column) + 1) // 2 + min(row, column)
