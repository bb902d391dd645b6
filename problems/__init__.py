"""Structural design problems, general models, their files and the command line. Start at `load`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from problems.registry import FAMILIES, family_part

if TYPE_CHECKING:
    from problems.concrete_frame.problem import ConcreteFrame as ConcreteFrame
    from problems.damper_placement.problem import DamperPlacement as DamperPlacement
    from problems.files.cbf_writer import write_cbf as write_cbf
    from problems.files.loading import load as load
    from problems.frame_frequency.problem import FrameFrequency as FrameFrequency
    from problems.general.complementarity import ComplementarityProblem as ComplementarityProblem
    from problems.general.conic import ConicProblem as ConicProblem
    from problems.general.nonlinear import NonlinearProblem as NonlinearProblem
    from problems.general.polynomial import PolynomialProblem as PolynomialProblem
    from problems.output.report import Report as Report
    from problems.schema import UnitWarning as UnitWarning
    from problems.truss_compliance.problem import TrussCompliance as TrussCompliance
    from problems.truss_volume.problem import TrussVolume as TrussVolume

_MODULES = {
    "load": "problems.files.loading",
    "ComplementarityProblem": "problems.general.complementarity",
    "ConicProblem": "problems.general.conic",
    "NonlinearProblem": "problems.general.nonlinear",
    "PolynomialProblem": "problems.general.polynomial",
    "Report": "problems.output.report",
    "UnitWarning": "problems.schema",
    "write_cbf": "problems.files.cbf_writer",
}
"""Where each public name lives, other than the families. Nothing is imported before it is used."""

_KINDS = {name: kind for kind, name in FAMILIES.items()}

__all__ = [*_KINDS, *_MODULES]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'problems' has no attribute {name!r}")
    return getattr(
        family_part(_KINDS[name], "problem") if name in _KINDS else import_module(_MODULES[name]), name
    )


def __dir__() -> list[str]:
    return __all__
