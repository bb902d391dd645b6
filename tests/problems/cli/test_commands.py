"""The subcommands other than `solve`."""

import csv
import json
from pathlib import Path

import pytest

import bnb
import problems
from problems.registry import FAMILIES
from tests.problems.cli.conftest import BRANCHING

CASE = "damper/I-A-15"
DESIGN, OPTIMUM = {"damping": [5e6, 4e6, 0, 0, 0, 0]}, 0.135236
SAMPLES = Path(__file__).resolve().parents[2] / "samples"
PNG = b"\x89PNG"


def stored(content, encoding="utf-8"):
    Path("result.json").write_text(json.dumps(content), encoding=encoding)
    return "result.json"


@pytest.mark.parametrize("content", [DESIGN, {"design": DESIGN}, {"format": 1, "design": DESIGN}])
def test_check_takes_a_result_or_a_design(command, content):
    run = command("check", CASE, stored(content, "utf-16"))
    assert (run.status, run.err) == (0, "")
    assert f"meets every rule; sum of drifts {OPTIMUM}" in run.out


@pytest.mark.parametrize(
    ("damping", "reason"), [([5e6, 5e6, 0, 0, 0, 0], "total_damping"), ([5e6], "entries")]
)
def test_check_names_the_broken_rule(command, damping, reason):
    path = stored({"status": "optimal", "design": {"damping": damping}})
    text, data = command("check", CASE, path), command("check", CASE, path, "--json")
    assert text.status == data.status == 1
    assert reason in text.out
    assert reason in data.json["reason"]
    assert data.json["feasible"] is False


def test_check_does_not_trust_the_stored_objective(command):
    run = command("check", CASE, stored({"objective": 0.1, "design": DESIGN}), "--json")
    assert run.json["objective"] == pytest.approx(OPTIMUM, rel=1e-5)
    assert "objective: 0.1 is stored" in run.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"status": "infeasible", "design": None}, "design: the result has none"),
        ({"format": 2, "design": DESIGN}, "format: 2 is unknown"),
        ({"kind": "damper-placement"}, "design: is required"),
        ([1, 2], "must hold a table"),
    ],
)
def test_check_refuses_a_file_without_a_design(command, content, message):
    assert f"result.json: {message}" in command("check", CASE, stored(content)).refusal


def test_stored_files_of_format_1_are_still_read(command):
    run = command("check", SAMPLES / "damper-placement.json", SAMPLES / "result.json", "--json")
    assert run.json["objective"] == pytest.approx(bnb.Result.load(SAMPLES / "result.json").objective)
    assert "branched" in command("tree", SAMPLES / "tree.json").out


def test_list_shows_every_name(command):
    shown = set(command("list").out.split())
    assert shown >= {CASE, "auto", "paper", *FAMILIES, *bnb.rules.RULES, *bnb.selection.SELECTIONS}
    assert CASE in command("list", "Cases").out.splitlines()


def test_new_writes_a_file_and_never_replaces_one(command):
    assert command("new", "Damper_Placement").status == 0
    path = Path("damper-placement.toml")
    assert path.read_text(encoding="utf-8") == command("new", "damper-placement", "-").out
    path.write_text("mine")
    assert "exists already" in command("new", "damper-placement").refusal
    assert path.read_text() == "mine"
    assert "choose from damper-placement" in command("new", "bridge").refusal


def test_an_exported_case_is_the_same_problem(command):
    assert command("export", CASE, "case.json").status == 0
    assert problems.load("case.json") == problems.load(CASE)
    assert "would overwrite an input" in command("export", "case.json", "case.json").refusal
    assert "must end in .cbf or .json" in command("export", CASE, "case.mps").refusal


def test_an_exported_model_keeps_its_optimum(command):
    Path("knapsack.lp").write_text("max\n 5 a + 4 b\nst\n 6 a + 4 b <= 9\ngeneral\n a b\nend\n")
    assert command("export", "knapsack.lp", "knapsack.cbf").status == 0
    assert command("solve", "knapsack.cbf", "--json").json["objective"] == pytest.approx(8)


def test_a_recorded_tree_is_counted_and_drawn(command):
    command("solve", *BRANCHING, "--record", "tree.json")
    run = command("tree", "tree.json", "--plot", "tree.PNG", "--convergence", "gap.svg")
    assert run.out.startswith(f"{bnb.Tree.load('tree.json')['node'].size} nodes")
    assert Path("tree.PNG").read_bytes().startswith(PNG)
    assert b"<svg" in Path("gap.svg").read_bytes()
    assert "not a tree file" in command("tree", stored(DESIGN)).refusal


def test_compare_prints_saves_and_resumes(command):
    Path("rule.py").write_text("def first(node):\n    return node.candidates[0]\n")
    words = [
        "compare",
        *BRANCHING,
        "--rules",
        "widest",
        "rule.py:first",
        "--seeds",
        2,
        "--journal",
        "runs",
    ]
    first = command(*words, "--csv", "runs.csv", "--profile", "profile.png")
    assert first.status == 0
    assert "widest" in first.out
    assert "rule.py:first" in first.out
    assert len(list(csv.DictReader(Path("runs.csv").read_text(encoding="utf-8-sig").splitlines()))) == 4
    assert Path("profile.png").read_bytes().startswith(PNG)
    assert command(*words).out == first.out  # Equal times show that nothing ran again.


@pytest.mark.parametrize("words", [[], ["--version"], ["compare", "--help"]])
def test_help_and_version_succeed(command, words):
    run = command(*words)
    assert run.status == 0
    assert "bnb" in run.out


@pytest.mark.parametrize("words", [["slove"], ["solve"], ["list", "colours"], ["--fast"]])
def test_a_usage_error_is_one_line(command, words):
    assert "--help" in command(*words).refusal
