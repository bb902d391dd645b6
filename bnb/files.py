"""Reading and writing the product's own files. A write is whole or absent."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from bnb.errors import InputError

FORMAT = 1
StrPath = str | os.PathLike[str]


@contextmanager
def atomic_writer(path: StrPath) -> Iterator[IO[bytes]]:
    """A binary file that replaces `path` only once it is complete and on disk."""
    if Path(path).exists() and not Path(path).is_file():  # A device or a pipe must not be replaced.
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(path).resolve()
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_writer(path) as stream:
        stream.write(text.encode())


def to_json(data: Any) -> str:
    """Strict JSON: NumPy values become plain ones, and an infinity or NaN becomes null."""

    def plain(value: Any) -> Any:
        if not hasattr(value, "tolist"):
            raise TypeError(
                f"a {type(value).__name__} cannot be saved; designs and details must be JSON data"
            )
        return value.tolist()

    return json.dumps(json.loads(json.dumps(data, default=plain), parse_constant=lambda _: None))


def check_writable(path: StrPath) -> None:
    """Raise `InputError` now if `path` could not be written later."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
        if target.is_file() or not target.exists():
            draft = _draft_beside(target.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def read_stored(path: StrPath, content: str) -> dict[str, Any]:
    """Read a JSON file of ours, and check that it holds this `content` in a known format."""
    try:
        stored = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: damaged, or not a {content} file: it is not valid JSON") from None
    if not isinstance(stored, dict) or stored.get("content", "result") != content:
        raise InputError(f"{path}: not a {content} file")
    if stored.get("format") != FORMAT:
        raise InputError(f"{path}: format {stored.get('format')!r} is unknown; this release reads {FORMAT}")
    return stored


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
