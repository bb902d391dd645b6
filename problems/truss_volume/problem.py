"""The lightest stable truss: its fields, its methods and the check of a design."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import model_validator

from bnb import Rejected
from bnb.arrays import Design, Floats
from problems.base import Method
from problems.mechanics.designs import areas_of, check_catalogue
from problems.mechanics.fields import Catalogue
from problems.mechanics.structure import Truss
from problems.schema import Fields, Positive, Stress, plausible
from problems.truss_volume.analysis import broken_limit

MAX_CHOICES = 20_000
"""The limit on members × sections, and on members × load cases."""
MAGNITUDES = (1e-30, 1e30)
"""Material data, limits and forces lie in this range, so that no analysis overflows."""


class Sections(Fields):
    """The areas, in m², that a present member may have."""

    catalogue: Catalogue


class TrussVolume(Truss):
    """Choose members and their sections for the least volume that is stable, strong and stiff enough.

    A design is `{"members": [{"from": [x, y], "to": [x, y], "area": A}, ...]}`, present members only.

    Attributes:
        stress_limit: The yield stress in tension and compression, in Pa.
        displacement_limit: The most that a node may move along any axis under the unfactored loads, in m.
        load_factor: The truss must not collapse below this multiple of any load case.
    """

    kind: ClassVar[str] = "truss-volume"
    max_members: ClassVar[int] = 2_000
    methods: ClassVar[Mapping[str, Method]] = {
        "auto": Method("problems.truss_volume.auto:formulate", "branch and cut with exact stability"),
        "paper": Method("problems.truss_volume.paper:slcp", "SLCP on the paper's model; proves nothing"),
        "caset": Method("problems.truss_volume.paper:caset", "the first stationary point of that model"),
        "milp": Method("problems.truss_volume.paper:milp", "LP bounds on that model; proves nothing"),
    }

    sections: Sections
    stress_limit: Stress
    displacement_limit: Annotated[Positive, plausible(1e-6, 2.0, "m")]
    load_factor: Positive

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        members = self.ground.member_count
        counts = {"sections.catalogue": len(self.catalogue), "loads": len(self.forces)}
        for (field, count), what in zip(counts.items(), ("sections", "load cases"), strict=True):
            if members * count > MAX_CHOICES:
                raise ValueError(
                    f"{field}: {members:,} members × {count} {what} are more than the limit, {MAX_CHOICES:,}"
                )
        scalars = ("young", "stress_limit", "displacement_limit", "load_factor")
        sizes = {field: [getattr(self, field)] for field in scalars}
        sizes |= {"sections.catalogue": self.catalogue.tolist(), "loads": abs(self.forces).max(1).tolist()}
        for field, values in sizes.items():
            if min(values) < MAGNITUDES[0] or max(values) > MAGNITUDES[1]:
                raise ValueError(f"{field}: must lie between {MAGNITUDES[0]:g} and {MAGNITUDES[1]:g} in size")
        return self

    @property
    def quantity(self) -> tuple[str, str]:
        return "volume", "m³"

    @cached_property
    def catalogue(self) -> Floats:
        """The different areas, in ascending order."""
        return np.array(sorted(set(self.sections.catalogue)))

    def areas(self, design: Design) -> Floats:
        """Each candidate's catalogue area, 0 if absent. `bnb.Rejected` if the design is malformed."""
        areas = areas_of(self.ground, design)
        check_catalogue(self.ground, areas, self.sections.catalogue)
        return np.where(areas > 0, self.catalogue[abs(areas[:, None] - self.catalogue).argmin(axis=1)], 0.0)

    def evaluate(self, design: Design) -> float:
        """The volume in m³, once stability, collapse and displacements are checked."""
        areas = self.areas(design)
        if reason := broken_limit(self, areas):
            raise Rejected(reason)
        return float(areas @ self.ground.lengths)
