"""From the segments of an NL file to a `NonlinearProblem`."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from bnb import InputError
from bnb.arrays import Floats
from bnb.files import StrPath
from problems.files.nl.expressions import Expressions
from problems.files.nl.header import LINES, Header, read_header
from problems.files.nl.tokens import BinaryTokens, TextTokens, Tokens
from problems.files.text import decode, in_file, read_bytes, read_text
from problems.general.nonlinear import NonlinearProblem
from relaxations.nonlinear.model import INFINITE, NonlinearModel
from relaxations.nonlinear.symbolic import load_casadi

MAX_BYTES = 32_000_000

_BINARY_HEADER = re.compile(rb"b(?:[^\n\0]*+\n){%d}" % LINES)
_SET_SUFFIXES = "sos", "sosno", "sosref", "ref"


def read_nl(path: StrPath, *, convex: bool = False) -> NonlinearProblem:
    """The model of an NL file, with the names in the `.col` and `.row` files beside it, if there are any."""
    with in_file(path):
        header, tokens = _open(read_bytes(path, MAX_BYTES))
        model = _Segments(header, tokens).model(_names(path, ".row", header.rows, header.objectives))
        model.labels = _names(path, ".col", header.variables)
        return NonlinearProblem(model, convex=convex)


def _open(content: bytes) -> tuple[Header, Tokens]:
    if binary := _BINARY_HEADER.match(content):
        header = read_header(TextTokens(binary[0].decode("latin-1")))
        return header, BinaryTokens(content, binary.end(), header.byte_order)
    tokens = TextTokens(decode(content))
    return read_header(tokens), tokens


def _names(path: StrPath, ending: str, count: int, extra: int = 0) -> list[str] | None:
    """The first `count` lines of a file of names, which may have `extra` more."""
    stem = re.sub(r"\.nl(\.gz)?$", "", str(path), flags=re.IGNORECASE)
    beside = next(filter(Path.is_file, (Path(stem + ending), Path(stem + ending.upper()))), None)
    if beside is None:
        return None
    names = [line.strip() for line in read_text(beside, MAX_BYTES).split("\n") if line.strip()]
    if not count <= len(names) <= count + extra:
        raise InputError(f"{beside.name} has {len(names)} names where the model needs {count}")
    return names[:count]


class _Segments:
    """Reads the body of a file, whose segments may come in any order."""

    def __init__(self, header: Header, tokens: Tokens) -> None:
        self._header, self._tokens, self._ca = header, tokens, load_casadi()
        # The model's variables need their bounds, which may come last, so these stand in for them.
        self._x = self._ca.SX.sym("x", header.variables)
        self._expressions = Expressions(tokens, [*self._x.nonzeros(), *[None] * header.defined])
        self._functions = [self._ca.SX(0.0)] * (header.rows + 1)  # The objective is the last.
        self._bounds, self._sides = np.empty((header.variables, 2)), np.empty((header.rows, 2))
        self._start = np.zeros(header.variables)
        self._partners: dict[int, tuple[int, int]] = {}
        self._maximises, self._entries = False, 0
        self._seen: set[str] = set()
        self._read_all()

    def model(self, row_names: list[str] | None) -> NonlinearModel:
        header, model = self._header, NonlinearModel()
        lower, upper = self._bounds.T
        x = model.variable(
            "x", header.variables, lower=lower, upper=upper, integer=header.integer, start=self._start
        )
        *rows, objective = self._ca.substitute(self._ca.vertcat(*self._functions), self._x, x).nonzeros()
        (model.maximise if self._maximises else model.minimise)(objective)
        plain = [row for row in range(header.rows) if row not in self._partners]
        model.add_range(self._sides[plain, 0], [rows[row] for row in plain], self._sides[plain, 1])
        for row, (variable, kind) in self._partners.items():
            # The kind names the bounds that belong to the pair. Pyomo leaves any other on the variable.
            low = float(lower[variable]) if kind & 1 else -math.inf
            high = float(upper[variable]) if kind & 2 else math.inf
            if low > -INFINITE:
                model.add_complementarity(
                    x[variable] - low, rows[row], high - low if high < INFINITE else None
                )
            elif high < INFINITE:
                model.add_complementarity(high - x[variable], -rows[row])
            else:
                model.add_range(0, rows[row], 0)
                plain.append(row)
        model.row_labels = [row_names[row] if row_names else f"constraint {row}" for row in plain]
        return model

    def _read_all(self) -> None:
        header, tokens = self._header, self._tokens
        readers = {
            "C": lambda: self._nonlinear_part(self._once("C", header.rows, "constraint")),
            "J": lambda: self._linear_part(self._once("J", header.rows, "constraint")),
            "O": self._objective,
            "G": lambda: self._linear_part(header.rows + self._once("G", header.objectives, "objective")),
            "V": self._defined_variable,
            "r": lambda: self._limits("r", self._sides),
            "b": lambda: self._limits("b", self._bounds),
            "x": lambda: self._values(self._start),
            "d": lambda: self._values(np.empty(header.rows)),
            "k": self._column_counts,
            "S": self._suffix,
        }
        while not tokens.at_end():
            letter = tokens.letter()
            if letter in "FL":
                raise tokens.fault(
                    f"{'imported functions' if letter == 'F' else 'logical constraints'} are not supported"
                )
            if letter not in readers:
                raise tokens.fault(f"no segment begins with {letter!r}")
            readers[letter]()
        needed = ["b", *["r"] * (header.rows > 0), *["O0"] * header.objectives]
        for segment in needed + [f"C{row}" for row in range(header.rows)]:
            if segment not in self._seen:
                raise tokens.fault(f"the file ends without segment {segment}")
        if self._entries != header.entries:
            raise tokens.fault(f"the file ends after {self._entries} nonzeros, but declares {header.entries}")

    def _note(self, segment: str) -> None:
        if segment in self._seen:
            raise self._tokens.fault(f"segment {segment} comes twice")
        self._seen.add(segment)

    def _once(self, letter: str, count: int, what: str, first: int = 0) -> int:
        index = self._tokens.index(count, what, first)
        self._note(f"{letter}{index}")
        return index

    def _nonlinear_part(self, function: int) -> None:
        self._functions[function] = self._functions[function] + self._expressions.read()

    def _linear_part(self, function: int) -> None:
        count = self._tokens.index(self._header.variables + 1, "the count of terms")
        self._entries += count
        self._functions[function] = self._functions[function] + self._linear_sum(count)

    def _linear_sum(self, count: int) -> Any:
        total = 0.0
        for _ in range(count):
            self._tokens.next_record()
            variable, coefficient = self._expressions.variable(), self._tokens.real()
            total = total + coefficient * variable if coefficient else total
        return total

    def _objective(self) -> None:
        self._once("O", self._header.objectives, "objective")
        self._maximises = self._tokens.index(2, "the sense") == 1
        self._nonlinear_part(self._header.rows)

    def _defined_variable(self) -> None:
        header, tokens = self._header, self._tokens
        index = self._once("V", header.defined, "defined variable", first=header.variables)
        count = tokens.index(header.variables + header.defined + 1, "the count of terms")
        tokens.whole()  # Where it is used.
        self._expressions.symbols[index] = self._linear_sum(count) + self._expressions.read()

    def _limits(self, segment: str, table: Floats) -> None:
        """Each record has a digit for its form: a range, upper, lower, free, equal, or complementary."""
        tokens = self._tokens
        self._note(segment)
        for index in range(len(table)):
            form = tokens.letter()
            if form == "5" and segment == "r":
                kind = tokens.index(4, "the kind of complementarity")
                self._partners[index] = tokens.index(self._header.variables, "variable", first=1) - 1, kind
                continue
            if form not in "01234":
                raise tokens.fault(f"a limit cannot have the form {form!r}")
            lower = tokens.real(finite=False) if form in "024" else -math.inf
            upper = tokens.real(finite=False) if form in "01" else lower if form == "4" else math.inf
            if not (lower <= upper and lower < INFINITE and upper > -INFINITE):
                raise tokens.fault(f"nothing lies between the limits {lower:g} and {upper:g}")
            table[index] = lower, upper

    def _values(self, values: Floats) -> None:
        tokens = self._tokens
        for _ in range(tokens.index(values.size + 1, "the count of values")):
            tokens.next_record()
            index = tokens.index(values.size, "the index")
            values[index] = tokens.real()

    def _column_counts(self) -> None:
        self._note("k")
        for _ in range(self._tokens.index(self._header.variables, "the count of columns")):
            self._tokens.next_record()
            self._tokens.whole()

    def _suffix(self) -> None:
        """Suffixes are hints for a solver and can be skipped, unless they declare special ordered sets."""
        header, tokens = self._header, self._tokens
        kind, count = (
            tokens.whole(),
            tokens.index(max(header.variables, header.rows) + 1, "the count of values"),
        )
        if tokens.word() in _SET_SUFFIXES:
            raise tokens.fault("special ordered sets are not supported")
        for _ in range(count):
            tokens.next_record()
            tokens.whole()
            if kind & 4:
                tokens.real(finite=False)
            else:
                tokens.whole()
