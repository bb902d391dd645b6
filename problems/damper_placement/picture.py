"""A damper design as a picture: the dampers, and what they do to the drifts."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bnb.arrays import Design, Floats
from problems.damper_placement.problem import DamperPlacement

_DESIGN = {"color": "#1f6fb4", "label": "this design"}
_EVEN = {"color": "#777777", "label": "the same damping, spread evenly", "linestyle": "--", "linewidth": 1.2}
_MOST_LABELS = 24


def draw(problem: DamperPlacement, design: Design, figure: Figure) -> None:
    """Dampers and resonant drifts by storey, and the drifts over frequency, each beside uniform damping."""
    units, damping = problem.units(design), problem.damping(design)
    even, storeys = np.full(problem.storeys, damping.mean()), np.arange(1, problem.storeys + 1)
    figure.set_size_inches(10.5, 4.2)
    dampers, drifts, response = figure.subplots(1, 3, width_ratios=[1, 1, 1.5])

    bars = dampers.barh(storeys, damping / 1e6, height=0.7, color=_DESIGN["color"])
    if problem.storeys <= _MOST_LABELS:
        dampers.bar_label(bars, [f"{count}×" if count else "" for count in units], padding=3, fontsize=9)
    dampers.axvline(even[0] / 1e6, **_EVEN)
    dampers.set(title="Dampers", xlabel="Damping (MN·s/m)", xlim=(0, 1.2 * damping.max() / 1e6))

    marker = "o" if problem.storeys <= _MOST_LABELS else ""
    for sizes, style in (damping, _DESIGN), (even, _EVEN):
        drifts.plot(problem.building.resonant_drifts(sizes), storeys, marker=marker, markersize=4, **style)
        _draw_response(response, problem, sizes, style)
    drifts.set(title="Drifts at resonance", xlabel="Drift (s²)", xlim=(0, 1.1 * drifts.dataLim.x1))
    drifts.xaxis.set_major_locator(MaxNLocator(4))

    for axes in dampers, drifts:
        axes.set(ylabel="Storey", ylim=(0.4, problem.storeys + 0.6))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*drifts.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)


def _draw_response(axes: Any, problem: DamperPlacement, damping: Floats, style: dict[str, Any]) -> None:
    """The objective's transfer function over the first three modes, though only the first is optimised."""
    modes = problem.building.frequencies[:3]
    top = max(1.2 * modes[-1], 2 * modes[0])
    frequencies = np.union1d(np.linspace(0, top, 801)[1:], modes[:1])
    drifts = problem.building.transfer_functions(damping, frequencies)
    axes.semilogy(
        frequencies, drifts.max(axis=0) if problem.objective == "max" else drifts.sum(axis=0), **style
    )
    axes.plot(modes[0], problem.objective_of(damping), "o", color=style["color"], markersize=4)
    name, unit = problem.quantity
    axes.set(xlabel="Frequency (rad/s)", ylabel=f"{name.capitalize()} ({unit})", xlim=(0, top))
    axes.set_title("Transfer function")
