"""The frame, and its first modes of vibration."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bnb.arrays import Design, Floats
from problems.frame_frequency.analysis import deflections, hertz
from problems.frame_frequency.problem import FrameFrequency
from problems.mechanics.designs import areas_of
from problems.mechanics.drawing import LOAD, TENSION, add_legend, draw_members, panels
from relaxations.polynomial.spectrum import lowest_modes

_MODES = 3
_STATIONS = np.linspace(0, 1, 17)


def draw(problem: FrameFrequency, design: Design, figure: Figure) -> None:
    ground, areas = problem.ground, areas_of(problem.ground, design)
    eigenvalues, shapes = lowest_modes(problem.pencil, areas, _MODES)
    first, *others = panels(figure, ground, 1 + len(eigenvalues))
    draw_members(first, ground, areas)
    _draw_masses(first, problem, ground.nodes)
    first.set_title(f"{np.count_nonzero(areas)} members, {areas @ ground.lengths:.4g} m³", fontsize=10)
    for number, (axes, eigenvalue, shape) in enumerate(zip(others, eigenvalues, shapes, strict=True), 1):
        _draw_mode(axes, problem, areas, shape)
        axes.set_title(f"Mode {number}: {hertz(eigenvalue):.4g} Hz", fontsize=10)
    figure.suptitle(f"Fundamental frequency {hertz(eigenvalues[0]):.5g} Hz")
    add_legend(figure, areas, [Line2D([], [], color=LOAD, marker="o", linestyle="", label="point mass")])


def _draw_mode(axes: Any, problem: FrameFrequency, areas: Floats, shape: Floats) -> None:
    """The deformed members over a faint copy of the frame. The largest movement is 7% of the frame's size."""
    ground, present = problem.ground, areas > 0
    moves, nodal_moves = deflections(problem, shape, _STATIONS)[present], ground.at_nodes(shape)[:, :2]
    largest = max(np.abs(moves).max(initial=0.0), np.abs(nodal_moves).max())
    scale = 0.07 * np.ptp(ground.nodes, axis=0).max() / largest
    starts, ends = ground.nodes[ground.ends[present].T][:, :, None]
    curves = starts + _STATIONS[:, None] * (ends - starts) + scale * moves
    draw_members(axes, ground, areas, "#dcdcdc")
    widths = 0.9 + 2.0 * areas[present] / (areas.max() or 1.0)
    axes.add_collection(
        LineCollection(list(curves), colors=TENSION, linewidths=widths, zorder=4), autolim=False
    )
    _draw_masses(axes, problem, ground.nodes + scale * nodal_moves)


def _draw_masses(axes: Any, problem: FrameFrequency, nodes: Floats) -> None:
    masses = problem.nodal_masses
    sizes = 20 + 110 * masses[masses > 0] / masses.max()
    axes.scatter(*nodes[masses > 0].T, s=sizes, color=LOAD, zorder=5)
