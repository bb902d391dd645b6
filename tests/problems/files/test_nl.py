import gzip
import json
import math
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnb
import problems
from problems.files.nl import expressions

# Maximise 200000 − (x − 2.5)² − d + 3 k, where d = 2 n + x n is a defined variable,
# with d + k ≤ 9 and n² ≥ 1, for 0 ≤ x ≤ 4 and whole n in [0, 5] and k in [0, 3].
HEADER = "3 1 1 0\n 3 2 1 0 0\n 2 1\n 0 0\n 2 2 2\n 0 0 {} 1\n 0 1 1 0 0\n 2 1\n 0 0\n 1 0 0 0 0\n"
RECORDS = [
    *[("S", 0, 1, "priority"), ("", 1, 7), ("V", 3, 1, 0), ("", 1, 2.0), ("o", 2), ("v", 0), ("v", 1)],
    *[("C", 0), ("v", 3), ("C", 1), ("o", 5), ("v", 1), ("s", 2)],
    *[("O", 0, 1), ("o", 54), ("", 3), ("l", 200000), ("o", 16), ("v", 3), ("o", 16), ("o", 5)],
    *[("o", 1), ("v", 0), ("n", 2.5), ("n", 2.0), ("d", 1), ("", 0, 0.5), ("x", 1), ("", 1, 2.0)],
    *[("r",), ("1", 9.0), ("2", 1.0), ("b",), ("0", 0.0, 4.0), ("0", 0.0, 5.0), ("0", 0.0, 3.0)],
    *[
        ("k", 2),
        ("", 0),
        ("", 1),
        ("J", 0, 1),
        ("", 2, 1.0),
        ("J", 1, 1),
        ("", 1, 0.0),
        ("G", 0, 1),
        ("", 2, 3.0),
    ],
]
OPTIMUM = 200000 - 0.25 - 4 + 9


def as_text(records=RECORDS):
    lines = (letter + " " * letter.isdigit() + " ".join(map(str, fields)) for letter, *fields in records)
    return "g" + HEADER.format(0) + "\n".join(lines) + "\n"


def as_binary(order):
    content = ("b" + HEADER.format(1 + (order == ">"))).encode()
    for letter, *fields in RECORDS:
        content += letter.encode()
        for field in fields:
            if isinstance(field, str):
                content += struct.pack(order + "i", len(field)) + field.encode()
            else:
                content += struct.pack(
                    order + ("d" if isinstance(field, float) else "ih"[letter == "s"]), field
                )
    return content


TEXT = as_text()


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("nl") / "model.nl"

    def load(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return problems.load(path, **options)

    return load


def small(body, variables=1, rows=0):
    return (
        f"g3\n {variables} {rows} 1\n 0 1\n 0 0\n 0 1 0\n 0 0\n 0 0\n 0 0\n 0 0\n 0 0 0 0 0\n"
        + body.replace(";", "\n")
    )


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        as_binary("<"),
        as_binary(">"),
        gzip.compress(as_binary("<")),
        TEXT.replace("\n", "\t# a remark\r\n\r\n").encode("utf-8-sig"),
        TEXT.rstrip().encode("utf-16"),
    ],
    ids=["text", "little-endian", "big-endian", "gzip", "comments", "utf-16"],
)
def test_every_form_gives_the_same_model(load, content):
    problem = load(content)
    result = bnb.solve(problem, gap=1e-9)
    assert problem.fingerprint == load(TEXT).fingerprint
    assert result.objective == pytest.approx(OPTIMUM, abs=1e-6)
    assert result.design == {"x": pytest.approx([2, 1, 3], abs=1e-3)}


def test_names_come_from_the_files_beside_it(tmp_path):
    (tmp_path / "é m.NL").write_text(TEXT)
    (tmp_path / "é m.col").write_text("flow\npumps\nvalves['a b']\n")
    (tmp_path / "é m.row").write_text("budget\nsome\nprofit\n")
    problem = problems.load(tmp_path / "é m.NL")
    assert bnb.solve(problem).design["names"] == ["flow", "pumps", "valves['a b']"]
    with pytest.raises(bnb.Rejected, match="budget is 13"):
        problem.evaluate([3, 2, 3])
    (tmp_path / "é m.col").write_text("flow\n")
    with pytest.raises(bnb.InputError, match=r"m\.col has 1 names where the model needs 3"):
        problems.load(tmp_path / "é m.NL")


UNARY = {15: abs, 37: math.tanh, 38: math.tan, 39: math.sqrt, 40: math.sinh, 41: math.sin, 42: math.log10}
UNARY |= {43: math.log, 44: math.exp, 45: math.cosh, 46: math.cos, 47: math.atanh, 49: math.atan}
UNARY |= {50: math.asinh, 51: math.asin, 53: math.acos}


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        *[(f"o{code};v0", function(0.3)) for code, function in UNARY.items()],
        ("o52;o0;v0;n1", math.acosh(1.3)),
        ("o3;n3;v0", 10),
        ("o48;v0;n2", math.atan2(0.3, 2)),
        ("o6;v0;n1", 0),
        ("o11;3;n1;v0;n2", 0.3),
        ("o12;3;n1;v0;n2", 2),
        ("o35;o21;o22;v0;n1;o34;o29;v0;n1;n5;n6", 5),
        ("o35;o20;o28;v0;n1;o24;v0;n0;n5;n6", 6),
        pytest.param("o0;v0;" * 5000 + "n0", 1500, id="deep"),
    ],
)
def test_operators(load, expression, value):
    assert load(small(f"O0 0;{expression};b;3")).evaluate([0.3]) == pytest.approx(value)


@pytest.mark.parametrize(
    ("kind", "bounds", "shift", "solution"),
    [(1, "2 1", 3, 3), (1, "2 1", 0, 1), (2, "1 1", 3, 1), (2, "1 1", 0, 0), (0, "3", 3, 3), (3, "2 1", 0, 1)]
    + [(3, "0 1 2", shift, min(max(shift, 1), 2)) for shift in (0, 1.5, 3)],
)
def test_complementarity_projects_onto_the_bounds(load, kind, bounds, shift, solution):
    problem = load(small(f"C0;o1;v0;n{shift};O0 0;n0;r;5 {kind} 1;b;{bounds}", rows=1))
    assert bnb.solve(problem).design["x"] == pytest.approx([solution])


@pytest.mark.parametrize(("kind", "shift", "point"), [(1, 3, 2), (2, 0, 1)])
def test_a_bound_outside_the_pair_frees_no_row(load, kind, shift, point):
    problem = load(small(f"C0;o1;v0;n{shift};O0 0;n0;r;5 {kind} 1;b;0 1 2", rows=1))
    with pytest.raises(bnb.Rejected, match="not complementary"):
        problem.evaluate([point])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 3 2 1 0 0", " 3 2 2 0 0", "line 2: several objectives are not supported"),
        (" 3 2 1 0 0", " 3 2 1 0 0 1", "line 2: logical constraints are not supported"),
        (" 3 2 1 0 0", " 3000000000 2 1 0 0", "line 2: 3,000,000,000 variables are more than .* 1,000"),
        (" 3 2 1 0 0", " 3 20000000 1 0 0", "line 2: 20,000,000 constraints are more than"),
        (" 0 0\n 2 2 2", " 0 1\n 2 2 2", "line 4: network constraints are not supported"),
        (" 0 0 0 1", " 0 1 0 1", "line 6: imported functions are not supported"),
        (" 0 1 1 0 0", " 0 2 1 0 0", "line 7: the counts of integer variables"),
        (" 1 0 0 0 0", " 999999999999 0 0 0 0", "line 10: .* defined variables are more than"),
        ("priority", "sosno", "line 11: special ordered sets are not supported"),
        ("o2\n", "o13\n", "line 15: the operator 'floor' is not supported"),
        ("o2\n", "o99\n", "line 15: there is no operator 99"),
        ("o2\nv0", "o2\nv3", "line 16: variable 3 is used before it is defined"),
        ("o2\nv0", "o2\nv4", "line 16: variable 4 is out of range"),
        ("C1", "C0", "line 20: segment C0 comes twice"),
        ("n2.5", "n2,5", "line 34: expected a number, not '2,5'"),
        ("n2.5", "n2 5", "line 34: unexpected '5'"),
        ("n2.5", "n1e999", "line 34: expected a finite number"),
        ("0 0.0 4.0", "0 5.0 4.0", "line 44: nothing lies between the limits 5 and 4"),
        ("G0 1\n2 3.0\n", "", "line 53: the file ends after 2 nonzeros, but declares 3"),
        ("g3", "MAX", "line 1: this is no NL file"),
    ],
)
def test_a_fault_is_named_with_its_line(load, old, new, message):
    with pytest.raises(bnb.InputError, match=rf"model\.nl: {message}"):
        load(TEXT.replace(old, new, 1))


def test_too_many_terms(load, monkeypatch):
    monkeypatch.setattr(expressions, "MAX_TERMS", 10)
    with pytest.raises(bnb.InputError, match="more than 10 terms"):
        load(TEXT)


@pytest.mark.parametrize(
    "content", [TEXT.removesuffix(".0\n").encode(), as_binary("<")], ids=["text", "binary"]
)
def test_every_truncation_is_refused(load, content):
    for length in range(len(content)):
        with pytest.raises(bnb.InputError, match=r"(line|byte) \d+: "):
            load(content[:length])


@settings(max_examples=8 * settings().max_examples)
@given(st.sampled_from([TEXT.encode(), as_binary("<")]), st.data())
def test_an_altered_file_is_solved_or_refused_in_one_line(load, content, data):
    patches = st.binary(max_size=4) | st.text("0123456789-. \nonvCe", max_size=3).map(str.encode)
    for _ in range(data.draw(st.integers(1, 2))):
        start, patch = data.draw(st.integers(0, len(content))), data.draw(patches)
        content = content[:start] + patch + content[start + data.draw(st.sampled_from([0, 1, len(patch)])) :]
    try:
        result = bnb.solve(load(content), node_limit=3, settings={"iterations": 20})
    except bnb.InputError as error:
        assert "model.nl: " in str(error) and "\n" not in str(error)
    else:
        assert result.status in ("local", "node_limit")


CONVEX = ["syn1", "meanvarx", "syn05m", "batchdes", "ball_mk3_10"]
OTHERS = ["hs006", "hs071", "hs100", "hs118", "bard1", "scholtes1", "nvs03"]


@pytest.mark.parametrize(
    ("name", "convex"), [(name, False) for name in CONVEX + OTHERS] + [(name, True) for name in CONVEX]
)
def test_public_files(public, name, convex):
    known = json.loads((public / "index.json").read_text())[f"nl/{name}.nl"]
    result = bnb.solve(problems.load(public / "nl" / f"{name}.nl", convex=convex))
    assert result.status == (known["status"] if convex else "local")
    assert result.objective == (known["objective"] and pytest.approx(known["objective"], rel=1e-4, abs=1e-4))
