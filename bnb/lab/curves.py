"""Curves: a search's convergence, and a comparison's performance profile."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bnb.result import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_history(history: Sequence[Sample], figure: Figure) -> None:
    """Draw the best objective and the bound over time, on an empty Matplotlib figure."""
    seconds, _, objective, bound = np.array(history, dtype=float).reshape(-1, 4).T
    figure.set_size_inches(7.0, 3.6)
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    axes.fill_between(seconds, objective, bound, step="post", color="0.92")
    axes.step(seconds, objective, ".-", where="post", color="tab:blue", label="best design")
    axes.step(
        seconds, bound, "-", where="post", color="tab:orange", marker=".", markevery=[-1], label="bound"
    )
    axes.set(xlabel="seconds", ylabel="objective", xlim=(0, None))
    values = np.concatenate([objective, bound])
    values = values[np.isfinite(values)]
    if len(values) >= 20:  # A wild first design or bound must not flatten the rest.
        reach = 8 * np.percentile(np.abs(values - values[-1]), 70)
        if 0 < reach < np.ptp(values):
            shown = values[np.abs(values - values[-1]) <= reach]
            axes.set_ylim(shown.min() - 0.01 * reach, shown.max() + 0.01 * reach)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)


def draw_profile(costs: Mapping[str, Sequence[float]], measure: str, figure: Figure) -> None:
    """Dolan and Moré's profile of each rule's costs on the same runs; an unfinished run costs infinity."""
    table = np.array(list(costs.values()))
    best = table.min(axis=0)
    factors = np.sort(table / np.where(np.isfinite(best), best, 1.0), axis=1)
    end = 1.2 * factors[np.isfinite(factors)].max(initial=1.7)
    figure.set_size_inches(7.5, 4.2)
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    for number, row in enumerate(factors):
        steps = np.array([1.0, *row[np.isfinite(row)], end])
        shares = np.searchsorted(row, steps, side="right") / len(row)
        axes.step(steps, shares, where="post", linestyle=("-", "--", "-.")[number % 3])
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(0, 1.02), ylabel="share of runs")
    axes.set_xlabel(f"finished within this factor of the best rule's {measure}")
    axes.spines[["top", "right"]].set_visible(False)
    legend = figure.legend(axes.lines, [" "] * len(costs), loc="outside right upper", frameon=False)
    for text, rule in zip(legend.get_texts(), costs, strict=True):
        text.set(text=rule, parse_math=False)
