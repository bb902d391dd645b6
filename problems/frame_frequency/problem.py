"""The problem's fields, and the check of a design."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bnb import Rejected
from bnb.arrays import Design, Floats
from bnb.clock import uncounted
from problems.base import Method
from problems.mechanics.designs import TOLERANCE, areas_of, check_catalogue, check_volume
from problems.mechanics.fields import MAX_NODES, Catalogue, Point, Volume
from problems.mechanics.structure import Structure
from problems.schema import Choice, Density, Fields, Length, Positive

if TYPE_CHECKING:
    from relaxations.polynomial.pencil import Pencil

MAX_FRAME_MEMBERS = 2_500
MAX_FRAME_NODES = 650
MAGNITUDES = (1e-20, 1e20)
"""Within these no matrix overflows."""
_AREAS = (1e-70, 1e50)
"""The same for a design, whose areas follow from several fields."""


class Mass(Fields):
    """A mass in kilograms on the node `at`. It moves with the node, and has no rotary inertia."""

    at: Point
    mass: Positive


class Sections(Fields):
    """The shape of every member's cross-section, and the areas that it may have."""

    shape: Annotated[Literal["circle", "rectangle", "bar"], Choice]
    width: Length | None = None
    inertia_factor: Positive = 1.0
    catalogue: Catalogue | None = None
    removable: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.shape == "rectangle" and self.width is None:
            raise ValueError("width: is required for a rectangle")
        if self.shape != "rectangle" and (self.width is not None or self.inertia_factor != 1):
            field = "inertia_factor" if self.width is None else "width"
            raise ValueError(f"{field}: belongs to a rectangle, not to a {self.shape}")
        if not self.removable and self.catalogue is None:
            raise ValueError("removable: can be false only with a catalogue")
        return self


class FrameFrequency(Structure):
    """Choose the members' areas of a plane frame for the highest fundamental frequency within `max_volume`.

    With `min_eigenvalue` instead, in rad²/s², choose them for the least volume that reaches it.
    """

    kind: ClassVar[str] = "frame-frequency"
    methods: ClassVar[dict[str, Method]] = {
        "auto": Method("problems.frame_frequency.methods:auto", "local search, and a tree of secant SDPs"),
        "paper": Method(
            "problems.frame_frequency.methods:paper", "bisection with the DC algorithm; local, but for bars"
        ),
    }
    joint_axes: ClassVar[dict[int, str]] = {2: "xyr"}
    max_members: ClassVar[int] = MAX_FRAME_MEMBERS

    masses: Annotated[tuple[Mass, ...], Field(min_length=1, max_length=10 * MAX_NODES)]
    density: Density
    max_volume: Volume | None = None
    min_eigenvalue: Positive | None = None
    sections: Sections

    @property
    def quantity(self) -> tuple[str, str]:
        return ("lowest eigenvalue", "rad²/s²") if self.min_eigenvalue is None else ("volume", "m³")

    @cached_property
    def nodal_masses(self) -> Floats:
        """The point mass on each node, in kilograms."""
        masses = np.zeros(len(self.ground.nodes))
        for number, entry in enumerate(self.masses):
            masses[self.ground.node_at(entry.at, f"masses[{number}].at")] += entry.mass
        return masses

    @cached_property
    def pencil(self) -> "Pencil":
        """The stiffness and mass matrices, as polynomials in the areas."""
        with uncounted():
            from problems.frame_frequency.analysis import frame_pencil
        return frame_pencil(self)

    def evaluate(self, design: Design) -> float:
        with uncounted():
            from relaxations.polynomial.spectrum import least_eigenvalue

        ground, areas = self.ground, areas_of(self.ground, design)
        for member in np.flatnonzero((areas > 0) & (areas != np.clip(areas, *_AREAS))).tolist():
            raise Rejected(f"{ground.member_name(member)} has area {areas[member]:g} m², beyond analysis")
        if self.sections.catalogue is not None:
            check_catalogue(ground, areas, self.sections.catalogue)
        if not self.sections.removable and not areas.all():
            raise Rejected(f"{ground.member_name(int(areas.argmin()))} is missing, but none is removable")
        if self.max_volume is not None:
            check_volume(ground, areas, self.max_volume)
        eigenvalue = least_eigenvalue(self.pencil, areas)
        if self.min_eigenvalue is None:
            return eigenvalue
        if eigenvalue < self.min_eigenvalue * (1 - TOLERANCE):
            raise Rejected(
                f"the lowest eigenvalue, {eigenvalue:.7g} rad²/s², "
                f"is below min_eigenvalue, {self.min_eigenvalue:.7g} rad²/s²"
            )
        return float(areas @ ground.lengths)

    @model_validator(mode="after")
    def _check_frame(self) -> Self:
        if self.max_volume is None and self.min_eigenvalue is None:
            raise ValueError("max_volume: is required, unless `min_eigenvalue` is given")
        if self.max_volume is not None and self.min_eigenvalue is not None:
            raise ValueError("min_eigenvalue: give either it or `max_volume`, not both")
        if len(self.ground.nodes) > MAX_FRAME_NODES:
            field, count = "grid" if self.grid else "nodes", len(self.ground.nodes)
            raise ValueError(f"{field}: {count:,} nodes are more than the limit, {MAX_FRAME_NODES:,}")
        if not self.nodal_masses[self.ground.free[:, :2].any(axis=1)].any():
            raise ValueError("masses: none is on a node that can move")
        return self

    @model_validator(mode="after")
    def _check_magnitudes(self) -> Self:
        sizes = {name: [getattr(self, name)] for name in ("young", "density", "max_volume", "min_eigenvalue")}
        sizes["masses"] = [entry.mass for entry in self.masses]
        sizes["sections.width"] = [self.sections.width]
        sizes["sections.inertia_factor"] = [self.sections.inertia_factor]
        sizes["sections.catalogue"] = list(self.sections.catalogue or ())
        least, most = MAGNITUDES
        for field, values in sizes.items():
            if not all(value is None or least <= value <= most for value in values):
                raise ValueError(f"{field}: must lie between {least:g} and {most:g}")
        return self
