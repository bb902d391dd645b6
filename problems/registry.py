"""The structural families. A new one takes one line here."""

from importlib import import_module
from types import ModuleType

FAMILIES = {
    "damper-placement": "DamperPlacement",
    "truss-compliance": "TrussCompliance",
    "concrete-frame": "ConcreteFrame",
    "frame-frequency": "FrameFrequency",
    "truss-volume": "TrussVolume",
}
"""The class of each `kind`. It lives in the package that has the kind's name, in `problem.py`."""


def family_part(kind: str, module: str) -> ModuleType:
    """Import one of the modules that every family has; `Family` lists them."""
    return import_module(f"problems.{kind.replace('-', '_')}.{module}")
