"""From a file on disk to its text, however it was saved. Every reader of problem files starts here."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from bnb import InputError
from bnb.files import StrPath

MAX_MODEL_BYTES = 128_000_000
"""The size limit of a model file, after any decompression."""

_GZIP = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20
_MARKS = (  # A UTF-32 mark begins like a UTF-16 one, so it goes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def in_file(path: StrPath) -> Iterator[None]:
    """Put the file's name before the message of an `InputError`, unless it is there already."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{path}:"):
            error.args = (f"{path}: {error}",)
        raise


def read_bytes(path: StrPath, limit: int = MAX_MODEL_BYTES) -> bytes:
    """A file's content, unpacked if it is gzipped. Reading stops as soon as it passes `limit` bytes."""
    chunks, size = [], 0
    try:
        with open(path, "rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
            while size <= limit and (chunk := stream.read(_CHUNK_BYTES)):
                chunks.append(chunk)
                size += len(chunk)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if size > limit:
        raise InputError(f"{path}: is larger than {limit / 1e6:g} MB, which is the limit")
    return b"".join(chunks)


def decode(content: bytes) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page.

    Keys, choices and numbers are ASCII, which all code pages share. So taking an unmarked page
    for Windows-1252 can garble a comment or a label, but cannot change a problem.
    """
    if encoding := _wide_encoding(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"is not text, or is damaged {encoding.upper()}") from None
    else:
        text = _decode_narrow(content.removeprefix(codecs.BOM_UTF8))
    if "\0" in text:
        raise InputError("is not a text file")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: StrPath, limit: int = MAX_MODEL_BYTES) -> str:
    """The decoded content of a text file, which may be gzipped."""
    with in_file(path):
        return decode(read_bytes(path, limit))


def _wide_encoding(content: bytes) -> str | None:
    """Without a mark, UTF-16 shows in the zero byte of its first character, which is ASCII."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    return {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(0, 0, 2))


def _decode_narrow(content: bytes) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    try:
        return content.decode("cp1252")
    except UnicodeDecodeError:  # Five bytes have no meaning there; Latin-1 keeps them distinct.
        return content.decode("latin-1")
