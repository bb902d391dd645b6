"""The entry point: parse the arguments, run a subcommand, and turn its end into an exit status."""

import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from problems.cli import interrupts
from problems.cli.arguments import parse
from problems.cli.streams import plain_warnings, tell, tolerate_any_encoding

BAD_INPUT = 2


def main(words: Sequence[str] | None = None) -> int:
    """Run `bnb WORDS` and return its exit status. Without `words`, this process is the command."""
    if words is not None:
        return _run(words)
    interrupts.ignore()  # This is what `_run` restores, so that a late signal cannot spoil the exit.
    tolerate_any_encoding()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # A search uses one; starting more takes time.
    gc.set_threshold(50_000)  # Imports make many objects and little garbage.
    try:
        return _run(sys.argv[1:])
    finally:
        gc.freeze()  # Spares the collection at exit, which takes longer than a small solve.


def _run(words: Sequence[str]) -> int:
    try:
        with interrupts.noted(), plain_warnings():
            status = _dispatch(parse(words))
            return interrupts.EXIT_STATUS if interrupts.came() else status
    except KeyboardInterrupt:
        tell("interrupted")
        return interrupts.EXIT_STATUS


def _dispatch(arguments: Namespace) -> int:
    """The heavy imports begin here, so that help and usage errors come at once."""
    from bnb import InputError

    command = import_module(f"problems.cli.{arguments.command}")
    try:
        return command.run(arguments)
    except InputError as error:
        tell(f"error: {error}")
        return BAD_INPUT
