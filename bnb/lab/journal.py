"""A comparison's journal: a JSON line for each run as it ends, from which the comparison resumes."""

import hashlib
import inspect
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from bnb.arrays import Design
from bnb.errors import InputError
from bnb.files import FORMAT, StrPath, check_writable, to_json, write_text
from bnb.lab.runs import Run

_HEADER = {"format": FORMAT, "content": "comparison"}


class Journal:
    """Runs by a key that covers all their inputs, so that a changed rule or option is run anew."""

    def __init__(self, path: StrPath | None) -> None:
        self.path = None if path is None else Path(path)
        self.entries: dict[str, tuple[Run, Design]] = {}
        if self.path is not None:
            check_writable(self.path)
            if self.path.exists() and self.path.stat().st_size:
                self._read(self.path)
            else:
                write_text(self.path, json.dumps(_HEADER) + "\n")

    def add(self, key: str, run: Run, design: Design) -> None:
        self.entries[key] = run, design
        if self.path is not None:
            with self.path.open("a", encoding="utf-8") as stream:
                stream.write(to_json({"key": key, "run": run._asdict(), "design": design}) + "\n")
                stream.flush()
                os.fsync(stream.fileno())

    def _read(self, path: Path) -> None:
        content = path.read_bytes()
        *lines, torn = content.split(b"\n")
        try:
            header = json.loads(lines[0])
        except (IndexError, ValueError, RecursionError):
            header = None
        if header != _HEADER:
            raise InputError(f"{path}: not the journal of a comparison in format {FORMAT}")
        for number, line in enumerate(lines[1:], 2):
            try:
                entry = json.loads(line)
                self.entries[entry["key"]] = Run(**entry["run"]), entry["design"]
            except (KeyError, TypeError, ValueError, RecursionError):
                raise InputError(f"{path}: line {number} is damaged") from None
        if torn:  # The process was killed as it wrote, and that run is repeated.
            os.truncate(path, len(content) - len(torn))


def digest(value: Any) -> str:
    """A hash of a problem, a rule or an option that changes with its code and its data."""
    return hashlib.sha256(_content(value)).hexdigest()[:24]


def _content(value: Any) -> bytes:
    import cloudpickle

    if isinstance(value, str):
        file = value.rpartition(":")[0]
        return value.encode() + (Path(file).read_bytes() if os.path.isfile(file) else b"")
    with suppress(TypeError):
        return json.dumps(value, sort_keys=True).encode()
    is_object = hasattr(value, "__dict__") and not (inspect.isroutine(value) or inspect.isclass(value))
    is_own = is_object and type(value).__module__ == "__main__"  # Such a class pickles with a random id.
    content = b""
    with suppress(TypeError, OSError):
        content += inspect.getsource(type(value) if is_object else value).encode()
    with suppress(Exception):
        content += cloudpickle.dumps(vars(value) if is_own and content else value)
    return content or os.urandom(16)
