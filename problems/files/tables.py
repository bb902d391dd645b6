"""TOML and JSON files as tables of fields. A fault is named by its line, and by its key if it has one."""

import json
import re
import tomllib
from itertools import accumulate
from pathlib import Path
from typing import Any

from bnb import InputError
from bnb.files import StrPath
from problems.files.text import in_file, read_text

MAX_PROBLEM_BYTES = 4_000_000
MAX_TOML_CHARACTERS = 500_000
"""Python reads TOML thirty times more slowly than JSON."""
MAX_NESTING = 20
MAX_WORD = 400
"""The longest number or bare key."""

_MOST_KEYS = 1_000
_TYPESET = {"\N{NO-BREAK SPACE}": " ", "\N{ZERO WIDTH SPACE}": "", "\N{MINUS SIGN}": "-"}
"""What comes with text that is pasted from a web page or a paper."""

_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|\'\'\'(?:[^']++|'(?!''))*+'{0,5}'''
    r"""|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)
_LONG_WORD = re.compile(rf"(?<![\w.+-])[\w.+-]{{{MAX_WORD + 1}}}")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]*+[ \t]*+){{{MAX_NESTING}}}")
_WITH_COMMA = r"[+-]?\d++(?:\.\d++)*+(?:,\d++)++(?:\.\d++)?(?:[eE][+-]?\d+)?"
_WITH_DECIMAL_COMMA = r"[+-]?\d++,\d++(?:[eE][+-]?\d+)?"
_LIST_WITH_DECIMAL_COMMAS = re.compile(rf"\[ *+({_WITH_DECIMAL_COMMA})(?:, ++{_WITH_DECIMAL_COMMA})++ *+\]")
_KEY = re.compile(
    r"""^[ \t]*+["']?([\w.-]++(?: [\w.-]++)*+)["']?[ \t]*+[=:]|[{,][ \t]*+"?([\w-]++)"?[ \t]*+[=:]""", re.M
)
_AMBIGUOUS = "is ambiguous; write a decimal point and no thousands separator"


def read_table(path: StrPath, limit: int = MAX_PROBLEM_BYTES) -> dict[str, Any]:
    """The fields in a file of at most `limit` bytes. It is JSON if it looks like it, whatever its name."""
    with in_file(path):
        text = read_text(path, limit)
        for typeset, plain in _TYPESET.items():
            text = text.replace(typeset, plain)
        if not text.strip():
            raise InputError("is empty")
        is_json = text.lstrip().startswith("{") or ".json" in Path(str(path).lower()).suffixes[-1:]
        table = _json(text) if is_json else _toml(text)
        if not isinstance(table, dict):
            raise InputError('must hold a table of fields, such as {"kind": ...}')
        return table


def _json(text: str) -> Any:
    _screen(text)
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        raise _syntax_fault(text, error.pos, "JSON", error.msg.removesuffix(" at")) from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > _MOST_KEYS:
        raise InputError(f"has a table of {len(pairs):,} fields, far more than there are")
    table = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"{key:.60}: given twice")
        table[key] = value
    return table


def _toml(text: str) -> Any:
    if len(text) > MAX_TOML_CHARACTERS:
        raise InputError(f"has more than {MAX_TOML_CHARACTERS:,} characters, the limit for TOML; use JSON")
    _screen(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        position = len(text)
        if numbers := re.findall(r"\d+", place):
            line, column = map(int, numbers)
            position = sum(len(earlier) + 1 for earlier in text.split("\n")[: line - 1]) + column - 1
        raise _syntax_fault(text, position, "TOML", cause) from None


def _screen(text: str) -> None:
    """Refuse what would make a parser slow, and what it would misread."""
    bare = _STRING_OR_COMMENT.sub(lambda found: " " * len(found[0]), text)
    brackets = re.sub(r"[^\[\]{}]+", "", bare)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
    if any(depth > MAX_NESTING for depth in depths) or _DEEP_KEY.search(bare):
        raise InputError(f"is nested more than {MAX_NESTING} deep, which is the limit")
    if found := _LONG_WORD.search(bare):
        raise _fault(text, found.start(), f"a number or word has more than {MAX_WORD} characters")
    if found := _LIST_WITH_DECIMAL_COMMAS.search(bare):
        raise _fault(text, found.start(), f"{found[1]!r} {_AMBIGUOUS}, and a space after each comma")


def _syntax_fault(text: str, position: int, language: str, cause: str) -> InputError:
    """Say what a parser's complaint most likely means."""
    if cause.startswith("Cannot overwrite"):
        return _fault(text, position, "given twice", with_inline_keys=False)
    start = max(text.rfind("\n", 0, position) + 1, position - 40)
    near = text[start : position + 30].partition("\n")[0]
    for found in re.finditer(_WITH_COMMA, near):
        if found.start() < position - start <= found.end():
            return _fault(text, position, f"{found[0]!r} {_AMBIGUOUS}")
    if re.search("[“”‘’„]", near):
        cause = 'write straight quotes, ", for the curly ones'
    if text[:position].rstrip().endswith(",") and text.startswith(("]", "}"), position):
        cause = "remove the comma before this closing bracket"
    shown = f", near {near.strip()!r}" if near.strip() else ""
    return InputError(
        f"line {_line(text, position)}: not valid {language}: {cause[:1].lower()}{cause[1:]:.100}{shown}"
    )


def _fault(text: str, position: int, cause: str, with_inline_keys: bool = True) -> InputError:
    """An error that names the line of `position` and the last key before it."""
    found = _KEY.findall(text, max(0, position - 50_000), position)
    keys = [own or inline for own, inline in found if own or with_inline_keys]
    return InputError(f"line {_line(text, position)}: " + (f"{keys[-1]:.60}: {cause}" if keys else cause))


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
