"""What a user waits for besides the search: compilation, start-up, refusals, and set-up at large sizes."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bench.harness import Sheet, run_command
from bench.references import reference_cases
from problems.concrete_frame.cases import paper_frame
from problems.mechanics.fields import Grid
from problems.mechanics.ground import grid_layout

SMALL_CASES = {
    "damper-placement": "damper/I-A-15",
    "truss-compliance": "truss/II-4x3-n1",
    "concrete-frame": "concrete/2-fixed",
    "frame-frequency": "frame/grid-2x2-circle-catalogue-1",
    "truss-volume": "light-truss/PT0",
}
TIME_LIMIT = 2.0

_FINER_GRIDS = {
    "truss-compliance": ("truss/III-6x6-n1", [12, 12]),
    "frame-frequency": ("frame/grid-6x6-circle", [21, 21]),
    "truss-volume": ("light-truss/PT4", [14, 13]),
}
_COMMAND = ("-m", "problems.cli")
_EXPECTING_A_REFUSAL = (
    "-c",
    "import io, sys; from problems.cli.main import main; sys.stderr = io.StringIO(); sys.exit(main() != 2)",
)


def run(sheet: Sheet) -> None:
    kinds = list(SMALL_CASES)[: 1 if sheet.quick else None]
    with tempfile.TemporaryDirectory() as name:
        _start_up(sheet, kinds, Path(name))
        _refusals(sheet, Path(name))
        _large_sizes(sheet, kinds, Path(name))


def _start_up(sheet: Sheet, kinds: list[str], folder: Path) -> None:
    rows = []
    for kind in kinds:
        case = SMALL_CASES[kind]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / kind)}
        first, *later = (
            run_command(*_COMMAND, "solve", case, "--json", environment=environment) for _ in range(4)
        )
        result, seconds, megabytes = min(later, key=lambda measured: measured[1])
        if abs(result["objective"] / reference_cases(kind)[case]["objective"] - 1) > 2e-4:
            sheet.contradictions.append(f"{case}: {result['objective']} is not the optimum")
        rows.append((case, first[1], seconds, result["seconds"], megabytes))
    sheet.table(
        "`bnb solve` from start to exit",
        ["Case", "First ever run (s)", "Later runs, best of 3 (s)", "Of which the solve (s)", "MB"],
        rows,
    )
    sheet.target("a first damper run within 20 s", f"{rows[0][1]:.1f} s", rows[0][1] <= 20)
    slowest = max(row[2] for row in rows)
    sheet.target("a small solve within 1.5 s", f"{slowest:.2f} s at most", slowest <= 1.5)
    seconds = min(run_command(*_COMMAND, "--help")[1] for _ in range(3))
    sheet.target("`bnb --help` within 0.3 s", f"{seconds:.2f} s", seconds <= 0.3)


def _refusals(sheet: Sheet, folder: Path) -> None:
    rows: list[tuple[Any, ...]] = []
    for about, name, text in _oversized():
        (folder / name).write_text(text)
        rows.append((about, *run_command(*_EXPECTING_A_REFUSAL, "solve", str(folder / name))[1:]))
    sheet.table("Refusals, from start to exit", ["Input", "Seconds", "MB"], rows)
    seconds, megabytes = (max(row[column] for row in rows) for column in (1, 2))
    measured = f"{seconds:.2f} s and {megabytes:.0f} MB at most"
    sheet.target("a refusal within 2 s and 300 MB", measured, seconds <= 2 and megabytes <= 300)


def _oversized() -> Iterator[tuple[str, str, str]]:
    """What is wrong, a file name, and the file's text."""
    grid = {"cells": [1000, 1000], "spacing": [1, 1], "connect": "all"}
    for about, kind, changes in (
        ("a 1000 × 1000 grid", "truss-compliance", {"grid": grid}),
        ("a 30 × 30 grid with all connections", "frame-frequency", {"grid": grid | {"cells": [30, 30]}}),
        ("a million concrete storeys", "concrete-frame", {"storeys": 10**6}),
        ("a million floor masses in JSON", "damper-placement", {"mass": [8] * 10**6}),
        ("a catalogue of 300,000 areas", "truss-volume", {"sections": {"catalogue": [1e-3] * 300_000}}),
    ):
        yield about, "large.json", json.dumps(_fields(kind, SMALL_CASES[kind]) | changes)
    for count in 160_000, 10**6:
        yield (
            f"{count:,} floor masses in TOML",
            "large.toml",
            f'kind = "damper-placement"\nmass = {[8] * count}',
        )
    yield "lists nested 100,000 deep", "deep.toml", "mass = " + "[" * 100_000
    yield "a file of 200 MB", "huge.toml", "#" * 200_000_000


def _large_sizes(sheet: Sheet, kinds: list[str], folder: Path) -> None:
    rows: list[tuple[Any, ...]] = []
    latest = 0.0
    for kind in kinds:
        about, fields = _ten_times(kind)
        (path := folder / f"{kind}.json").write_text(json.dumps(fields))
        for method in "auto", "paper":
            words = (*_COMMAND, "solve", str(path), "--method", method, "--json", "--time-limit")
            try:
                set_up = run_command(*words, "0")[0]["seconds"]
                result, _, megabytes = run_command(*words, str(TIME_LIMIT))
            except subprocess.CalledProcessError as error:
                if error.returncode != 2:
                    raise
                rows.append((kind, about, method, None, None, None, "refused: above the method's limit"))
                continue
            rows.append((kind, about, method, set_up, result["seconds"], megabytes, result["status"]))
            latest = max(latest, result["seconds"])
    sheet.table(
        f"Ten times the papers' sizes, with a time limit of {TIME_LIMIT:g} s",
        ["Family", "Size", "Method", "Set-up (s)", "Stops after (s)", "MB", "Status"],
        rows,
    )
    sheet.target("the time limit holds to within 1 s", f"{latest:.2f} s at most", latest <= TIME_LIMIT + 1)


def _ten_times(kind: str) -> tuple[str, dict[str, Any]]:
    """The size and the fields of a paper's largest example, grown to ten times its storeys or members."""
    if kind == "damper-placement":
        return "60 storeys", _fields(kind, "damper/tapered-60")
    if kind == "concrete-frame":  # Under the paper's loads no column of the catalogue could carry it.
        return "80 storeys", paper_frame(80, "free") | {"beam_load": 5e3, "lateral_loads": [200] * 80}
    case, cells = _FINER_GRIDS[kind]
    fields = _fields(kind, case)
    grid = fields["grid"]
    spacing = [old * step / new for old, step, new in zip(grid["cells"], grid["spacing"], cells, strict=True)]
    fields = fields | {"grid": grid | {"cells": cells, "spacing": spacing}}
    return f"{len(grid_layout(Grid(**fields['grid']))[1]):,} members", fields


def _fields(kind: str, case: str) -> dict[str, Any]:
    return reference_cases(kind)[case]["problem"]
