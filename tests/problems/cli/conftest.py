import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from problems.cli.main import main

ROOT = Path(__file__).resolve().parents[3]
BRANCHING = ("damper/unspent-2", "--method", "paper")
"""A small search that has a design at once, and yet branches."""


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def refusal(self):
        """The message of a run that was refused as the contract says: one line, and status 2."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capfd):
    """Runs `bnb` in this process."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capfd.readouterr())

    return run


@pytest.fixture
def launch():
    """Starts `bnb` as a process of its own."""
    started = []

    def start(*words, environment=None, **streams):
        process = subprocess.Popen(
            [sys.executable, "-m", "problems.cli", *words],
            env=os.environ | {"PYTHONPATH": str(ROOT)} | (environment or {}),
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | streams,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            process.kill()
