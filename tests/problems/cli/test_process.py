"""What shows only in a process of its own: signals, streams and start-up."""

import json
import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from tests.problems.cli.conftest import BRANCHING

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and terminals")

NOISY_RULE = """
import ctypes, os
print("from Python")

def first(node):
    ctypes.CDLL(None).puts(b"from C")
    os.system("echo from a child")
    return node.candidates[0]
"""


def test_help_imports_nothing_heavy(launch):
    out, err = launch("--help", environment={"PYTHONPROFILEIMPORTTIME": "1"}).communicate()
    imported = {line.rpartition("|")[2].strip() for line in err.splitlines()}
    assert "solve" in out
    assert "argparse" in imported
    assert not imported & {"bnb", "numpy", "numba", "pydantic", "rich"}


def test_json_is_alone_on_standard_output(launch):
    Path("rule.py").write_text(NOISY_RULE)
    out, err = launch(
        "solve", *BRANCHING, "--json", "--branching", "rule.py:first", "--node-limit", "2"
    ).communicate()
    assert json.loads(out)["status"] == "node_limit"
    assert all(f"from {source}" in err for source in ("Python", "C", "a child"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_the_search_prints_and_saves_the_best_design(launch, command, number):
    Path("rule.py").write_text(
        f"import os\nstop = lambda node: os.kill(os.getpid(), {int(number)}) or node.candidates[0]\n"
    )
    process = launch("solve", *BRANCHING, "--json", "--branching", "rule.py:stop", "--out", "result.json")
    result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["bound"] < result["objective"]
    assert command("check", BRANCHING[0], "result.json", "--json").json["objective"] == result["objective"]


def test_a_signal_while_the_problem_loads_still_gives_a_result(launch):
    os.mkfifo("slow.toml")
    process = launch("solve", "slow.toml", "--json")
    with open("slow.toml", "w"):  # Returns once the command has begun to read.
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["status"], err) == (130, "interrupted", "")


def test_a_closed_pipe_and_a_narrow_encoding_lose_no_file(launch):
    process = launch("solve", *BRANCHING, "--record", "tree.json", environment={"PYTHONIOENCODING": "ascii"})
    process.stdout.close()
    assert "Error" not in process.stderr.read()
    assert process.wait() == 0
    assert Path("tree.json").exists()


def test_a_terminal_shows_the_live_line(launch):
    screen, terminal = os.openpty()
    process = launch(
        "solve", *BRANCHING, "--json", stderr=terminal, environment={"TERM": "xterm", "COLUMNS": "100"}
    )
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as stream:
        while piece := stream.read(4096):
            shown += piece
    assert all(word in shown for word in (b"incumbent", b"bound", b"gap", b"nodes"))
    assert json.loads(process.communicate()[0])["status"] == "optimal"
