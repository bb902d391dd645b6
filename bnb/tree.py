"""A recorded tree, and its file."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bnb.errors import InputError
from bnb.files import FORMAT, StrPath, read_stored, write_text
from bnb.result import Sample

FATES = {
    "branched": "split in two",
    "pruned": "solved, and its bound reached the cutoff",
    "skipped": "pruned unsolved, on its parent's bound",
    "infeasible": "holds no design below the cutoff",
    "design": "one design, decided by analysis",
    "unresolved": "neither closed nor splittable",
    "unbounded": "proved the problem unbounded",
    "open": "still queued when its pass ended",
}
_COLUMNS: dict[str, type] = {
    "node": int,
    "parent": int,
    "depth": int,
    "variable": int,
    "side": int,
    "split": float,
    "bound": float,
    "fate": str,
    "failed": bool,
    "seconds": float,
}


class Tree(dict[str, np.ndarray]):
    """Equally long columns with a row per node, in the order of their ids. `pandas.DataFrame` takes it.

    Columns:
        node, parent: Ids. The root of each pass has the parent −1, as has a node from a checkpoint.
        depth: The number of splits below such a root.
        variable, side, split: The node has x[variable] ≤ split if `side` is 0, and ≥ if it is 1.
        bound: The node's last bound, in the problem's own sense.
        fate: One of `FATES`.
        failed: Its relaxation failed.
        seconds: When it met its fate.

    Attributes:
        history: Objective and bound over time, as in the result.
    """

    def __init__(self, columns: Mapping[str, Any], history: Sequence[Sample] = ()) -> None:
        super().__init__({name: np.array(columns[name], kind) for name, kind in _COLUMNS.items()})
        self.history = list(history)

    def save(self, path: StrPath) -> None:
        """Write the tree as JSON, atomically. Floats that are not finite go as "inf", "-inf" and "nan"."""
        columns = {name: column.tolist() for name, column in self.items()}
        for name in "split", "bound", "seconds":
            columns[name] = [value if math.isfinite(value) else str(value) for value in columns[name]]
        history = [sample._asdict() for sample in self.history]
        stored = {"format": FORMAT, "content": "tree", "columns": columns, "history": history}
        write_text(path, json.dumps(stored, separators=(",", ":")) + "\n")

    @classmethod
    def load(cls, path: StrPath) -> "Tree":
        """Read a file that `save` wrote."""
        stored = read_stored(path, "tree")
        try:
            tree = cls(stored["columns"], [Sample(**sample) for sample in stored["history"]])
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{path}: damaged tree file: {error}") from None
        if not tree._is_consistent():
            raise InputError(f"{path}: damaged tree file: its columns do not describe a tree")
        return tree

    def _is_consistent(self) -> bool:
        node, parent = self["node"], self["parent"]
        return bool(
            all(column.shape == (node.size,) for column in self.values())
            and (np.diff(node) > 0).all()
            and ((parent == -1) | (np.isin(parent, node) & (parent < node))).all()
            and np.isin(self["fate"], list(FATES)).all()
        )
