"""Checking an MPS file line by line. HiGHS would read a misspelt number as zero, and skip an unknown row."""

import math
import re
from collections.abc import Callable
from itertools import chain

from bnb import InputError
from problems.general.conic import check_size
from relaxations.conic.model import INFINITE

_NUMBER = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)([ed][+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE)
_MAXIMISING_COMMENT = re.compile(r"(?mi)^\*SENSE: ?MAX")  # As PuLP writes it.
_SECTIONS = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    **dict.fromkeys(("OBJNAME", "LAZYCONS", "USERCUTS", "GENCONS", "PWLOBJ"), "a solver's own extension"),
}
_BOUND_SIDES = {
    **dict.fromkeys(("LO", "LI", "MI"), ("lower",)),
    **dict.fromkeys(("UP", "UI", "PL"), ("upper",)),
    **dict.fromkeys(("FX", "FR", "BV"), ("lower", "upper")),
}
_VALUELESS = ("MI", "PL", "FR", "BV")
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))


def standard_mps(text: str) -> tuple[str, list[str]]:
    """The same model in plain free format with names of our own, and the names that its columns had.

    The fixed format, whose names may hold spaces, is tried if the free one fails.
    """
    free = _Checker(str.split)
    try:
        return free.rewrite(text), list(free.columns)
    except InputError as fault:
        fixed = _Checker(_fixed_fields)
        try:
            return fixed.rewrite(text), list(fixed.columns)
        except InputError:
            if fixed.line > free.line:
                raise
            raise fault from None


def _fixed_fields(line: str) -> list[str]:
    fields = [field for start, end in _FIELDS if (field := line[start:end].strip())]
    if " ".join(fields).split() != line.split():
        raise InputError("the fields are not in the columns of the fixed format")
    return fields


class _Checker:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.split, self.line = split, 0
        self.rows: dict[str, int] = {}
        self.columns: dict[str, int] = {}
        self._kinds: dict[str, str] = {}
        self._sections: list[str] = []
        self._given: set[tuple[str, str]] = set()
        self._vectors: dict[str, str] = {}
        self._negative_tops: dict[str, int] = {}
        self._coefficients = 0

    def rewrite(self, text: str) -> str:
        """The sections come out in their usual order, for HiGHS measures a range from the side so far."""
        written: dict[str, list[str]] = {section: [] for section in _SECTIONS}
        try:
            for self.line, line in enumerate(text.rstrip().split("\n"), 1):
                if line.strip() and not line.lstrip().startswith("*"):
                    rewritten = self._rewritten(line)
                    written[self._sections[-1]].append(rewritten)
                    if self._sections[-1] == "ENDATA":
                        self._check_sense(text)
                        return "\n".join(chain(*written.values())) + "\n"
            raise InputError("the file ends without ENDATA")
        except InputError as error:
            raise InputError(f"line {self.line}: {error}") from None

    def _rewritten(self, line: str) -> str:
        words = line.split(None, 3)
        head, section = words[0].upper(), self._sections[-1] if self._sections else None
        may_be_header = (
            len(words) == 1 or section in (None, "NAME") or (len(words) == 2 and not line[0].isspace())
        )
        if head in _UNSUPPORTED and (may_be_header or not line[0].isspace()):
            raise InputError(f"the section {head} ({_UNSUPPORTED[head]}) is not supported")
        if head in _SECTIONS and may_be_header:
            return self._header(head, words[1:])
        if section in (None, "NAME") or (len(words) == 1 and section != "OBJSENSE"):
            raise InputError(f"expected a section of an MPS file, not {line.strip()[:40]!r}")
        if section == "OBJSENSE":
            return self._sense(words)
        read = {"ROWS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound}.get(section, self._sides)
        return " " + " ".join(read(self.split(line)))

    def _header(self, section: str, rest: list[str]) -> str:
        if section in self._sections:
            raise InputError(f"the section {section} is given twice")
        for earlier in _SECTIONS[2 : min(4, _SECTIONS.index(section))]:
            if earlier not in self._sections:
                raise InputError(f"the section {earlier} must come before {section}")
        self._sections.append(section)
        for name, line in self._negative_tops.items():
            if ("lower", name) not in self._given:
                self.line = line
                raise InputError(
                    f"{name}: solvers read a negative upper bound in two ways; give a lower one too"
                )
        return f"{section}\n{self._sense(rest)}" if section == "OBJSENSE" and rest else section

    def _sense(self, words: list[str]) -> str:
        if len(words) != 1 or not re.fullmatch("(MIN|MAX)(IMI[SZ]E)?", words[0].upper()):
            raise InputError(f"expected MIN or MAX, not {' '.join(words)[:40]!r}")
        self._once("sense", "", "OBJSENSE gives a second sense")
        return f" {words[0][:3].upper()}"

    def _check_sense(self, text: str) -> None:
        if ("sense", "") in self._given:
            return
        if "OBJSENSE" in self._sections:
            raise InputError("the file ends without MIN or MAX under OBJSENSE")
        if _MAXIMISING_COMMENT.search(text):
            raise InputError("only the comment *SENSE says to maximise, and solvers skip it; add OBJSENSE")

    def _row(self, words: list[str]) -> list[str]:
        if len(words) != 2 or words[0].upper() not in ("N", "E", "L", "G"):
            raise InputError(f"expected N, E, L or G and a row's name, not {' '.join(words)[:40]!r}")
        self._once("row", words[1], f"the row {words[1][:40]!r} is declared twice")
        self.rows[words[1]], self._kinds[words[1]] = len(self.rows), words[0].upper()
        check_size(len(self.rows), "rows")
        return [words[0].upper(), f"r{self.rows[words[1]]}"]

    def _column(self, words: list[str]) -> list[str]:
        if len(words) == 3 and words[1].upper() == "'MARKER'":
            if words[2].upper() not in ("'INTORG'", "'INTEND'"):
                raise InputError(f"the marker {words[2][:40]} is not supported")
            return ["marker", "'MARKER'", words[2].upper()]
        name = words[0]
        if name not in self.columns:
            self.columns[name] = len(self.columns)
            check_size(len(self.columns), "variables")
        elif self.columns[name] != len(self.columns) - 1:
            raise InputError(f"the entries of the column {name[:40]!r} must stand together")
        self._coefficients += len(words) // 2
        check_size(self._coefficients, "coefficients")
        return [f"c{self.columns[name]}", *self._pairs(words[1:], f"the column {name[:40]!r}", finite=True)]

    def _sides(self, words: list[str]) -> list[str]:
        self._one_vector(words[0] if len(words) % 2 else None)
        return ["sides", *self._pairs(words[len(words) % 2 :], self._sections[-1], finite=False)]

    def _pairs(self, words: list[str], owner: str, finite: bool) -> list[str]:
        if len(words) not in (2, 4):
            raise InputError(f"expected one or two pairs of a row and a number, not {' '.join(words)[:40]!r}")
        written = []
        for row, value in zip(words[::2], words[1::2], strict=True):
            if row not in self.rows:
                raise InputError(f"the row {row[:40]!r} is not in ROWS")
            self._once(f"{owner} {len(self.columns)}", row, f"{owner} gives the row {row[:40]!r} twice")
            number = _number(value)
            if finite and not abs(number) < 1e15:
                raise InputError(f"the coefficient {value[:40]} is too large; it must be below 1e15 in size")
            if not finite and self._is_impossible(row, number):
                raise InputError(f"the row {row[:40]!r} cannot have {value[:40]} in {self._sections[-1]}")
            written += [f"r{self.rows[row]}", repr(number)]
        return written

    def _is_impossible(self, row: str, number: float) -> bool:
        """Whether this is a range of the objective, or a side that is infinite the wrong way."""
        if self._sections[-1] == "RANGES":
            return self._kinds[row] == "N"
        return abs(number) >= INFINITE and self._kinds[row] != ("L" if number > 0 else "G")

    def _bound(self, words: list[str]) -> list[str]:
        kind = words[0].upper()
        if kind in ("SC", "SI"):
            raise InputError(f"the bound {kind} (a semi-continuous variable) is not supported")
        has_value = kind not in _VALUELESS or len(words) == 4 or words[-1] not in self.columns
        names = words[1 : len(words) - has_value]
        if kind not in _BOUND_SIDES or len(names) not in (1, 2):
            raise InputError(f"expected a kind of bound, a column and a number, not {' '.join(words)[:40]!r}")
        name, value = names[-1], _number(words[-1]) if has_value else 0.0
        self._one_vector(names[0] if len(names) == 2 else None)
        if name not in self.columns:
            raise InputError(f"the column {name[:40]!r} is not in COLUMNS")
        for side in _BOUND_SIDES[kind]:
            self._once(side, name, f"the column {name[:40]!r} has a second {side} bound")
        if (
            kind not in _VALUELESS
            and abs(value) >= INFINITE
            and _BOUND_SIDES[kind] != ("upper" if value > 0 else "lower",)
        ):
            raise InputError(f"the column {name[:40]!r} cannot have the bound {kind} {words[-1][:40]}")
        if kind in ("UP", "UI") and value < 0:
            self._negative_tops[name] = self.line
        if kind in ("LI", "UI"):  # HiGHS objects to a fraction here.
            value = float(math.ceil(value - 1e-9) if kind == "LI" else math.floor(value + 1e-9))
        return [kind, "bounds", f"c{self.columns[name]}", *([repr(value)] * (kind not in _VALUELESS))]

    def _once(self, kind: str, name: str, cause: str) -> None:
        if (kind, name) in self._given:
            raise InputError(cause)
        self._given.add((kind, name))

    def _one_vector(self, name: str | None) -> None:
        section = self._sections[-1]
        if name is not None and self._vectors.setdefault(section, name) != name:
            raise InputError(f"a second {section} vector, {name[:40]!r}, is not supported")


def _number(word: str) -> float:
    if not _NUMBER.fullmatch(word):
        hint = "; write a decimal point and no thousands separator" * ("," in word)
        raise InputError(f"expected a number, not {word[:40]!r}{hint}")
    return max(-1e30, min(1e30, float(word.lower().replace("d", "e"))))
