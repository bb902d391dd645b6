"""The outcome of a comparison: its statistics, its table and its CSV file."""

from __future__ import annotations

import csv
import html
import io
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bnb.files import StrPath, write_text
from bnb.lab.curves import draw_profile
from bnb.lab.runs import Run
from bnb.names import look_up

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHIFTS = {"seconds": 0.01, "nodes": 10.0, "fair_nodes": 10.0, "relaxations": 10.0, "integral": 0.01}
"""The measures, each with the shift that keeps its smallest values from ruling a geometric mean."""
_TIMES = ("seconds", "integral")
_TIMER_NOISE = math.log(1.05)


class Standing(NamedTuple):
    """One rule's figures, by measure. A figure for which there are no runs is NaN.

    Attributes:
        means: Shifted geometric means. Times cover all runs; counts only those that every rule finished.
        ratios: The means over the first rule's.
        p_values: Of the two-sided Wilcoxon signed-rank test against the first rule. A pair is an instance,
            averaged over its seeds, because those are not independent. Times within 5% are a tie.
    """

    rule: str
    solved: int
    runs: int
    means: dict[str, float]
    ratios: dict[str, float]
    p_values: dict[str, float]


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns. Printing it gives the table; `pandas.DataFrame` takes `runs`."""

    runs: Sequence[Run]

    @cached_property
    def standings(self) -> dict[str, Standing]:
        """The figures of each rule, in the order given."""
        rules = list(dict.fromkeys(run.rule for run in self.runs))
        return {rule: self._standing(rule, rules[0]) for rule in rules}

    @cached_property
    def _unfinished(self) -> set[tuple[str, int]]:
        return {(run.instance, run.seed) for run in self.runs if not run.finished}

    def _standing(self, rule: str, baseline: str) -> Standing:
        own = [run for run in self.runs if run.rule == rule]
        standing = Standing(rule, sum(run.finished for run in own), len(own), {}, {}, {})
        for measure, shift in SHIFTS.items():
            ours, theirs = self._logarithms(rule, measure), self._logarithms(baseline, measure)
            mean, base = _mean(ours, shift), _mean(theirs, shift)
            standing.means[measure] = mean
            standing.ratios[measure] = 1.0 if mean == base else mean / base if base else math.inf
            differences = [np.mean(ours[name]) - np.mean(theirs[name]) for name in ours]
            standing.p_values[measure] = _p_value(differences, _TIMER_NOISE if measure in _TIMES else 1e-12)
        return standing

    def _logarithms(self, rule: str, measure: str) -> dict[str, list[float]]:
        """Of the shifted measure, by instance."""
        values = defaultdict(list)
        for run in self.runs:
            if run.rule == rule and (measure in _TIMES or (run.instance, run.seed) not in self._unfinished):
                values[run.instance].append(math.log1p(getattr(run, measure) / SHIFTS[measure]))
        return values

    def table(self) -> str:
        """The standings as aligned text."""
        rows = [["rule", "solved", "seconds", "ratio", "p", "nodes", "fair nodes", "ratio", "p"]]
        rows[0] += ["relaxations", "integral"]
        for rule, solved, runs, means, ratios, p_values in self.standings.values():
            figures = [means["seconds"], ratios["seconds"], p_values["seconds"], means["nodes"]]
            figures += [means["fair_nodes"], ratios["fair_nodes"], p_values["fair_nodes"]]
            figures += [means["relaxations"], means["integral"]]
            rows.append([repr(rule)[1:-1], f"{solved}/{runs}", *map(_rounded, figures)])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
        pairs = len({(run.instance, run.seed) for run in self.runs})
        return "\n".join(lines) + (
            f"\n\nShifted geometric means. Counts cover the {pairs - len(self._unfinished)} of {pairs} runs"
            " that every rule finished.\n"
            "Ratios and Wilcoxon p-values, paired by instance, are against the first rule."
        )

    def save_csv(self, path: StrPath) -> None:
        """Write a row for each run, atomically."""
        text = io.StringIO()
        csv.writer(text).writerows([Run._fields, *([_inert(cell) for cell in run] for run in self.runs)])
        write_text(path, text.getvalue())

    def draw(self, figure: Figure, measure: str = "seconds") -> None:
        """Draw the performance profile of one measure on an empty Matplotlib figure."""
        measure = look_up(measure, {name: name for name in SHIFTS}, "measure")
        costs: dict[str, list[float]] = {rule: [] for rule in self.standings}
        for run in sorted(self.runs, key=lambda run: (run.instance, run.seed)):
            costs[run.rule].append(getattr(run, measure) + SHIFTS[measure] if run.finished else math.inf)
        draw_profile(costs, measure.replace("_", " "), figure)

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.table())}</pre>"


def _mean(logarithms: dict[str, list[float]], shift: float) -> float:
    return shift * math.expm1(np.concatenate(list(logarithms.values())).mean()) if logarithms else math.nan


def _p_value(differences: Sequence[Any], tie: float) -> float:
    from scipy.stats import wilcoxon

    real = [difference for difference in differences if abs(difference) > tie]
    return float(wilcoxon(real).pvalue) if real else 1.0 if differences else math.nan


def _rounded(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from reading a name as a formula."""
    is_formula = isinstance(cell, str) and (cell[:1].isspace() or cell.startswith(("=", "+", "-", "@")))
    return f"'{cell}" if is_formula else cell
