"""The method `paper`: a search over the binaries of the cone programs.

The paper leaves the search to CPLEX. An absent member's binaries can take any value in the relaxation, so
this search branches and rounds by the areas.
"""

from dataclasses import dataclass

import numpy as np

from bnb import CANDIDATE, Box, Context, Formulation, Node
from bnb.arrays import Floats, Ints, Records
from bnb.splits import INTEGRALITY
from problems.general.conic_method import search_with
from problems.truss_compliance.finishing import finished_design
from problems.truss_compliance.paper.model import cone_program
from problems.truss_compliance.paper.rules import area_unit
from problems.truss_compliance.problem import TrussCompliance
from relaxations.conic import ConicRelaxation

_ABSENT = 1e-5
"""A relaxed area below this part of the largest is taken for zero."""
_NEARLY_A_DESIGN = 0.1


def formulate(problem: TrussCompliance, *, encoding: str = "auto", solver: str = "clarabel") -> Formulation:
    """`encoding` is as for `cone_program`, and `solver` is "clarabel" or "ecos"."""
    program, ground = cone_program(problem, encoding), problem.ground
    owners = [np.arange(ground.member_count).repeat(binary.shape[1]) for binary in program.binaries]
    guide = _AreaGuide(
        program.area.index,
        ground.lengths * area_unit(problem) / problem.max_volume,
        np.concatenate([np.zeros(0, int), *(binary.index.ravel() for binary in program.binaries)]),
        np.concatenate([np.zeros(0, int), *owners]),
        is_uniform=problem.sections.distinct == 1 and not problem.sections.catalogue,
    )
    relaxation = ConicRelaxation(
        program.model,
        lambda x: finished_design(problem, program.areas_at(x)),
        candidates=guide.candidates,
        solver=solver,
    )

    def round_by_areas(node: Node, context: Context) -> None:
        leaf = node.warm and guide.rounded(node.warm.point)
        if leaf is not None:
            relaxation(Box(leaf, leaf.copy(), node.warm, node.depth + 1), context)

    return search_with(relaxation, problem.evaluate, branching="pseudo-cost", heuristics=[round_by_areas])


@dataclass(frozen=True)
class _AreaGuide:
    """Reads a relaxed point through its areas.

    Attributes:
        areas, binaries: Their places among the model's variables.
        weights: Each member's part of the volume limit, at the largest area.
        owners: The member of each binary.
        is_uniform: There is one free size, for which the largest relaxed area stands.
    """

    areas: Ints
    weights: Floats
    binaries: Ints
    owners: Ints
    is_uniform: bool

    def candidates(self, x: Floats, box: Box) -> Records | None:
        """The fractional binaries of present members; distances are the volume that a split moves."""
        values, volumes = self._read(x)
        given = x[self.binaries]
        (chosen,) = np.nonzero((np.minimum(values, 1 - values) > INTEGRALITY) & (box.lower < box.upper))
        table = np.zeros(len(chosen), CANDIDATE)
        table["variable"], table["split"] = chosen, np.clip(given[chosen], 0.0, 0.99)
        table["down"], table["up"] = (volumes * values)[chosen], (volumes * (1 - values))[chosen]
        table["violation"] = table["priority"] = np.minimum(table["down"], table["up"])
        return table if len(table) else None

    def rounded(self, x: Floats) -> Floats | None:
        """The nearest binaries, if they move little of the volume."""
        values, volumes = self._read(x)
        return np.rint(values) if volumes @ np.minimum(values, 1 - values) < _NEARLY_A_DESIGN else None

    def _read(self, x: Floats) -> tuple[Floats, Floats]:
        """The binaries as the areas imply them, and the volume at stake in each."""
        areas = x[self.areas]
        largest = max(areas.max(), 1e-12)
        areas = np.where(areas > _ABSENT * largest, areas, 0.0)
        if self.is_uniform:
            return areas / largest, self.weights * largest
        return x[self.binaries] * (areas > 0)[self.owners], (self.weights * areas)[self.owners]
