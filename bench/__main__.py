"""Run the benchmarks: `python -m bench [--quick] [NAME ...]`. It prints Markdown.

Each runs in a process of its own. The exit status is 1 if any result contradicts a reference.
"""

import argparse
import os
import platform
import subprocess
import sys
from importlib import import_module
from pathlib import Path

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_NAMES = sorted(
    path.stem for path in Path(__file__).parent.glob("*.py") if "\ndef run(sheet" in path.read_text("utf-8")
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default all: {', '.join(_NAMES)}")
    parser.add_argument("--quick", action="store_true", help="a few small cases, to check that all works")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(_NAMES):
        parser.error(f"no benchmark is named {name!r}; choose from {', '.join(_NAMES)}")
    os.environ.update(_ONE_THREAD)  # Before NumPy loads.
    if len(arguments.names) == 1:
        return _run_here(arguments.names[0], arguments.quick)
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores", flush=True)
    command = [sys.executable, "-m", "bench", *["--quick"] * arguments.quick]
    failed = [name for name in arguments.names or _NAMES if subprocess.call([*command, name])]
    print(f"\nFailed: {', '.join(failed)}" if failed else "\nNo result contradicts a reference.")
    return bool(failed)


def _run_here(name: str, quick: bool) -> int:
    sheet = import_module("bench.harness").Sheet(quick)
    sheet.say(f"\n## {name}")
    import_module(f"bench.{name}").run(sheet)
    for contradiction in sheet.contradictions:
        sheet.say(f"- **Contradiction**: {contradiction}")
    return bool(sheet.contradictions)


if __name__ == "__main__":
    sys.exit(main())
