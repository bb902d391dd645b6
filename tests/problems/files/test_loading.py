import gzip
import json
import subprocess
import sys

import pytest

import problems
from bnb import InputError

NAME = "damper/I-A-15"


def test_a_name_a_dict_and_a_file_give_one_problem(tmp_path):
    problem = problems.load(NAME)
    fields = problem.to_dict()
    path = tmp_path / "Brücke neu.JSON.GZ"
    path.write_bytes(gzip.compress(json.dumps(fields | {"Format": 1}).encode("utf-16")))
    sources = [NAME.upper(), fields, fields | {"kind": "Damper Placement"}, path, str(path)]
    assert all(problems.load(source) == problem for source in sources)
    assert problems.DamperPlacement(**fields) == problem


def test_a_file_goes_before_a_case_of_the_same_name(tmp_path, monkeypatch):
    changed = problems.load(NAME).replace(max_units=3)
    (tmp_path / "damper").mkdir()
    (tmp_path / NAME).write_text(json.dumps(changed.to_dict()))
    monkeypatch.chdir(tmp_path)
    assert problems.load(NAME) == changed


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("I-A-15", "did you mean 'damper/I-A-15'"),
        ("dampr/I-A-15", "did you mean 'damper/I-A-15'"),
        ("towr.toml", "did you mean 'tower.toml'"),
        ("absent.toml", "absent.toml: no such file or named case"),
        ("tower.toml", "tower.toml: kind: is required"),
        (".", "cannot be read"),
        ("", "no such file"),
        ({"kind": "truss-complience"}, "did you mean 'truss-compliance'"),
        ({"kind": "damper-placement", "KIND": "damper-placement"}, "kind: given twice"),
        ({"kind": "damper-placement", "format": 2}, "format: 2 is unknown"),
        (7, "is no path"),
    ],
)
def test_a_wrong_source_is_explained(source, message, tmp_path, monkeypatch):
    (tmp_path / "tower.toml").write_text("span = 5")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError) as raised:
        problems.load(source)
    assert message in str(raised.value)


def test_a_structure_cannot_be_declared_convex():
    with pytest.raises(InputError, match="convex"):
        problems.load(NAME, convex=True)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(problems, name).__doc__ for name in problems.__all__)
    assert not hasattr(problems, "Bridge")


def test_a_case_loads_without_the_libraries_of_other_problems():
    script = f"import problems, sys; problems.load({NAME!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"matplotlib", "clarabel", "highspy", "casadi", "scipy.optimize"} & set(loaded)
