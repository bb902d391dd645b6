import json
import os
from pathlib import Path

import pytest

import bnb
import problems
from tests.problems.cli.conftest import BRANCHING

CASE, OPTIMUM = "damper/I-A-15", 0.135236


def write_problem(name="tower.json", **changes):
    Path(name).write_text(json.dumps(problems.load(CASE).to_dict() | changes))
    return name


def test_json_holds_the_contract_and_equals_the_saved_result(command):
    run = command("solve", CASE, "--json", "--out", "result.json")
    assert run.status == 0
    assert run.json.keys() >= {"format", "status", "objective", "bound", "gap", "nodes", "seconds", "design"}
    assert (run.json["format"], run.json["status"]) == (1, "optimal")
    assert run.json["objective"] == pytest.approx(OPTIMUM, rel=1e-5)
    assert json.loads(Path("result.json").read_text()) == run.json


def test_the_summary_gives_the_verdict_and_the_objective(command):
    lines = command("solve", CASE).out.splitlines()
    assert lines[0] == f"{CASE}: optimal"
    assert any(f"{OPTIMUM} s²" in line for line in lines)


def test_every_flag_reaches_the_engine(command, monkeypatch):
    given = {}
    stopped = bnb.Result("time_limit", None, None, None, 0, 0.0, None)
    monkeypatch.setattr(bnb, "solve", lambda problem, **options: given.update(options) or stopped)
    Path("start.json").write_text('{"damping": [1]}')
    flags = """--method paper --branching strong --selection depth-first --gap 0.01 --absolute-gap 2
        --time-limit 3 --node-limit 1e3 --memory-limit 500 --cutoff -1e5 --seed 7 --workers 2
        --scheduler here --checkpoint c --start start.json --record tree.json
        --set solver=ecos --set Big-M=1e3 --set dives=False --no-heuristics --no-trials"""
    assert command("solve", CASE, *flags.split()).status == 0
    assert len(given.pop("observers")) == 1
    assert given == {
        "method": "paper",
        "settings": {"solver": "ecos", "big_m": 1000, "dives": False},
        "branching": "strong",
        "selection": "depth-first",
        "gap": 0.01,
        "absolute_gap": 2,
        "time_limit": 3,
        "node_limit": 1000,
        "memory_limit": 500,
        "cutoff": -1e5,
        "seed": 7,
        "workers": 2,
        "client": "here",
        "checkpoint": "c",
        "start": {"damping": [1]},
        "record": True,
        "heuristics": [],
        "trials": False,
    }


@pytest.mark.parametrize(
    ("flags", "status"),
    [("--cutoff 0.1", "cutoff"), ("--node-limit 0", "node_limit"), ("--time-limit 0", "time_limit")],
)
def test_any_finished_solve_exits_with_0(command, flags, status):
    run = command("solve", CASE, *flags.split())
    assert (run.status, run.out.splitlines()[0]) == (0, f"{CASE}: {status}")


def test_without_a_design_there_is_a_report_but_no_picture(command):
    run = command("solve", write_problem(total_damping=1e5), "--plot", "a.png", "--report", "a.html")
    assert run.status == 0
    assert "Proved infeasible" in run.out
    assert "Proved infeasible" in Path("a.html").read_text(encoding="utf-8")
    assert "a.png: not written" in run.err
    assert not Path("a.png").exists()


def test_a_checkpoint_resumes(command):
    words = ("solve", *BRANCHING, "--json", "--checkpoint", "search.json")
    assert command(*words, "--node-limit", "3").json["status"] == "node_limit"
    assert command(*words, "--node-limit", "1").json["nodes"] == 4
    assert command(*words).json["status"] == "optimal"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--gap 1,5", "--gap: must be a number, not '1,5'"),
        ("--gap -1", "gap: must be at least 0"),
        ("--time-limit nan", "must be a number"),
        ("--node-limit 1.5", "whole number"),
        ("--time_limit 1", "did you mean --time-limit?"),
        ("--method papr", "did you mean 'paper'?"),
        ("--branching psuedo-cost", "did you mean 'pseudo-cost'?"),
        ("--branching absent.py:rule", "absent.py: no such Python file"),
        ("--set colour", "NAME=VALUE"),
        ("--set colour=red", "no setting 'colour'"),
        ("--start absent.json", "absent.json: cannot be read"),
    ],
)
def test_a_bad_flag_is_one_line(command, flags, message):
    assert message in command("solve", CASE, "--json", *flags.split()).refusal


def test_a_bad_file_is_one_line_with_the_file_the_field_and_the_cause(command):
    refusal = command("solve", write_problem(**{"max_unit\x1b[2J\n": 3})).refusal
    assert "tower.json: max_unit\\x1b[2j: unknown field; did you mean 'max_units'?" in refusal


def test_a_doubtful_unit_is_one_line_and_no_error(command):
    run = command("solve", write_problem(mass=[80] * 6), "--json")
    assert run.json["status"] == "optimal"
    assert run.err == "bnb: warning: tower.json: mass: 80 kg is unusual; problem files are in SI units\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out absent/result.json", "cannot be written"),
        ("--report .", "it is a folder"),
        ("--out results/", "no file name"),
        ("--plot design.doc", "must end in .png"),
        ("--out ./tower.json", "--out would overwrite an input"),
        ("--record link.json", "--record would overwrite an input"),
        ("--branching rule.py:first --report rule.py", "--report would overwrite an input"),
        ("--checkpoint a.json --out ./a.json", "--out would overwrite the file of --checkpoint"),
    ],
)
def test_a_bad_output_is_found_before_the_solve(command, monkeypatch, flags, message):
    monkeypatch.setattr(bnb, "solve", lambda *_, **__: pytest.fail("the solve began"))
    os.link(write_problem(), "link.json")
    Path("rule.py").touch()
    assert message in command("solve", "tower.json", *flags.split()).refusal
    assert sorted(os.listdir()) == ["link.json", "rule.py", "tower.json"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_does_not_lose_the_answer(command):
    run = command("solve", CASE, "--json", "--out", "/dev/full")
    assert (run.status, run.json["status"]) == (2, "optimal")
    assert "/dev/full: cannot be written: No space left" in run.err


def test_a_fault_in_a_rule_keeps_its_traceback_and_the_best_design(command):
    Path("rule.py").write_text("def broken(node):\n    return 1 / 0\n")
    with pytest.raises(ZeroDivisionError):
        command("solve", *BRANCHING, "--branching", "rule.py:broken", "--out", "result.json")
    assert command("check", BRANCHING[0], "result.json").status == 0
