"""A concrete frame in elevation, its cross-sections, and its moment diagram."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Rectangle

from bnb.arrays import Design, Records
from problems.concrete_frame.analysis import LEFT, RIGHT, SPAN, analyse, stiffnesses
from problems.concrete_frame.cost import distinct_sizes, frame_cost
from problems.concrete_frame.members import BEAM, COLUMN, KINDS, read_frame
from problems.concrete_frame.problem import ConcreteFrame
from problems.concrete_frame.summary import NOT_CHECKED, bars_label, size_label

_INK, _LOAD, _MOMENT = "#222222", "#1b7f3b", "#1f6fb4"
_MOST_LABELLED, _MOST_IN_LEGEND = 20, 12
_OFFSETS = {LEFT: (-18, 0), RIGHT: (18, 0), SPAN: (0, 7)}  # Of a moment's label from its member, in points.


def draw(problem: ConcreteFrame, design: Design, figure: Figure) -> None:
    """Members that share a form share a colour. A tall frame has only some of its storeys labelled."""
    frame = read_frame(design, problem.storeys)
    labelled = range(0, problem.storeys, math.ceil(problem.storeys / _MOST_LABELLED))
    forms, palette = distinct_sizes(frame), colormaps["Set3"]
    colours = {_form(section): palette((4 + number) % palette.N) for number, section in enumerate(forms)}
    figure.set_size_inches(10.0, 2.4 + min(0.85 * problem.storeys, 13.0))
    figure.set_layout_engine("constrained")
    elevation, sections, moments = figure.subplots(1, 3, width_ratios=[1, 1.1, 1.1])
    _draw_elevation(elevation, problem, frame, colours, labelled)
    _draw_sections(sections, problem, frame, colours, labelled)
    _draw_moments(moments, problem, frame, labelled)
    for axes in elevation, moments:
        axes.set_ylim(-0.2 * problem.storey_height, (problem.storeys + 0.5) * problem.storey_height)
    cost = frame_cost(problem, frame).total
    figure.suptitle(f"Concrete frame, ${cost:,.2f}. {NOT_CHECKED}.", parse_math=False)
    if len(colours) <= _MOST_IN_LEGEND:
        handles = [Patch(facecolor=colour, edgecolor=_INK, label=name) for name, colour in colours.items()]
        figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def _form(section: Records) -> str:
    return f"{KINDS[section['kind']]} {size_label(section)} m"


def _draw_elevation(
    axes: Any, problem: ConcreteFrame, frame: Records, colours: dict, labelled: range
) -> None:
    span, height = problem.span, problem.storey_height
    for storey, (column, beam) in enumerate(frame):
        floor, depth = (storey + 1) * height, column["depth"]
        for x in 0.0, span:
            shape = Rectangle((x - depth / 2, floor - height), depth, height, zorder=1)
            _add(axes, shape, colours[_form(column)])
        shape = Rectangle((-depth / 2, floor - beam["depth"] / 2), span + depth, beam["depth"], zorder=2)
        _add(axes, shape, colours[_form(beam)])
        if storey in labelled and (load := problem.lateral_loads[storey]):
            near, far = (span + depth / 2, floor), (1.35 * span + depth / 2, floor)
            arrow = {"arrowstyle": "-|>" if load > 0 else "<|-", "color": _LOAD}
            axes.annotate("", near, far, arrowprops=arrow)
            label = f"{abs(load) / 1e3:.4g} kN"
            axes.annotate(label, near, (8, 4), textcoords="offset points", color=_LOAD, fontsize=8)
    axes.axhline(0.0, color=_INK, linewidth=2)
    widest = frame["depth"][:, COLUMN].max()
    axes.set(
        xlim=(-0.1 * span - widest / 2, 1.45 * span + widest / 2), xticks=[0, span], xlabel="m", ylabel="m"
    )
    axes.set_title(f"{problem.beam_load / 1e3:.4g} kN/m on each beam", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def _add(axes: Any, shape: Any, colour: Any) -> None:
    shape.set(facecolor=colour, edgecolor=_INK, linewidth=0.6)
    axes.add_patch(shape)


def _draw_sections(axes: Any, problem: ConcreteFrame, frame: Records, colours: dict, labelled: range) -> None:
    """A row for each storey, all to one scale, with the tension bars at the bottom."""
    materials, pitch = problem.materials, 1.2 * frame["depth"].max()
    places = [0.0, frame["width"][:, COLUMN].max() + 1.3 * pitch]
    for row, storey in enumerate(labelled):
        for section, left in zip(frame[storey], places, strict=True):
            width, depth, radius = section["width"], section["depth"], section["diameter"] / 2
            _add(axes, Rectangle((left, row * pitch - depth / 2), width, depth), colours[_form(section)])
            inset, lever = materials.side_cover + radius, depth / 2 - materials.cover
            for count, y in (section["compression_bars"], lever), (section["tension_bars"], -lever):
                for x in np.linspace(inset, width - inset, count):
                    _add(axes, Circle((left + x, row * pitch + y), radius), _INK)
            label = f"{KINDS[section['kind']]} {storey + 1}\n{size_label(section)}\n{bars_label(section)}"
            axes.text(left + width + 0.06 * pitch, row * pitch, label, fontsize=7, va="center")
    right = places[BEAM] + frame["width"][:, BEAM].max() + 1.1 * pitch
    axes.set(xlim=(-0.1 * pitch, right), ylim=(-0.7 * pitch, (len(labelled) - 0.3) * pitch), aspect="equal")
    axes.set_title("Sections", fontsize=10)
    axes.set_axis_off()


def _draw_moments(axes: Any, problem: ConcreteFrame, frame: Records, labelled: range) -> None:
    """Each member's moment is drawn on its tension side, and labelled with its greatest size."""
    span, height, forces = problem.span, problem.storey_height, analyse(problem, frame)
    simple = stiffnesses(problem, frame[:, BEAM])["load"] * span / 8
    along, largest = np.linspace(0.0, 1.0, 41), forces["moment"].max()
    for storey, members in enumerate(forces):
        for side, member in enumerate(members):
            moment = member["start"] + (member["end"] - member["start"]) * along
            if side == SPAN:
                moment -= 4 * simple[storey] * along * (1 - along)
                line = np.array([along * span, np.full_like(along, (storey + 1) * height)])
                outwards = [0.0, 0.4 * height]
            else:
                line = np.array([np.full_like(along, span * (side == RIGHT)), (storey + along) * height])
                outwards = [0.3 * span * (-1 if side == LEFT else 1), 0.0]
            diagram = line + np.outer(outwards, moment / largest)
            axes.fill(*np.hstack([line, diagram[:, ::-1]]), facecolor=_MOMENT, edgecolor=_MOMENT, alpha=0.3)
            axes.plot(*line, color=_INK, linewidth=1)
            if storey in labelled:
                label, style = (
                    f"{member['moment'] / 1e3:.0f}",
                    {"fontsize": 8, "ha": "center", "va": "center"},
                )
                axes.annotate(label, line.mean(axis=1), _OFFSETS[side], textcoords="offset points", **style)
    axes.set_xlim(-0.5 * span, 1.5 * span)
    axes.set_title("Greatest moments (kN·m)", fontsize=10)
    axes.set_axis_off()
