"""Random instances of each family, and named suites of them for comparing branching rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from bnb import InputError
from bnb.names import look_up
from problems.family import Family
from problems.registry import FAMILIES, family_part

__all__ = ["SUITES", "Suite", "generate"]


def generate(kind: str, size: int, seed: int = 0) -> Family:
    """A random problem of one family. Its tree grows with `size`, and a seed always gives the same one."""
    kind = look_up(kind, {name: name for name in FAMILIES}, "kind")
    for name, value, least in ("size", size, 1), ("seed", seed, 0):
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name}: must be a whole number of at least {least}, not {value!r}")
    return family_part(kind, "generator").generate(int(size), int(seed))


@dataclass(frozen=True)
class Suite:
    """Generated instances, and a method under which they really branch."""

    about: str
    kind: str
    size: int
    seeds: Sequence[int] = range(8)
    method: str = "auto"
    settings: Mapping[str, Any] = field(default_factory=dict)

    def instances(self) -> dict[str, Family]:
        """The problems by name, as `bnb.compare` takes them."""
        return {
            f"{self.kind}-{self.size}-{seed}": generate(self.kind, self.size, seed) for seed in self.seeds
        }


SUITES = {
    "damper": Suite("dampers in 26 storeys, on the layered graph", "damper-placement", 26),
    "damper-conic": Suite("dampers in 8 storeys, on cones", "damper-placement", 8, method="conic"),
    "truss": Suite("stiffest trusses of 4 × 3 cells, on the interior-point bound", "truss-compliance", 4),
    "truss-large": Suite("the same with 7 × 3 cells, and trees ten times as large", "truss-compliance", 7),
    "concrete": Suite(
        "concrete frames of one storey, on the filter SQP", "concrete-frame", 1, method="paper"
    ),
    "frame": Suite("frames of 2 × 3 cells from a catalogue, on semidefinite bounds", "frame-frequency", 3),
    "light-truss": Suite("lightest trusses of 4 × 2 cells, by branch and cut", "truss-volume", 4),
}
