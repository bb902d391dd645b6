"""Hypothesis strategies for the structural families, to use with `relaxations.testing.check_relaxation`."""

from typing import Any

from bnb.errors import import_extra
from bnb.names import look_up
from problems.registry import FAMILIES, family_part

__all__ = ["small_problems"]


def small_problems(kind: str, **options: Any) -> Any:
    """A strategy for problems of one kind, such as "damper-placement", that are solved in a moment.

    `options` narrow the choice; they are those of `small_problems` in the family's `strategies.py`.
    """
    import_extra("hypothesis", "testing")
    kinds = {name: name for name in FAMILIES}
    return family_part(look_up(kind, kinds, "kind"), "strategies").small_problems(**options)
