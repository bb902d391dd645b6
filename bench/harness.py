"""What every benchmark needs: timing, peers, checks against the reference, and tables.

A benchmark is a module here with `run(sheet)`. It times ours and the peer in the same run.
"""

import importlib.util
import json
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, TypeVar

import psutil

import bnb
from bench.references import outside_folder
from bnb import clock

Value = TypeVar("Value")


@dataclass
class Sheet:
    """Collects one benchmark's tables and targets as Markdown, and prints them as they come.

    Attributes:
        quick: Run a few small cases only, to check that the benchmark works.
        contradictions: Results that disagree with a reference. Any of them fails the run.
    """

    quick: bool = False
    lines: list[str] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)

    def say(self, text: str) -> None:
        self.lines.append(text)
        print(text, flush=True)

    def table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Add a table. `rows` may be a generator that solves as it goes."""
        self.say(f"\n### {title}\n\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
        for row in rows:
            self.say(f"| {' | '.join(map(_cell, row))} |")
        self.say("")

    def target(self, claim: str, measured: str, met: bool) -> None:
        """State a speed or memory target beside its figure. A miss is shown but fails nothing."""
        self.say(f"- {'Met' if met else '**Missed**'}: {claim}. Measured: {measured}.")

    def check(self, name: str, result: bnb.Result, case: dict[str, Any], maximise: bool = False) -> None:
        """Note a claim of `result` that the reference `case` contradicts."""
        sign = -1 if maximise else 1
        known = sign * case["objective"]
        slack = 2e-6 * abs(known)
        if result.status == "infeasible" or (
            result.bound is not None and sign * result.bound > known + slack
        ):
            self.contradictions.append(f"{name}: the known design of {case['objective']} beats the bound")
        floor = known - 1e-4 * abs(known) - slack  # The references are proved to a gap of 1e-4.
        if case["proved"] and result.objective is not None and sign * result.objective < floor:
            self.contradictions.append(f"{name}: {result.objective} beats the optimum {case['objective']}")


def _cell(value: Any) -> str:
    """Floats get three digits; pass a string for more."""
    if value is None:
        return "–"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def timed(action: Callable[[], Value]) -> tuple[Value, float]:
    """The action's value and its wall seconds, without compilation."""
    began = clock.now()
    value = action()
    return value, clock.now() - began


def prototype(name: str) -> ModuleType | None:
    """The scratch program that a family's speed is held against, if it is present."""
    folder = outside_folder("prototypes")
    spec = folder and importlib.util.spec_from_file_location(f"prototype_{name}", folder / f"{name}.py")
    if not spec or not spec.loader:
        return None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def run_command(*arguments: str, environment: dict[str, str] | None = None) -> tuple[Any, float, float]:
    """Run `python ARGUMENTS`. Returns the JSON that it prints (or None), wall seconds and peak megabytes."""
    began, peak = clock.now(), 0
    process = psutil.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, env=environment)
    while True:
        try:
            output, _ = process.communicate(timeout=0.01)
            break
        except subprocess.TimeoutExpired:
            peak = max(peak, process.memory_info().rss)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return json.loads(output) if output.startswith(b"{") else None, clock.now() - began, peak / 1e6
