"""The mixed-integer linear model of Júdice et al. (2006), row for row.

Areas are in units of the largest section, forces of its strength, and displacements of their limit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from bnb.arrays import Design, Floats
from problems.mechanics.designs import design_of
from problems.truss_volume.problem import TrussVolume
from relaxations.conic import Affine, ConicModel

_PERTURBATION = (0.003, 0.01)
"""The sizes of the perturbing forces, in strengths of the smallest section. Larger ones reject stable
designs; smaller ones hide in a solver's tolerances."""


@dataclass(frozen=True)
class PaperModel:
    """The model, whose objective is the volume in m³, and its 0-1 variables by member and section."""

    problem: TrussVolume
    model: ConicModel
    chosen: Affine

    def design(self, x: Floats) -> Design:
        """The design at a point of the model."""
        return design_of(self.problem.ground, np.rint(x[self.chosen.index]) @ self.problem.catalogue)


def paper_model(problem: TrussVolume) -> PaperModel:
    """Stability is Grübler's count, which is only necessary, and the bearing of one random load."""
    ground, model, sizes = problem.ground, ConicModel(), problem.catalogue / problem.catalogue[-1]
    chosen = model.binary("chosen", (ground.member_count, len(sizes)))
    used = model.binary("used", len(ground.nodes))
    model.minimise(ground.lengths @ (chosen @ problem.catalogue))

    statics, present, area = _Statics(problem, model), chosen.sum(axis=1), chosen @ sizes
    loads = problem.nodal_loads.reshape(len(problem.forces), -1) / (
        problem.stress_limit * problem.catalogue[-1]
    )
    for case, load in enumerate(loads):
        statics.bear_elastically(f"{case}", load, chosen, sizes)
        statics.bear_plastically(f"{case}", problem.load_factor * load, area)

    members = np.arange(ground.member_count).repeat(2)
    touches = sparse.csr_array(
        (np.ones(members.size), (ground.ends.ravel(), members)), (used.size, area.size)
    )
    model.add(present <= 1, used <= touches @ present, touches @ present <= touches.sum(axis=1) * used)
    model.add(present.sum() >= ground.free.sum(axis=1) @ used)

    rng, shape = np.random.default_rng(0), ground.free.shape
    perturbation = sizes[0] * rng.uniform(*_PERTURBATION, shape) * rng.choice([-1, 1], shape)
    statics.bear_plastically("perturbed", (perturbation * used[:, None]).ravel(), area)
    return PaperModel(problem, model, chosen)


class _Statics:
    """Adds the rows of one load. Unlike elsewhere, every direction of every node has one, held or not."""

    def __init__(self, problem: TrussVolume, model: ConicModel) -> None:
        ground, self._model = problem.ground, model
        self._free = ground.free.ravel()
        directions = (ground.ends[:, :, None] * ground.dimension + np.arange(ground.dimension)).ravel()
        members = np.arange(ground.member_count).repeat(2 * ground.dimension)
        cosines = np.hstack([-ground.directions, ground.directions]).ravel()
        self._stretch = sparse.csr_array(
            (cosines, (members, directions)), (ground.member_count, self._free.size)
        )
        self._supports = sparse.identity(self._free.size, format="csc")[:, np.flatnonzero(~self._free)]
        self._stiffness = problem.young * problem.displacement_limit / (problem.stress_limit * ground.lengths)

    def bear_elastically(self, name: str, load: Floats, chosen: Affine, sizes: Floats) -> None:
        """A member's elongation goes to the section that it has, and to none if it is absent.

        The big-M is the most that displacements within their limit can stretch the member.
        """
        model, reach = self._model, self._free.astype(float)
        displacement = model.variable(f"displacement {name}", reach.size, lower=-reach, upper=reach)
        elongation = model.variable(f"elongation {name}", len(chosen))
        by_section = model.variable(f"section's elongation {name}", chosen.shape)
        most = abs(self._stretch) @ reach
        self._balance(f"elastic {name}", self._stiffness * (by_section @ sizes), load)
        model.add(elongation == self._stretch @ displacement)
        self._within(by_section, most[:, None] * chosen)
        self._within(elongation - by_section.sum(axis=1), most * (1 - chosen.sum(axis=1)))

    def bear_plastically(self, name: str, load: Any, area: Affine) -> None:
        forces = self._model.variable(f"force {name}", len(area))
        self._balance(f"plastic {name}", forces, load)
        self._within(forces, area)

    def _balance(self, name: str, forces: Any, load: Any) -> None:
        reactions = self._model.variable(f"reaction {name}", self._supports.shape[1])
        self._model.add(self._stretch.T @ forces - self._supports @ reactions == load)

    def _within(self, value: Affine, limit: Affine) -> None:
        self._model.add(value <= limit, -value <= limit)
