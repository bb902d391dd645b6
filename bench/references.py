"""Known optima and published figures, for benchmarks and tests. No solver reads them."""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any

_HERE = Path(__file__).resolve().parent


@cache
def reference_cases(kind: str) -> dict[str, dict[str, Any]]:
    """Each named case of a family: `problem`, `objective`, `proved`, `design`, perhaps `published`."""
    return json.loads((_HERE / "reference" / f"{kind}.json").read_text(encoding="utf-8"))["cases"]


def outside_folder(name: str) -> Path | None:
    """The `public` test files or the `prototypes`, if present. Neither is part of this repository.

    They are looked for under `BNB_SHARED`, by default the folder `shared` beside the checkout.
    """
    folder = Path(os.environ.get("BNB_SHARED", _HERE.parent.parent / "shared")) / name
    return folder if folder.is_dir() else None
