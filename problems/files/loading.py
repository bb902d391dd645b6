"""`load`: a problem from a file, from a table of fields, or from a case's name."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from bnb import InputError
from bnb.files import StrPath
from bnb.names import look_up
from problems.base import Problem
from problems.family import Family
from problems.files.tables import read_table
from problems.files.text import in_file
from problems.registry import FAMILIES, family_part
from problems.schema import plain_word

MODEL_READERS = {
    ".cbf": "problems.files.cbf:read_cbf",
    ".mps": "problems.files.mps:read_mps",
    ".lp": "problems.files.mps:read_lp",
    ".nl": "problems.files.nl:read_nl",
}
"""For each ending, the function from a path to a general problem. Any other file is TOML or JSON."""


def load(source: StrPath | Mapping[str, Any], *, convex: bool = False) -> Problem:
    """The problem in a file, in a dict of a file's fields, or of a named case such as "damper/II-A-60".

    Files are TOML, JSON, CBF, MPS, LP or NL, and may be gzipped. `convex` declares an NL model convex,
    so that its optimum can be proved. Anything at fault raises `bnb.InputError`.
    """
    if isinstance(source, Mapping):
        return _structural(source, convex)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r:.60} is no path, dict of fields or name of a case")
    with in_file(source):
        if not os.path.isfile(source) and (case := _case(source)):
            return _structural(case, convex)
        if not os.path.lexists(source):
            raise InputError(f"no such file or named case; {_nearest(source)}")
        if (reader := MODEL_READERS.get(ending(source))) is None:
            return _structural(read_table(source), convex)
        read = resolve_name(reader)
        return read(source, convex=convex) if ending(source) == ".nl" else read(source)


def ending(path: StrPath) -> str:
    """The suffix that tells a file's format: in lower case, and without ".gz"."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def known_kind(word: object) -> str:
    """A family's `kind`, from any spelling of it."""
    return look_up(plain_word(str(word)).replace("_", "-"), {kind: kind for kind in FAMILIES}, "kind")


def family_class(kind: str) -> type[Family]:
    """The class whose fields a problem of this kind has."""
    return getattr(family_part(kind, "problem"), FAMILIES[kind])


def starter_text(kind: str) -> str:
    """The family's commented example file."""
    return (files(f"problems.{kind.replace('-', '_')}") / "starter.toml").read_text(encoding="utf-8")


def named_cases() -> Iterator[tuple[str, Mapping[str, Any]]]:
    """The name and the fields of each case, family by family."""
    for kind in FAMILIES:
        yield from family_part(kind, "cases").CASES.items()


def _structural(table: Mapping[str, Any], convex: bool) -> Family:
    if convex:
        raise InputError("convex: a structural problem needs no such declaration; it is for NL models")
    fields = {str(key): value for key, value in table.items()}
    kinds = [value for key, value in fields.items() if plain_word(key) == "kind"]
    if not kinds:
        raise InputError(f"kind: is required; choose from {', '.join(FAMILIES)}")
    if len(kinds) > 1:
        raise InputError("kind: given twice, in different spellings")
    return family_class(known_kind(kinds[0]))(**fields)


def _case(source: StrPath) -> Mapping[str, Any] | None:
    wanted = plain_word(Path(source).as_posix())
    return next((fields for name, fields in named_cases() if plain_word(name) == wanted), None)


def _nearest(source: StrPath) -> str:
    """The end of the message about a source that does not exist."""
    path = Path(source)
    known = [name for name, _ in named_cases()]
    last_parts = {name.partition("/")[2].lower(): name for name in known}
    if str(source).lower() in last_parts:
        return f"did you mean {last_parts[str(source).lower()]!r}?"
    with suppress(OSError, ValueError):
        known += [str(path.with_name(name)) for name in os.listdir(path.parent)[:1000]]
    names = {name.lower(): name for name in known if Path(name).suffix.lower() == path.suffix.lower()}
    nearest = get_close_matches(str(source).lower()[:200], names, n=1, cutoff=0.8)
    return f"did you mean {names[nearest[0]]!r}?" if nearest else "`bnb list cases` shows the names"
