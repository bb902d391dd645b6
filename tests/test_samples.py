"""Checkpoints and journals that a release has written stay usable. Never edit or remake a sample."""

import shutil
from pathlib import Path

import pytest

import bnb
import problems
from bench.references import reference_cases

SAMPLES = Path(__file__).resolve().parent / "samples"
CHECKPOINTS = {
    "damper-auto": ("damper/tapered-20-max", "auto"),
    "damper-conic": ("damper/II-B-15", "conic"),
    "truss-auto": ("truss/II-4x3-n2", "auto"),
    "concrete-auto": ("concrete/7-free", "auto"),
    "concrete-paper": ("concrete/1-fixed", "paper"),
    "frame-auto": ("frame/grid-2x2-circle-catalogue-1", "auto"),
    "light-truss-auto": ("light-truss/PT3", "auto"),
}


@pytest.mark.parametrize("sample", CHECKPOINTS)
def test_a_checkpoint_of_format_1_resumes_to_the_optimum(sample, tmp_path):
    name, method = CHECKPOINTS[sample]
    problem, file = problems.load(name), shutil.copy(SAMPLES / f"checkpoint-{sample}.json", tmp_path)
    stored = bnb.solve(problem, method, checkpoint=file, time_limit=0)
    assert stored.status == "time_limit" and stored.nodes > 0
    result = bnb.solve(problem, method, checkpoint=file)
    assert result.status == ("local" if sample == "concrete-paper" else "optimal")
    assert result.objective == pytest.approx(reference_cases(problem.kind)[name]["objective"], rel=1e-4)


def test_a_journal_of_format_1_is_resumed_without_a_run(tmp_path):
    file = Path(shutil.copy(SAMPLES / "journal.jsonl", tmp_path))
    comparison = bnb.compare([problems.load("damper/I-D-60")], ["default", "widest"], seeds=1, journal=file)
    assert [run.status for run in comparison.runs] == ["optimal", "optimal"]
    assert file.read_bytes() == (SAMPLES / "journal.jsonl").read_bytes()
