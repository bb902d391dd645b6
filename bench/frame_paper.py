"""The DC bisection beside the figures of Kanno and Ohsaki (2007), whose times are from an older machine."""

from collections.abc import Iterator
from typing import Any

import bnb
import problems
from bench.frame_frequency import CASES, warm_up
from bench.harness import Sheet


def run(sheet: Sheet) -> None:
    """The rectangles leave each level early, which gives the same levels in far fewer steps."""
    warm_up()
    names = [
        name for name, case in CASES.items() if "published" in case and (not sheet.quick or "2x2" in name)
    ]
    results: dict[str, bnb.Result] = {}

    def rows() -> Iterator[list[Any]]:
        for name in names:
            published, settings = CASES[name]["published"], {"early_exit": "rectangle" in name}
            result = results[name] = bnb.solve(problems.load(name), "paper", settings=settings)
            sheet.check(name, result, CASES[name], maximise=True)
            levels = f"{result.perturbed_objective:.1f}", f"{published['perturbed_objective']:.1f}"
            counts = result.statistics["dc steps"], published["sdps"]
            yield [name, *levels, f"{result.objective:.1f}", *counts, result.seconds, published["seconds"]]

    headings = ["case", "level", "published", "true eigenvalue", "SDPs", "published", "seconds", "published"]
    sheet.table("Frames by `paper`", headings, rows())
    worst = max(
        abs(results[name].perturbed_objective / CASES[name]["published"]["perturbed_objective"] - 1)
        for name in names
    )
    sheet.target(f"the {len(names)} published levels within 0.1%", f"{worst:.3%} at most", worst <= 1e-3)
    circles = [name for name in names if "grid" in name and "circle" in name]
    counts = [results[name].statistics["dc steps"] for name in circles]
    published = [CASES[name]["published"]["sdps"] for name in circles]
    sheet.target(f"the circle grids take the paper's {published} SDPs", str(counts), counts == published)
    if largest := results.get("frame/grid-6x6-circle"):
        sheet.target("the 6 × 6 circle grid in about 15 s", f"{largest.seconds:.2g} s", largest.seconds <= 15)
