"""`bnb new`: write a family's commented starter file."""

import os
import shlex
from argparse import Namespace

from bnb import InputError
from bnb.files import write_text
from problems.cli.outputs import check_outputs, deliver
from problems.cli.streams import answer, tell
from problems.files.loading import MODEL_READERS, ending, known_kind, starter_text


def run(arguments: Namespace) -> int:
    kind = known_kind(arguments.kind)
    path, text = arguments.file or f"{kind}.toml", starter_text(kind)
    if path == "-":
        answer(text.removesuffix("\n"))
        return 0
    if os.path.isfile(path):
        raise InputError(f"{path}: exists already; name another file, as in `bnb new {kind} other.toml`")
    if ending(path) in (".json", *MODEL_READERS):
        raise InputError(f"{path}: a starter file is TOML, so let its name end in .toml")
    check_outputs({"FILE": path})
    deliver((path, lambda path: write_text(path, text)))
    tell(f"wrote {path}; edit it, then run: bnb solve {shlex.quote(path)}")
    return 0
