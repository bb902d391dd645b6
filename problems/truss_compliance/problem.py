"""The fields of a truss-compliance problem, and its methods."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from bnb.arrays import Design, Floats
from problems.base import Method
from problems.mechanics.bars import carried_by_all_bars
from problems.mechanics.designs import TOLERANCE, areas_of
from problems.mechanics.fields import MAX_CATALOGUE, Catalogue, Volume
from problems.mechanics.structure import Truss
from problems.schema import Area, Count, Fields, NonNegative, plausible
from problems.truss_compliance.analysis import analyse

MAX_DISTINCT = 50
MAX_DISPLACEMENTS = 2_500
"""The limit on free degrees of freedom times load cases: the order of a dense Newton matrix."""
MAX_CROSSING_MEMBERS = 10_000
MAGNITUDES = (1e-20, 1e20)
"""Beyond these, products of the data would leave the range of floating-point numbers."""


class Sections(Fields):
    """Which areas the present bars may have. With no rule they are continuous."""

    distinct: Annotated[Count, Field(le=MAX_DISTINCT)] | None = None
    multiples: Annotated[Count, Field(le=MAX_CATALOGUE)] | None = None
    catalogue: Catalogue | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.multiples and (self.distinct or self.catalogue):
            raise ValueError("multiples: cannot be combined with `distinct` or `catalogue`")
        return self


class TrussCompliance(Truss):
    """Choose bars and their areas to minimise the compliance under the worst load case. Units are SI.

    Attributes:
        max_volume: The most material.
        min_area, max_area: Limits on the area of each present bar.
        sections: At most `distinct` different areas; areas from a `catalogue`; both; or areas that are 1 to
            `multiples` times one free area.
        max_degree: The most present bars at any node.
        no_crossing: No two present bars may share a point that is inside both. Only in the plane.
    """

    kind: ClassVar[str] = "truss-compliance"
    methods: ClassVar[dict[str, Method]] = {
        "auto": Method(
            "problems.truss_compliance.fast:formulate",
            "warm-started interior-point bounds on ranges of sections, with tightening",
        ),
        "paper": Method(
            "problems.truss_compliance.paper.cones:formulate",
            "Kanno's mixed-integer cone programs, on Clarabel",
        ),
        "milp": Method(
            "problems.truss_compliance.paper.milp:formulate",
            "the big-M linear model for catalogues; proves nothing, since no safe M is known",
        ),
    }

    max_volume: Volume
    min_area: Annotated[NonNegative, plausible(1e-9, 1.0, "m²")] = 0.0
    max_area: Area | None = None
    sections: Sections = Sections.model_construct()
    max_degree: Count | None = None
    no_crossing: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        ground = self.ground
        self._check_magnitudes()
        if self.max_area is not None and self.min_area > self.max_area:
            raise ValueError(f"min_area: {self.min_area:g} m² is above max_area, {self.max_area:g} m²")
        if self.no_crossing and ground.dimension == 3:
            raise ValueError("no_crossing: applies only to trusses in the plane")
        if self.no_crossing and ground.member_count > MAX_CROSSING_MEMBERS:
            raise ValueError(f"no_crossing: is limited to {MAX_CROSSING_MEMBERS:,} candidate members")
        if self.forces.size > MAX_DISPLACEMENTS:
            raise ValueError(
                f"{'grid' if self.grid else 'nodes'}: {ground.dof_count:,} free displacements in each of "
                f"{len(self.forces)} load case(s) are more than the limit, {MAX_DISPLACEMENTS:,} in all"
            )
        for case in np.flatnonzero(~carried_by_all_bars(ground, self.forces)):
            raise ValueError(
                f"loads: no structure can carry {self.case_name(int(case))}: even with every "
                "candidate member it moves a mechanism; add supports or members"
            )
        return self

    def _check_magnitudes(self) -> None:
        values = {
            "young": [self.young],
            "max_volume": [self.max_volume],
            "min_area": [self.min_area or 1.0],
            "max_area": [self.max_area or 1.0],
            "sections.catalogue": self.sections.catalogue or [],
            "loads": np.abs(self.forces).max(axis=1),
        }
        for field, sizes in values.items():
            if not all(MAGNITUDES[0] <= size <= MAGNITUDES[1] for size in sizes):
                raise ValueError(f"{field}: must lie between {MAGNITUDES[0]:g} and {MAGNITUDES[1]:g} in size")

    @property
    def quantity(self) -> tuple[str, str]:
        return "compliance", "J"

    @cached_property
    def largest_area(self) -> float:
        """No bar is thicker: `max_area`, or the whole volume in the shortest bar, rounded up."""
        whole = self.max_volume / float(self.ground.lengths.min())
        return min(self.max_area or np.inf, whole * (1 + 1e-12))

    @cached_property
    def usable_catalogue(self) -> Floats:
        """The different catalogue areas within the limits, ascending."""
        areas = np.unique(self.sections.catalogue or ())
        return areas[
            (areas >= self.min_area * (1 - TOLERANCE)) & (areas <= self.largest_area * (1 + TOLERANCE))
        ]

    def evaluate(self, design: Design) -> float:
        return float(analyse(self, areas_of(self.ground, design)).compliances.max())

    def conic_model(self) -> Any:
        from problems.truss_compliance.paper.model import cone_program

        return cone_program(self).model
