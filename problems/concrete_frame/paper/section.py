"""A section's strength as smooth rows, with a complementarity pair for each min, clip and "or".

Forces are in `FORCE`s, lengths in metres and strains in thousandths. Factors on whole rows only scale them.
"""

from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Records
from problems.concrete_frame import strength
from problems.concrete_frame.members import COLUMN, MOST_STEPS, STEPS_PER_METRE
from problems.concrete_frame.strength import BLOCK_STRESS, DEEPEST_AXIS, LEAST_FACTOR, MOST_FACTOR, Law
from relaxations.nonlinear import NonlinearModel

FORCE = 1e5
"""Newtons."""
COMPRESSION_CONTROLS, TENSION_CONTROLS = 1e3 * strength.COMPRESSION_CONTROLS, 1e3 * strength.TENSION_CONTROLS
TRANSITION = TENSION_CONTROLS - COMPRESSION_CONTROLS
DUCTILE_STRAIN = 1e3 * strength.DUCTILE_STRAIN


class Section(NamedTuple):
    """A member's size and steel as expressions, and the `SECTION` at which they start."""

    width: Any
    depth: Any
    compression_area: Any
    tension_area: Any
    first: Records


class SectionRows:
    """Adds to a model the variables and rows of one beam or column under an axial force.

    Attributes:
        moment: The factored moment that the section carries.
    """

    def __init__(
        self, model: NonlinearModel, name: str, law: Law, section: Section, axial: Any, first_axial: float
    ) -> None:
        self._model, self._name, self._law, self._section = model, name, law, section
        self._yields, self._crushes = 1e3 * law.steel_yield / law.steel_modulus, 1e3 * law.crushing_strain
        width, depth, compression_area, tension_area, first = section
        self._first_axis = strength.balancing_axis(
            law, first, FORCE * first_axial, law.cover, DEEPEST_AXIS * first["depth"], True
        )
        deepest = DEEPEST_AXIS * MOST_STEPS / STEPS_PER_METRE
        tenths = model.variable(
            f"{name} axis", lower=10 * law.cover, upper=10 * deepest, start=10 * self._first_axis
        )
        self._axis = tenths / 10
        model.add_range(0, 10 * (DEEPEST_AXIS * depth - self._axis), np.inf)

        block_depth, top_strain = self._block_depth(), self._compression_strain()
        strain, bottom_strain, factor = self._tension_strains()
        concrete, modulus = BLOCK_STRESS * law.concrete_strength / FORCE, 1e-3 * law.steel_modulus / FORCE
        block = concrete * width * block_depth
        compression, tension = modulus * compression_area * top_strain, modulus * tension_area * bottom_strain
        model.add_range(0, factor * (block + compression - tension) - axial, 0)
        steel_moment = (compression + tension) * (depth / 2 - law.cover)
        self.moment = factor * (block * (depth - block_depth) / 2 + steel_moment)
        self._require_ductility(strain, axial, first_axial)
        if first["kind"] == COLUMN:
            steel = compression_area + tension_area
            squash = concrete * (width * depth - steel) + law.steel_yield / FORCE * steel
            model.add_range(0, 0.8 * factor * squash - axial, np.inf)

    def _pair(self, name: str, first_over: float, first_under: float) -> tuple[Any, Any]:
        """How far something is over a limit and how far under it: one of the two is zero."""
        starts = max(first_over, 0.0), max(first_under, 0.0)
        over, under = self._model.variable(f"{self._name} {name}", 2, lower=0, start=starts).nonzeros()
        self._model.add_complementarity(over, under)
        return over, under

    def _block_depth(self) -> Any:
        """min(β₁ × axis, depth)."""
        excess = 10 * (self._law.beta1 * self._first_axis - self._section.first["depth"])
        over, under = self._pair("block", excess, -excess)
        block_depth = self._section.depth - under / 10
        self._model.add_range(0, 10 * (self._law.beta1 * self._axis - block_depth) - over, 0)
        return block_depth

    def _compression_strain(self) -> Any:
        """The strain of the compression bars, up to yield."""
        cover, axis = self._law.cover, self._axis
        excess = self._crushes * (1 - cover / self._first_axis) - self._yields
        over, under = self._pair("compression yield", excess, -excess)
        elastic = self._yields - under
        self._model.add_range(0, 10 * ((elastic + over) * axis - self._crushes * (axis - cover)), 0)
        return elastic

    def _tension_strains(self) -> tuple[Any, Any, Any]:
        """The strain of the tension bars, that strain clipped at yield both ways, and the strength factor."""
        model, cover, axis, yields = self._model, self._law.cover, self._axis, self._yields
        first = self._crushes * ((self._section.first["depth"] - cover) / self._first_axis - 1)
        first_elastic = np.clip(first, -yields, yields)
        squashed, above_least = self._pair("reverse yield", -yields - first, first_elastic + yields)
        stretched, below_most = self._pair("tension yield", first - yields, yields - first_elastic)
        elastic = above_least - yields
        strain = elastic - squashed + stretched
        model.add_range(0, 10 * (strain * axis - self._crushes * (self._section.depth - cover - axis)), 0)
        model.add_range(2 * yields, above_least + below_most, 2 * yields)

        past = first - COMPRESSION_CONTROLS
        entered, short = self._pair("transition start", past, -past)
        beyond, left = self._pair("transition end", past - TRANSITION, TRANSITION - max(past, 0.0))
        model.add_range(COMPRESSION_CONTROLS, strain + short - entered, COMPRESSION_CONTROLS)
        model.add_range(TRANSITION, entered - beyond + left, TRANSITION)
        return strain, elastic, MOST_FACTOR - (MOST_FACTOR - LEAST_FACTOR) * left / TRANSITION

    def _require_ductility(self, strain: Any, axial: Any, first_axial: float) -> None:
        """A section whose axial force falls short of a heavy one must be ductile."""
        model, section, first = self._model, self._section, self._section.first
        first_shortfall = max(0.0, strength.heavy_axial(self._law, first) / FORCE - first_axial)
        shortfall = model.variable(f"{self._name} shortfall", lower=0, start=first_shortfall)
        surplus = (
            axial + shortfall - 0.1 * self._law.concrete_strength / FORCE * section.width * section.depth
        )
        model.add_range(0, surplus, np.inf)
        model.add_range(-np.inf, (DUCTILE_STRAIN - strain) * shortfall, 0)
        # Not in the paper. Without it a stray shortfall locks the strain, and boxes look infeasible.
        model.add_range(-np.inf, surplus * shortfall, 0)
