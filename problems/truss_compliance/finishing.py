"""From areas that a numerical method found to a design that meets its limits to the last digit."""

import numpy as np

from bnb.arrays import Design, Floats
from problems.mechanics.bars import respond
from problems.mechanics.designs import design_of
from problems.truss_compliance.problem import TrussCompliance

_SLIVERS = (1e-3, 1e-5, 1e-7)
"""Parts of the largest area below which a bar may be only what an interior-point method leaves of zero."""
_HARMLESS = 1e-7


def finished_design(problem: TrussCompliance, areas: Floats) -> Design:
    """The design with free areas brought inside their limits, and without slivers that do no work."""
    if problem.sections.catalogue or not (areas > 0).any():
        return design_of(problem.ground, areas)
    areas = _within_limits(problem, areas)
    thinnest, thickest = areas[areas > 0].min(), areas.max()
    slivers = [part * thickest for part in _SLIVERS if thinnest < part * thickest]
    allowed = _compliance(problem, areas) * (1 + _HARMLESS) if slivers else 0.0
    for sliver in slivers:
        trimmed = np.where(areas < sliver, 0.0, areas)
        if _compliance(problem, trimmed) <= allowed:
            return design_of(problem.ground, trimmed)
    return design_of(problem.ground, areas)


def _within_limits(problem: TrussCompliance, areas: Floats) -> Floats:
    """Scale all areas alike, which keeps every section rule, to meet the volume or `max_area` exactly."""
    volume = float(areas @ problem.ground.lengths)
    return np.maximum(areas, 0.0) * min(problem.max_volume / volume, problem.largest_area / areas.max())


def _compliance(problem: TrussCompliance, areas: Floats) -> float:
    return float(respond(problem.ground, areas, problem.young, problem.forces).compliances.max())
