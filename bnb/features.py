"""The feature matrix for learned branching rules. Each column is free of units."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bnb.arrays import Floats

if TYPE_CHECKING:
    from bnb.node import Node

FEATURES = {
    "violation": "the violation, over the largest at this node",
    "down": "the downward distance, over the largest distance at this node",
    "up": "the upward distance, likewise",
    "top_priority": "1 if no candidate has a higher priority",
    "integer": "1 for an integer variable",
    "width": "the variable's range, over its range at the root; 1 if that is infinite",
    "position": "where the split lies in the range, from 0 to 1; 0.5 if that is infinite",
    "down_gain": "the downward gain that pseudo-costs expect, over the largest gain at this node",
    "up_gain": "the upward gain, likewise",
    "gain_product": "the geometric mean of the two gains, over the largest at this node",
    "reliability": "n / (n + 1), where n counts the observations of the less known side",
    "depth": "d / (d + 10) for the node's depth d",
}
"""The columns of `node.features`, in order, and what each means. New ones are added at the end."""


def feature_matrix(node: Node, root: Floats) -> Floats:
    table, variables = node.table, node.table["variable"]
    lower, upper = node.lower[variables], node.upper[variables]
    gains = _over_largest(node.predicted_gains())
    observed = node.pseudo_costs.counts[:, variables].min(axis=0)
    root_width = root[1, variables] - root[0, variables]
    with np.errstate(invalid="ignore"):
        width = np.where(np.isfinite(root_width), (upper - lower) / root_width, 1.0)
        position = np.where(np.isfinite(upper - lower), (table["split"] - lower) / (upper - lower), 0.5)
    return np.column_stack(
        [
            _over_largest(table["violation"]),
            *_over_largest(np.array([table["down"], table["up"]])),
            table["priority"] == table["priority"].max(),
            node.integer[variables],
            width,
            position,
            *gains,
            _over_largest(np.sqrt(np.abs(gains[0] * gains[1]))),
            observed / (observed + 1),
            np.full(len(table), node.depth / (node.depth + 10)),
        ]
    )


def _over_largest(values: Floats) -> Floats:
    values = np.nan_to_num(values)
    return values / (np.abs(values).max() or 1.0)
