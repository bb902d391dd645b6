import json
import tomllib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnb import InputError
from problems.files.tables import read_table

TOML = """# A comment may hold anything: [1,5, 2,5] [[[[[[[[[[[[[[[[[[[[[[[[ "
kind = "it's [1,5, 2,5]"
cells = [1,5]
pairs = [[0,1], [1,2]]
tight = [1,5,2,5]
wrapped = [1,5,
           2,5]
loads = [{at = [1,0], case = '''
a "long" name'''}]
[grid]
spacing = [1.0,0.5, 2.0,0.5]
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(text, name="problem.toml"):
        (folder / name).write_text(text, encoding="utf-8")
        return read_table(folder / name)

    return read


def test_valid_files_read_as_the_standard_library_reads_them(read):
    table = tomllib.loads(TOML)
    assert read(TOML) == read(TOML, "problem.txt") == table
    assert read(json.dumps(table), "PROBLEM.JSON") == read(json.dumps(table), "problem") == table


def test_pasted_text_reads_as_typed(read):
    assert read("force\xa0=\xa0[0, −1e−3]\u200b") == {"force": [0, -1e-3]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("span = 5\nyoung = 1,5\n", "line 2: young: '1,5' is ambiguous"),
        ("mass = [80,000, 80,000]", "line 1: mass: '80,000' is ambiguous"),
        ("catalogue = [0,003]", "line 1: catalogue: '0,003' is ambiguous"),
        ("spacing = [1,5, 2,5]", "line 1: spacing: '1,5' is ambiguous"),
        ("grid = {cells = [1, 1], span = 1,5}", "line 1: span: '1,5' is ambiguous"),
        ('{"span": 5,\n"young": 1,5}', "line 2: young: '1,5' is ambiguous"),
        ('{"young": [2,1e11, 7,0e10]}', "line 1: young: '2,1e11' is ambiguous"),
        ("span = 1\nspan = 2", "line 2: span: given twice"),
        ("loads = []\nloads = [\n{at = 1},\n{at = 2},\n]", "line 5: loads: given twice"),
        ("load = {at = 1, at = 2}", "duplicate inline table key 'at'"),
        ("[grid]\n[grid]", "cannot declare ('grid',) twice"),
        ('{"grid": {"cells": 1, "cells": 2}}', "cells: given twice"),
        ("kind = “truss”", "straight quotes"),
        ("span = 5 m", "line 1: not valid TOML"),
        ('{"span": 5,\n}', "line 2: not valid JSON: remove the comma"),
        (" \n", "is empty"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=r"problem\.toml: ") as raised:
        read(text)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: "#" * 5_000_000, "larger than 4 MB"),
        (lambda: f"mass = [{'1,' * 300_000}]", "limit for TOML"),
        (lambda: "a = " + "[" * 5_000, "nested"),
        (lambda: '{"a":' * 5_000, "nested"),
        (lambda: '"a" . ' * 5_000 + "a = 1", "nested"),
        (lambda: "a = " + "1" * 5_000, "more than 400 characters"),
    ],
)
def test_limits_are_refused_before_parsing(read, build, message):
    with pytest.raises(InputError, match=message):
        read(build())


@settings(max_examples=200)
@given(st.sampled_from([TOML, json.dumps(tomllib.loads(TOML))]), st.data())
def test_an_altered_file_is_read_as_written_or_refused_in_one_line(read, text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, len(text)))
    altered = text[:start] + data.draw(st.text("[]{}\"'\\#,.=: \n1e", max_size=3)) + text[end:]
    expected = None
    with suppress(ValueError):
        expected = (json if altered.lstrip().startswith("{") else tomllib).loads(altered)
    try:
        assert read(altered) == expected
    except InputError as error:
        assert "\n" not in str(error)
        assert not expected or "ambiguous" in str(error) or "twice" in str(error)
