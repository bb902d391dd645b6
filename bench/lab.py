"""Every built-in rule on the suites but the large ones, and what a rule in Python and recording cost."""

import os
from typing import Any

import bnb
import problems
from bench.harness import Sheet
from bnb.rules import RULES
from problems.suites import SUITES


def run(sheet: Sheet) -> None:
    _overheads(sheet)
    rules = ["default", "most-violated"] if sheet.quick else ["default", *RULES]
    standings = {}
    for name, suite in SUITES.items():
        if name.endswith("-large"):
            continue
        instances = dict(list(suite.instances().items())[: 1 if sheet.quick else None])
        options: dict[str, Any] = {"method": suite.method, "settings": suite.settings, "time_limit": 4}
        standings[name] = bnb.compare(
            instances, rules, seeds=1, workers=os.cpu_count() or 1, **options
        ).standings
    for measure in "seconds", "fair_nodes":
        rows = ([rule, *(_cell(suite[rule], measure) for suite in standings.values())] for rule in rules)
        sheet.table(f"Shifted geometric mean of {measure.replace('_', ' ')}", ["rule", *standings], rows)


def _cell(standing: bnb.lab.Standing, measure: str) -> str:
    """A star marks p < 0.05 against the default; the finished runs are shown unless they are all."""
    mean, star = standing.means[measure], "\\*" * (standing.p_values[measure] < 0.05)
    shown = "–" if mean != mean else f"{mean:,.0f}" if mean >= 100 else f"{mean:.3g}"
    return shown + star + (f" ({standing.solved}/{standing.runs})" if standing.solved < standing.runs else "")


def _overheads(sheet: Sheet) -> None:
    def in_python(node: bnb.Node) -> bnb.Candidate:
        """Makes the choices of the built-in most-violated rule, so that both trees are one."""
        return max(node.candidates, key=lambda candidate: candidate.violation)

    problem = problems.load("truss/II-5x3-n2")
    variants: list[dict] = [{}, {"branching": in_python}, {"record": True}]
    rounds = [
        [bnb.solve(problem, **{"branching": "most-violated"} | variant) for variant in variants]
        for _ in range(1 if sheet.quick else 15)
    ]
    plain, python, recorded = (
        min(run.seconds / run.nodes for run in runs) for runs in zip(*rounds, strict=True)
    )
    for what, cost, share in ("a rule in Python", python, 0.2), ("recording", recorded, 0.1):
        figure = f"{cost / plain - 1:+.1%} on {1e6 * plain:.0f} µs a node"
        sheet.target(
            f"{what} adds at most {share:.0%} on truss/II-5x3-n2", figure, cost <= (1 + share) * plain
        )
