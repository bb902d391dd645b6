"""Looking things up by a name that a person typed."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import TypeVar

from bnb.errors import InputError

Value = TypeVar("Value")


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or all of them."""
    names = {option.lower(): option for option in known}
    nearest = get_close_matches(str(name).lower()[:100], names, n=1)
    if nearest:
        return f"did you mean {names[nearest[0]]!r}?"
    return "choose from " + ", ".join(names.values()) if names else "there are none"


def look_up(name: str, known: Mapping[str, Value], what: str) -> Value:
    """`known[name]`, in any letter case and with `_` for `-`; otherwise an `InputError` about `what`."""
    for option, value in known.items():
        if option.lower().replace("_", "-") == str(name).strip().lower().replace("_", "-"):
            return value
    raise InputError(f"unknown {what} {name!r}; {suggestion(name, known)}")
