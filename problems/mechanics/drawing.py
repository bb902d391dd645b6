"""Members, supports and loads on Matplotlib axes, in the plane or in space."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from bnb.arrays import Floats
from problems.mechanics.ground import Ground
from problems.mechanics.structure import Truss

TENSION, COMPRESSION, IDLE = "#1f6fb4", "#d1402f", "#8c8c8c"
INK, LOAD = "#222222", "#1b7f3b"
_WIDEST_LINE = 7.0
_MOST_PANELS = 12


def panels(figure: Figure, ground: Ground, count: int = 1) -> list[Any]:
    """Size the figure and give it `count` axes, each showing the nodes and supports to scale."""
    low, high = ground.nodes.min(axis=0), ground.nodes.max(axis=0)
    margin = 1.15 * _arrow_length(ground)
    extent = high - low + 2 * margin
    shape = float(np.clip(extent[1] / extent[0], 0.3, 1.3)) if ground.dimension == 2 else 0.8
    columns = 1 if count == 1 else 2 if count <= 4 else 3
    rows, width = -(-count // columns), 7.5 if count == 1 else 5.0
    figure.set_size_inches(columns * width, rows * (width * shape + 0.5) + 1.0)
    figure.set_layout_engine("constrained")
    made = []
    for number in range(count):
        options = {"projection": "3d", "computed_zorder": False} if ground.dimension == 3 else {}
        axes = figure.add_subplot(rows, columns, number + 1, **options)
        for letter, start, end in zip("xyz", low - margin, high + margin, strict=False):
            axes.set(**{f"{letter}lim": (start, end), f"{letter}label": f"{letter} (m)"})
        axes.set_aspect("equal")
        axes.grid(False)
        if ground.dimension == 3:
            axes.locator_params(nbins=3)
        axes.plot(*ground.nodes.T, ".", color="#b5b5b5", markersize=3, zorder=1)
        _draw_supports(axes, ground)
        made.append(axes)
    return made


def draw_members(
    axes: Any, ground: Ground, areas: Floats, colours: Any = INK, nodes: Floats | None = None
) -> None:
    """Draw the present members, as wide as their areas.

    `colours` is one colour, or one per candidate. `nodes` replaces the coordinates, to show a deformation.
    """
    present = np.flatnonzero(areas > 0)
    if not len(present):
        return
    points = ground.nodes if nodes is None else nodes
    lines = (LineCollection if ground.dimension == 2 else Line3DCollection)(
        list(points[ground.ends[present]]),
        linewidths=np.maximum(_WIDEST_LINE * areas[present] / areas.max(), 0.5),
        colors=colours if isinstance(colours, str) else np.asarray(colours)[present].tolist(),
        capstyle="round",
        zorder=2,
    )
    axes.add_collection(lines, autolim=False)
    joints = points[np.unique(ground.ends[present])]
    axes.plot(*joints.T, "o", color=INK, markerfacecolor="white", markersize=4, zorder=4)


def draw_loads(axes: Any, ground: Ground, loads: Floats, largest: float) -> None:
    """Draw a row of `loads` at each node as an arrow. A force of `largest` newtons gets the longest."""
    sizes = np.linalg.norm(loads, axis=1)
    loaded = np.flatnonzero(sizes)
    for node in loaded:
        start = ground.nodes[node]
        arrow = loads[node] / sizes[node] * _arrow_length(ground) * max(sizes[node] / largest, 0.3)
        if ground.dimension == 2:
            style = {"arrowstyle": "-|>", "color": LOAD, "linewidth": 1.8, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", start + arrow, start, arrowprops=style, zorder=5)
        else:
            axes.quiver(*start, *arrow, color=LOAD, linewidth=1.8, zorder=5)
        if len(loaded) <= 8:
            label = f" {sizes[node] / 1e3:.4g} kN"
            tip = start + (0.75 if ground.dimension == 2 else 1.1) * arrow
            axes.text(*tip, label, color=LOAD, fontsize=8, va="top", zorder=5)


def draw_truss(figure: Figure, truss: Truss, areas: Floats, axial_forces: Floats, title: str) -> None:
    """The whole picture of a truss: a panel per load case, with bars coloured by the sign of their force."""
    ground, cases = truss.ground, len(truss.case_labels)
    largest = float(np.linalg.norm(truss.nodal_loads, axis=2).max())
    for case, axes in enumerate(panels(figure, ground, min(cases, _MOST_PANELS))):
        forces = axial_forces[case]
        idle = np.abs(forces) <= 1e-6 * np.abs(forces).max()
        draw_members(axes, ground, areas, np.where(idle, IDLE, np.where(forces > 0, TENSION, COMPRESSION)))
        draw_loads(axes, ground, truss.nodal_loads[case], largest)
        if cases > 1:
            axes.set_title(truss.case_name(case), fontsize=10, parse_math=False)
    if cases > _MOST_PANELS:
        title += f" (the first {_MOST_PANELS} of {cases} load cases)"
    figure.suptitle(title, parse_math=False)
    kinds = {"tension": TENSION, "compression": COMPRESSION, "no force": IDLE}
    add_legend(figure, areas, [Line2D([], [], color=c, linewidth=3, label=name) for name, c in kinds.items()])


def add_legend(figure: Figure, areas: Floats, entries: Sequence[Line2D] = ()) -> None:
    """A legend below the panels: `entries`, and the line widths of up to four of the areas in use."""
    sizes = np.unique([float(f"{area:.4g}") for area in areas[areas > 0]])
    if len(sizes) > 4:
        sizes = sizes[np.linspace(0, len(sizes) - 1, 4).round().astype(int)]
    widths = [
        Line2D(
            [],
            [],
            color=INK,
            linewidth=max(_WIDEST_LINE * size / sizes[-1], 0.5),
            label=f"{1e6 * size:g} mm²",
        )
        for size in sizes
    ]
    handles = [*entries, *widths]
    figure.legend(
        handles=handles, loc="outside lower center", ncols=max(len(handles), 1), frameon=False, fontsize=8
    )


def _arrow_length(ground: Ground) -> float:
    return 0.13 * float(np.ptp(ground.nodes, axis=0).max())


def _draw_supports(axes: Any, ground: Ground) -> None:
    """A square is a clamp and a filled triangle a pin. A hollow one is labelled with what it holds."""
    for node in np.flatnonzero(~ground.free.all(axis=1)):
        held = "".join(axis for axis, free in zip(ground.axes, ground.free[node], strict=True) if not free)
        is_pinned = not ground.free[node, : ground.dimension].any()
        marker = "s" if "r" in held else "^"
        fill = INK if is_pinned else "white"
        axes.plot(
            *ground.nodes[node, :, None], marker, color=INK, markerfacecolor=fill, markersize=13, zorder=3
        )
        if not is_pinned:
            axes.text(*ground.nodes[node], f"\n\n\nheld in {held}", fontsize=7, ha="center", va="center")
