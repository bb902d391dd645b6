"""The exceptions that mean something to the engine."""

from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """A problem, option or file is at fault. The message is one line that names the cause."""


class Rejected(ValueError):
    """A design breaks a rule of its problem. The message says which."""


class NumericalFailure(ArithmeticError):
    """A relaxation could not be solved. It is the only exception that the search branches through."""


class MissingExtra(InputError, ImportError):
    """An optional dependency is not installed. The message gives the install command."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, which comes with the optional dependency group `extra`."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtra(
            f'{module} is not installed; in the structural-bnb folder, run: pip install ".[{extra}]"'
        ) from error
