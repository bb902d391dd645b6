"""Every family has one shape, and treats its files in the same way."""

import copy
import json
import pickle
import tomllib
import warnings
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

import bnb
import problems
from bench.references import reference_cases
from problems.cli.main import main
from problems.files.loading import family_class, starter_text
from problems.registry import FAMILIES, family_part

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "tests" / "samples"
CASE_OF_SAMPLE = {
    "damper-placement": "damper/II-B-15",
    "truss-compliance": "truss/II-4x3m-n1",
    "concrete-frame": "concrete/2-free",
    "frame-frequency": "frame/grid-2x2-circle-catalogue-1",
    "truss-volume": "light-truss/PT0",
}
PARTS = {"summary": "describe", "picture": "draw", "generator": "generate", "strategies": "small_problems"}
AMERICAN = {"storeys": "stories", "storey": "story", "catalogue": "catalog", "neighbours": "neighbors"}
JUNK = [None, True, "", "1,5", -1, 0, 1e-300, 1e300, 10**30, float("nan"), [], [[]], {}]

pytestmark = [
    pytest.mark.parametrize("kind", FAMILIES),
    pytest.mark.filterwarnings("error::problems.UnitWarning"),
]


def toml_fields(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def test_it_has_every_part(kind):
    assert all(callable(getattr(family_part(kind, module), name)) for module, name in PARTS.items())
    assert family_class(kind).kind == kind
    assert family_class(kind).methods.keys() >= {"auto", "paper"}
    page = (ROOT / "docs" / f"{kind}.md").read_text(encoding="utf-8")
    names = [field.alias or name for name, field in family_class(kind).model_fields.items()]
    assert [name for name in (*names, *family_class(kind).methods) if f"`{name}" not in page] == []


def test_its_cases_are_the_reference_problems(kind):
    cases = reference_cases(kind)
    assert family_part(kind, "cases").CASES.keys() == cases.keys()
    for name, case in cases.items():
        ours, theirs = (dict(leaves(problems.load(source).to_dict())) for source in (name, case["problem"]))
        near = {path: pytest.approx(value, rel=1e-9) for path, value in ours.items() if type(value) is float}
        assert theirs == ours | near, name


def test_its_analysis_confirms_the_reference_designs(kind):
    for name, case in reference_cases(kind).items():
        assert problems.load(name).evaluate(case["design"]) == pytest.approx(case["objective"], rel=1e-6), (
            name
        )


def test_its_starter_goes_from_new_to_a_checked_result(kind, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    assert main(["new", kind]) == 0
    assert main(["solve", f"{kind}.toml", "--out", "a.json", "--plot", "a.png", "--report", "a.html"]) == 0
    assert capfd.readouterr().out.startswith(f"{kind}.toml: optimal\n")
    assert main(["check", f"{kind}.toml", "a.json", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["objective"] == pytest.approx(
        bnb.Result.load("a.json").objective
    )
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert Path("a.html").read_text(encoding="utf-8").count("<img") == 2


def test_its_examples_solve(kind):
    examples = [path for path in ROOT.glob("examples/*.toml") if toml_fields(path)["kind"] == kind]
    assert examples
    assert all(bnb.solve(problems.load(path)).status == "optimal" for path in examples)


def test_its_generator_follows_the_seed(kind):
    generate = family_part(kind, "generator").generate
    assert generate(3, 1) == generate(3, 1) == pickle.loads(pickle.dumps(generate(3, 1)))
    assert generate(3, 1) != generate(3, 2)


def test_its_sample_of_format_1_keeps_its_meaning(kind):
    assert problems.load(SAMPLES / f"{kind}.toml") == problems.load(CASE_OF_SAMPLE[kind])


def retyped(value):
    """The same table as someone else might type it: capitals, American, and numbers in quotes."""
    if isinstance(value, dict):
        return {retyped(key): part if key == "case" else retyped(part) for key, part in value.items()}
    if isinstance(value, list):
        return [retyped(part) for part in value]
    if isinstance(value, str):
        return "_".join(AMERICAN.get(word, word) for word in value.split("_")).upper()
    return str(value) if isinstance(value, bool) else f" {float(value)} "


def with_arrays(value):
    if isinstance(value, dict):
        return {key: with_arrays(part) for key, part in value.items()}
    if isinstance(value, list) and isinstance(value[0], dict):
        return [with_arrays(part) for part in value]
    return np.array(value)[()]


@pytest.mark.parametrize("change", [retyped, with_arrays])
def test_other_ways_of_writing_give_the_same_problem(kind, change):
    for fields in toml_fields(SAMPLES / f"{kind}.toml"), tomllib.loads(starter_text(kind)):
        assert problems.load(change(fields)).fingerprint == problems.load(fields).fingerprint


def leaves(value, path=()):
    """The path and the value of every number and word in a table."""
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(part, (*path, key))
    else:
        yield path, value


def spoiled(table):
    """Copies of a table with junk in one place. Of each list, only the first entry is tried."""
    paths = (path for path, _ in leaves(table) if not any(isinstance(step, int) and step for step in path))
    for *parents, key in dict.fromkeys(path[:end] for path in paths for end in range(1, len(path) + 1)):
        for junk in JUNK:
            changed = copy.deepcopy(table)
            reduce(getitem, parents, changed)[key] = junk
            yield changed


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_junk_in_any_field_is_refused_in_one_line_or_means_something(kind):
    for fields in spoiled(toml_fields(SAMPLES / f"{kind}.toml")):
        try:
            with warnings.catch_warnings(action="ignore", category=problems.UnitWarning):
                json.dumps(problems.load(fields).to_dict(), allow_nan=False)
        except bnb.InputError as error:
            assert "\n" not in str(error)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_junk_in_a_design_is_rejected_or_means_something(kind):
    name = CASE_OF_SAMPLE[kind]
    problem = problems.load(name)
    for design in (*JUNK, *spoiled(reference_cases(kind)[name]["design"])):
        try:
            assert np.isfinite(problem.evaluate(design))
        except bnb.Rejected as reason:
            assert "\n" not in str(reason)
