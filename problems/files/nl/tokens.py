"""The body of an NL file as letters, numbers and words. The text and the binary form differ only in these."""

import math
import re
import struct
from abc import ABC, abstractmethod

from bnb import InputError

_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")
_REAL = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE)


class Tokens(ABC):
    """A record is a line of the text form. Faults name the line, or in the binary form the byte."""

    @abstractmethod
    def at_end(self) -> bool:
        """Whether no record is left."""

    @abstractmethod
    def next_record(self) -> None:
        """Begin a record. The last one must have been read to its end."""

    @abstractmethod
    def letter(self) -> str:
        """Begin a record, and read the character that says what it is."""

    @abstractmethod
    def whole(self) -> int: ...

    @abstractmethod
    def word(self) -> str: ...

    @abstractmethod
    def fault(self, cause: str) -> InputError: ...

    @abstractmethod
    def _real(self, code: str) -> float: ...

    def real(self, code: str = "n", *, finite: bool = True) -> float:
        """A number. In the binary form, `code` says whether it is a double (n), short (s) or long (l)."""
        value = self._real(code)
        if math.isnan(value) or (finite and math.isinf(value)):
            raise self.fault(f"expected a finite number, not {value}")
        return value

    def index(self, count: int, what: str, first: int = 0) -> int:
        """One of the `count` whole numbers from `first`."""
        value = self.whole()
        if not first <= value < first + count:
            known = (
                f"must be from {first} to {first + count - 1}" if count > 0 else "the header declares none"
            )
            raise self.fault(f"{what} {value} is out of range: {known}")
        return value


class TextTokens(Tokens):
    """Reads `text` line by line, without comments and blank lines."""

    def __init__(self, text: str) -> None:
        self._text, self._position, self._line = text, 0, 0
        self._fields: list[str] = []

    def rest_of_record(self) -> list[int]:
        """The whole numbers that are left on this line."""
        return [self.whole() for _ in range(len(self._fields))]

    def skip_record(self) -> None:
        self._fields = []

    def at_end(self) -> bool:
        if self._fields:
            raise self.fault(f"unexpected {self._fields[-1]!r:.40}")
        start = _FILLER.match(self._text, self._position).end()  # type: ignore[union-attr]
        self._line += self._text.count("\n", self._position, start)
        self._position = start
        return start == len(self._text)

    def next_record(self) -> None:
        if self.at_end():
            raise self.fault("the file ends too early")
        end = self._text.find("\n", self._position)
        end = len(self._text) if end < 0 else end + 1
        self._fields = self._text[self._position : end].partition("#")[0].split(maxsplit=20)[::-1]
        self._position, self._line = end, self._line + 1

    def letter(self) -> str:
        self.next_record()
        field = self.word()
        if len(field) > 1:
            self._fields.append(field[1:])
        return field[0]

    def whole(self) -> int:
        return int(self._matching(_WHOLE, "a whole number"))

    def word(self) -> str:
        if not self._fields:
            raise self.fault("the line ends too early")
        return self._fields.pop()

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {max(self._line, 1)}: {cause}")

    def _real(self, code: str) -> float:
        return float(self._matching(_REAL, "a number"))

    def _matching(self, pattern: re.Pattern[str], what: str) -> str:
        field = self.word()
        if len(field) > 400 or not pattern.fullmatch(field):
            raise self.fault(f"expected {what}, not {field!r:.40}")
        return field


_FILLER = re.compile(r"(?:\s++|#[^\n]*+)*+")


class BinaryTokens(Tokens):
    """Reads `content` from `position`, in the byte order "<" or ">"."""

    def __init__(self, content: bytes, position: int, order: str) -> None:
        self._content, self._position, self._began = content, position, position
        self._shapes = {code: struct.Struct(order + form) for code, form in zip("nslc", "dhic", strict=True)}

    def at_end(self) -> bool:
        self._began = self._position
        return self._position == len(self._content)

    def next_record(self) -> None:
        self._began = self._position

    def letter(self) -> str:
        self.next_record()
        return self._unpack("c")[0].decode("latin-1")

    def whole(self) -> int:
        return self._unpack("l")[0]

    def word(self) -> str:
        length = self.index(len(self._content) - self._position, "the length of a name")
        self._position += length
        return self._content[self._position - length : self._position].decode("latin-1")

    def fault(self, cause: str) -> InputError:
        return InputError(f"byte {self._began}: {cause}")

    def _real(self, code: str) -> float:
        return float(self._unpack(code)[0])

    def _unpack(self, code: str) -> tuple:
        shape = self._shapes[code]
        if self._position + shape.size > len(self._content):
            raise self.fault("the file ends too early")
        self._position += shape.size
        return shape.unpack_from(self._content, self._position - shape.size)
