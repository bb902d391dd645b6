import errno
import json
import math
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import bnb
from tests.bnb.toys import Knapsack

PROBLEM = Knapsack(14)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "search.checkpoint"


@pytest.mark.parametrize("rule", ["pseudo-cost", "strong"])
@pytest.mark.parametrize("problem", [PROBLEM, PROBLEM.with_(trials=bnb.Ladder(1e-4, 4))])
def test_the_same_call_goes_on_until_the_proof(problem, rule, file):
    results = []
    while not results or results[-1].status == "node_limit":
        results.append(bnb.solve(problem, branching=rule, checkpoint=file, node_limit=9))
        assert results[-1].bound >= problem.optimum
    assert len(results) > 3
    assert (results[-1].status, results[-1].objective) == ("optimal", problem.optimum)
    assert bnb.solve(problem, checkpoint=file).nodes == results[-1].nodes


def test_a_checkpoint_taken_inside_any_node_resumes_to_the_optimum(file, monkeypatch):
    monkeypatch.setattr(bnb.checkpoint.Checkpoint, "_save_if_due", bnb.checkpoint.Checkpoint.save)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    problem, saved = Knapsack(9, 2), []

    def relax(box, context):
        context._tick()
        saved.append(file.read_bytes())
        return problem.relax(box, context)

    bnb.solve(problem.with_(relaxation=relax, trials=bnb.Ladder()), branching="reliability", checkpoint=file)
    for content in saved[:: len(saved) // 20]:
        file.write_bytes(content)
        result = bnb.solve(problem, checkpoint=file)
        assert (result.status, result.objective) == ("optimal", problem.optimum)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_search_resumes(number, file, pytestconfig):
    program = (
        "import bnb, sys; from tests.bnb.toys import *;"
        "print(bnb.solve(Knapsack(22, pause=0.05), checkpoint=sys.argv[1]).status)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, file], cwd=pytestconfig.rootpath, stdout=-1
    ) as child:
        while not file.exists() and child.poll() is None:
            time.sleep(0.02)
        child.send_signal(number)
        assert child.stdout.read().strip() == (b"interrupted" if number == signal.SIGTERM else b"")
    assert json.loads(file.read_text())["nodes"] > 0
    result = bnb.solve(Knapsack(22), checkpoint=file)
    assert (result.status, result.objective) == ("optimal", Knapsack(22).optimum)


def test_a_tighter_gap_or_a_looser_cutoff_is_honoured(file):
    assert bnb.solve(PROBLEM, checkpoint=file, cutoff=PROBLEM.optimum + 3).status == "cutoff"
    assert bnb.solve(PROBLEM, checkpoint=file, gap=0).objective == PROBLEM.optimum
    file.unlink()
    assert bnb.solve(PROBLEM, checkpoint=file, gap=0.2).objective < PROBLEM.optimum
    result = bnb.solve(PROBLEM, checkpoint=file, gap=0)
    assert (result.status, result.objective, result.gap) == ("optimal", PROBLEM.optimum, 0)


@pytest.mark.parametrize(
    ("problem", "options", "damage", "message"),
    [
        (Knapsack(14, 1), {}, str, "another problem"),
        (PROBLEM, {"method": "paper"}, str, r"another method \(auto, not paper\)"),
        (PROBLEM, {"settings": {"solver": "ecos"}}, str, "other settings"),
        (PROBLEM, {}, lambda text: text[:-50], "damaged"),
        (PROBLEM, {}, lambda text: text.replace('"nodes": 9', '"nodes": 8'), "checksum"),
        (PROBLEM, {}, lambda text: text.replace('"format": 1', '"format": 2'), "format 2 is unknown"),
        (PROBLEM, {}, lambda text: "[1]", "not a checkpoint"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_and_left_alone(problem, options, damage, message, file):
    bnb.solve(PROBLEM, checkpoint=file, node_limit=9)
    file.write_text(content := damage(file.read_text()))
    with pytest.raises(bnb.InputError, match=message) as caught:
        bnb.solve(problem, checkpoint=file, **options)
    assert str(file) in str(caught.value) and file.read_text() == content


def test_a_full_disk_is_a_warning_and_the_last_checkpoint_stays(file, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    bnb.solve(PROBLEM, checkpoint=file, node_limit=9)
    before = file.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(RuntimeWarning, match="No space left"):
        assert bnb.solve(PROBLEM, checkpoint=file).status == "optimal"
    assert file.read_bytes() == before and list(file.parent.iterdir()) == [file]


def in_steps(problem, file, **options):
    """The last result of the same limited call, repeated while it makes the search go on."""
    for _ in range(200):
        result = bnb.solve(problem, checkpoint=file, node_limit=9, **options)
        if result.status != "node_limit":
            break
    return result


@pytest.mark.parametrize("cutoff", [None, np.float64(1), np.float32(PROBLEM.optimum - 0.5)])
def test_numpy_scalars_survive_the_file(cutoff, file):
    def relax(box, context):
        outcome = PROBLEM.relax(box, context)
        return outcome.replace(bound=np.float64(outcome.bound), level=None if cutoff else math.inf)

    result = in_steps(PROBLEM.with_(relaxation=relax), file, branching="strong", cutoff=cutoff)
    assert (result.status, result.objective) == ("optimal", PROBLEM.optimum)


def test_resuming_is_no_new_design_and_so_no_restart(file):
    result = in_steps(PROBLEM.with_(after_design="restart"), file)
    assert (result.status, result.objective) == ("optimal", PROBLEM.optimum)


def test_a_relaxations_own_low_level_does_not_restart_each_resumed_search(file):
    def hasty(box, context):
        return PROBLEM.relax(box, context).replace(level=-PROBLEM.optimum - 0.25)

    result = in_steps(PROBLEM.with_(relaxation=hasty), file)
    assert (result.status, result.bound) == ("unresolved", PROBLEM.optimum + 0.25)
