"""The syntax of the Conic Benchmark Format: a keyword, a header and entries, block after block."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

import numpy as np

from bnb import InputError
from bnb.arrays import Floats, Ints

_WHOLE = re.compile(r"\+?[0-9]{1,18}(\.0*)?")
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_LINE = re.compile(r"[^\n]*\n?")
_LARGEST = 1e20


class Entries(NamedTuple):
    """A table of coordinates: the line of each entry, a row for each kind of index, and the values."""

    lines: Ints
    indices: Ints
    values: Floats

    def refuse(self, is_faulty: np.ndarray, cause: str) -> None:
        """Raise for the first entry that is marked."""
        if is_faulty.any():
            raise InputError(f"line {self.lines[is_faulty.argmax()]}: {cause}")


class Lines:
    """The lines of a text that are neither blank nor comments, as words, read only when asked for."""

    def __init__(self, text: str) -> None:
        self.number = 0
        self._words = self._split(text)

    def __iter__(self) -> Iterator[list[str]]:
        return self._words

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put the number of the last line read before the message of an `InputError` that has none."""
        try:
            yield
        except InputError as error:
            if not str(error).startswith("line "):
                error.args = (f"line {self.number}: {error}",)
            raise

    def words(self, count: int, what: str) -> list[str]:
        """The next line, which must have `count` words."""
        return _counted(next(self._words, None), count, what)

    def counts(self, count: int, what: str) -> list[int]:
        return [whole_number(word) for word in self.words(count, what)]

    def entries(self, count: int, indices: int, what: str, valued: bool = True) -> Entries:
        """The next `count` lines, each with some indices and a value. Memory follows the lines that exist."""
        numbers, values = [], []
        places: list[int] = []
        for words in islice(self._words, count):
            _counted(words, indices + valued, what)
            numbers.append(self.number)
            places.extend(map(whole_number, words[:indices]))
            values.append(real_number(words[-1]) if valued else 0.0)
        if len(numbers) < count:
            raise InputError(f"the file ends after {len(numbers):,} of {count:,} times {what}")
        table = np.array(places, dtype=np.int64).reshape(count, indices).T
        return Entries(np.array(numbers, dtype=np.int64), table, np.array(values))

    def _split(self, text: str) -> Iterator[list[str]]:
        for number, line in enumerate(_LINE.finditer(text), 1):
            if words := line[0].partition("#")[0].split(None, 8):
                self.number = number
                yield words


def _counted(words: list[str] | None, count: int, what: str) -> list[str]:
    if words is None:
        raise InputError(f"the file ends before {what}")
    if len(words) != count:
        raise InputError(f"expected {what}, not {' '.join(words)[:40]!r}")
    return words


def whole_number(word: str) -> int:
    if not _WHOLE.fullmatch(word):
        raise InputError(f"expected a whole number from 0 up, not {word[:40]!r}")
    return int(word.partition(".")[0])


def real_number(word: str) -> float:
    if not _DECIMAL.fullmatch(word):
        hint = "; write a decimal point and no thousands separator" * ("," in word)
        raise InputError(f"expected a number, not {word[:40]!r}{hint}")
    if not abs(float(word)) < _LARGEST:
        raise InputError(f"{word[:40]} is too large; a number must be below {_LARGEST:g} in size")
    return float(word)
