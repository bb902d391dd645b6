"""What all general models share: the design `{"x": [...]}`, its summary, and a fingerprint of arrays."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from bnb import Rejected
from bnb.arrays import Design, Floats
from problems.base import Problem
from problems.description import Description, Table

ABSOLUTE_GAP = 1e-6
"""The default absolute gap of general models, whose optimum may well be zero."""

MOST_ROWS_SHOWN = 50


class GeneralProblem(Problem):
    """A user's own model over a vector x. A subclass sets `size` and `names`.

    Attributes:
        size: The number of variables.
        names: Their names, or None if the model has none.
    """

    size: int
    names: Sequence[str] | None = None

    @property
    def quantity(self) -> tuple[str, str]:
        return "objective", ""

    def design(self, x: Any) -> dict[str, Any]:
        """The design that stands for the point `x`."""
        values = (np.asarray(x, dtype=float) + 0.0).tolist()  # Adding zero turns -0.0 into 0.0.
        return {"x": values} if self.names is None else {"x": values, "names": self.names}

    def point(self, design: Design) -> Floats:
        """The point of a design, or of a bare list of numbers; `Rejected` if it is malformed."""
        values = design.get("x") if isinstance(design, Mapping) else design
        try:
            x = np.asarray(values)
        except ValueError:
            x = np.asarray(None)
        if x.dtype.kind not in "iuf" or x.shape != (self.size,):
            raise Rejected(f'the design must be {{"x": [...]}} with {self.size} numbers')
        if not np.isfinite(x).all():
            raise Rejected(f"{self.name_of(int(np.argmin(np.isfinite(x))))} is not a finite number")
        return x.astype(float)

    def name_of(self, variable: int) -> str:
        """A variable's name in messages and tables."""
        return f"x[{variable}]" if self.names is None else self.names[variable]

    def describe(self, design: Design) -> Description:
        x = self.point(design)
        nonzero = np.flatnonzero(x)
        shown = range(self.size) if self.size <= MOST_ROWS_SHOWN else nonzero[:MOST_ROWS_SHOWN].tolist()
        rows = [(self.name_of(variable), _plain(x[variable])) for variable in shown]
        title = "Variables" if self.size <= MOST_ROWS_SHOWN else "Nonzero variables"
        omitted = nonzero.size - MOST_ROWS_SHOWN
        return Description(
            facts=[("Variables", f"{self.size:,}, of which {nonzero.size:,} are not zero")],
            tables=[Table(title, ["Variable", "Value"], rows)] if rows else [],
            notes=[f"{omitted:,} more nonzero variables are in the saved result."] if omitted > 0 else [],
        )


def fingerprint_of(*parts: Any) -> str:
    """A hash of texts, numbers, arrays and sparse matrices that is the same on every platform."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, str):
            digest.update(f"text {len(part)} {part}".encode(errors="replace"))
        elif sparse.issparse(part):
            matrix = sparse.csr_array(part, copy=True)
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
            digest.update(fingerprint_of(matrix.shape, matrix.indptr, matrix.indices, matrix.data).encode())
        else:
            numbers = np.asarray(np.asarray(part, dtype=float) + 0.0, dtype="<f8")
            digest.update(f"array {numbers.shape}".encode() + numbers.tobytes())
    return digest.hexdigest()


def _plain(value: float) -> int | float:
    return int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
