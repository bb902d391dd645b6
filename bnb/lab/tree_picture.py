"""The picture of a recorded tree: labelled when it is small, a map of its shape when it is large."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bnb.arrays import Floats, Ints
from bnb.tree import Tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = {
    "branched": "#4d4d4d",
    "pruned": "#0072b2",
    "skipped": "#9ecae1",
    "infeasible": "#d55e00",
    "design": "#009e73",
    "unresolved": "#cc79a7",
    "unbounded": "#000000",
    "open": "#e6b800",
}
_MOST_LABELLED = 70


def draw_tree(tree: Tree, figure: Figure) -> None:
    """Draw a tree, coloured by fate, beside its nodes at each depth, on an empty Matplotlib figure.

    The passes of a search with trial cutoffs stand side by side.
    """
    from matplotlib.collections import LineCollection

    count, depth = len(tree["node"]), tree["depth"]
    parents = np.where(tree["parent"] < 0, -1, np.searchsorted(tree["node"], tree["parent"]))
    places = np.column_stack([_positions(parents, tree["side"]), depth])
    is_small = count <= _MOST_LABELLED
    figure.set_size_inches(
        13.0, float(np.clip(1.5 + 0.7 * depth.max(initial=0), 4.0, 11.0 if is_small else 7.0))
    )
    figure.set_layout_engine("constrained")
    axes, levels = figure.subplots(1, 2, sharey=True, width_ratios=(9, 1))

    children = np.flatnonzero(parents >= 0)
    edges = np.stack([places[parents[children]], places[children]], axis=1)
    width = float(np.clip(25 / np.sqrt(count + 1), 0.12, 1.0))
    axes.add_collection(LineCollection(list(edges), colors="0.65", linewidths=width, rasterized=count > 5000))
    size, left = float(np.clip(2e4 / (count + 1), 1.5, 60)), np.zeros(depth.max(initial=0) + 1)
    for fate, colour in _COLOURS.items():
        chosen = tree["fate"] == fate
        if chosen.any():
            axes.scatter(*places[chosen].T, size, colour, linewidths=0, zorder=2, rasterized=count > 5000)
            counts = np.bincount(depth[chosen], minlength=len(left))
            levels.barh(range(len(left)), counts, left=left, color=colour, label=f"{fate} ({chosen.sum():,})")
            left = left + counts
    if is_small:
        _label(axes, tree, places, parents)

    axes.set(xticks=[], ylabel="depth", ylim=(len(left) - 0.3, -0.6))
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    levels.spines[["top", "right"]].set_visible(False)
    levels.set_xlabel("nodes")
    if count:
        figure.legend(loc="outside upper center", ncols=8, frameon=False)


def _positions(parents: Ints, sides: Ints) -> Floats:
    """Give each leaf one unit of width, and put each parent midway between its children."""
    parent_of, leaves = parents.tolist(), [0] * (len(parents) + 1)  # The last place stands for "no parent".
    for row in reversed(range(len(parents))):
        leaves[row] = leaves[row] or 1
        leaves[parent_of[row]] += leaves[row]
    starts, filled = [0] * len(leaves), [0] * len(leaves)
    for row in np.lexsort((sides, parents)).tolist():  # By parent, so each comes after its own.
        starts[row] = starts[parent_of[row]] + filled[parent_of[row]]
        filled[parent_of[row]] += leaves[row]
    sums, children = [0.0] * len(leaves), [0] * len(leaves)
    positions = np.empty(len(parents))
    for row in reversed(range(len(parents))):
        positions[row] = sums[row] / children[row] if children[row] else starts[row]
        sums[parent_of[row]] += positions[row]
        children[parent_of[row]] += 1
    return positions


def _label(axes: Axes, tree: Tree, places: Floats, parents: Ints) -> None:
    """Write each node's bound under it, and over each parent the split that made its left child."""
    style = {"textcoords": "offset points", "ha": "center", "fontsize": 7, "zorder": 3}
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.8}
    for row, (x, y) in enumerate(places):
        if np.isfinite(tree["bound"][row]):
            axes.annotate(f"{tree['bound'][row]:.5g}", (x, y), (0, -12), bbox=box, **style)  # type: ignore[arg-type]
        if tree["side"][row] == 0:
            split = f"x{tree['variable'][row]} ≤ {tree['split'][row]:.3g}"
            axes.annotate(split, places[parents[row]], (0, 7), bbox=box, color="#7a3e00", **style)  # type: ignore[arg-type]
