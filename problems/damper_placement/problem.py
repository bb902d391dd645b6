"""The damper placement problem: its fields, its methods and the check of a design."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from bnb import Rejected
from bnb.arrays import Design, Floats, Ints
from problems.base import Method
from problems.damper_placement.analysis import Building
from problems.damper_placement.rules import Rules
from problems.family import Family
from problems.schema import Choice, Count, Fields, NonNegative, Positive, plausible, read_design

MAX_STOREYS = 1_000
MAX_UNITS = 1_000_000
MAGNITUDES = (1e-12, 1e18)
"""Masses, stiffnesses and the unit lie in this range, so that no analysis overflows."""


def _computable(value: float) -> float:
    if not MAGNITUDES[0] <= value <= MAGNITUDES[1]:
        raise ValueError(f"must lie between {MAGNITUDES[0]:g} and {MAGNITUDES[1]:g}, not {value:g}")
    return value


Magnitude = Annotated[Positive, AfterValidator(_computable)]
Mass = Annotated[Magnitude, plausible(1e3, 1e8, "kg")]
Stiffness = Annotated[Magnitude, plausible(1e6, 1e12, "N/m")]
PerStorey = Field(min_length=1, max_length=MAX_STOREYS)


class _Design(Fields):
    damping: Annotated[tuple[NonNegative, ...], PerStorey]


class DamperPlacement(Family):
    """Place dampers in a shear building so that it drifts least when shaken at its fundamental frequency.

    A design is `{"damping": [...]}`, in N·s/m for each storey. Every list starts at the lowest storey.

    Attributes:
        mass: Of each floor, in kg.
        stiffness: Of each storey, in N/m.
        unit_damping: Every damper is a whole number of these, in N·s/m.
        max_units: The most units in one storey.
        total_damping: The budget for all storeys together, in N·s/m.
        objective: Minimise the "sum" or the "max" of the storeys' drift amplitudes.
        max_damped_storeys: The most storeys that get a damper.
        min_spacing: The numbers of damped storeys differ by at least this; 2 forbids neighbours.
        min_damping: The smallest damper, in N·s/m.
    """

    kind: ClassVar[str] = "damper-placement"
    methods: ClassVar[Mapping[str, Method]] = {
        "auto": Method("problems.damper_placement.auto:formulate", "dynamic programming on a layered graph"),
        "conic": Method("problems.damper_placement.conic:formulate", "cone relaxation with a power balance"),
        "paper": Method("problems.damper_placement.paper:formulate", "Kanno's big-M cone program"),
    }

    mass: Annotated[tuple[Mass, ...], PerStorey]
    stiffness: Annotated[tuple[Stiffness, ...], PerStorey]
    unit_damping: Annotated[Magnitude, plausible(1e3, 1e10, "N·s/m")]
    max_units: Annotated[Count, Field(le=MAX_UNITS)]
    total_damping: Annotated[Positive, plausible(2e4, 1e13, "N·s/m")]
    objective: Annotated[Literal["sum", "max"], Choice] = "sum"
    max_damped_storeys: Count | None = None
    min_spacing: Count = 1
    min_damping: Annotated[NonNegative, plausible(1e4, 1e12, "N·s/m")] = 0.0

    @model_validator(mode="after")
    def _one_stiffness_for_each_mass(self) -> Self:
        if len(self.stiffness) != len(self.mass):
            raise ValueError(f"stiffness: has {len(self.stiffness)} entries, but mass has {len(self.mass)}")
        return self

    @property
    def storeys(self) -> int:
        """How many there are."""
        return len(self.mass)

    @property
    def quantity(self) -> tuple[str, str]:
        return ("sum of drifts" if self.objective == "sum" else "largest drift"), "s²"

    @cached_property
    def building(self) -> Building:
        """The structure without dampers."""
        return Building(self.mass, self.stiffness)

    @cached_property
    def rules(self) -> Rules:
        """The placement rules, counted in units."""
        room = self.storeys * self.max_units
        budget = math.floor(min(self.total_damping / self.unit_damping + 1e-9, room))
        return Rules(
            budget=budget,
            smallest=max(1, math.ceil(min(self.min_damping / self.unit_damping - 1e-9, room + 1))),
            largest=min(self.max_units, budget),
            damped=min(self.max_damped_storeys or self.storeys, self.storeys),
            spacing=min(self.min_spacing, self.storeys),
        )

    def design(self, units: Floats | Ints) -> Design:
        """The design that has these numbers of units."""
        return {"damping": (units * self.unit_damping).tolist()}

    def damping(self, design: Design) -> Floats:
        """Each storey's damper in N·s/m, or `bnb.Rejected` if the design breaks a rule."""
        return self.units(design).astype(float) * self.unit_damping

    def units(self, design: Design) -> Ints:
        """The number of units in each storey, or `bnb.Rejected` if the design breaks a rule."""
        damping = read_design(_Design, design).damping
        if len(damping) != self.storeys:
            raise Rejected(f"damping: has {len(damping)} entries for {self.storeys} storeys")
        units = [self._whole_units(storey, size) for storey, size in enumerate(damping, 1)]
        damped = [storey for storey, count in enumerate(units, 1) if count]
        if not damped:
            raise Rejected("no storey has a damper, so the drifts at resonance are infinite")
        if sum(units) > self.rules.budget:
            raise Rejected(f"{sum(damping):g} N·s/m in all is above total_damping = {self.total_damping:g}")
        if len(damped) > self.rules.damped:
            raise Rejected(f"{len(damped)} storeys are damped, but max_damped_storeys = {self.rules.damped}")
        for below, above in pairwise(damped):
            if above - below < self.min_spacing:
                raise Rejected(
                    f"storeys {below} and {above} are damped, but min_spacing = {self.min_spacing}"
                )
        return np.array(units, dtype=np.int64)

    def _whole_units(self, storey: int, damping: float) -> int:
        count = damping / self.unit_damping
        if count > self.max_units + 1e-6:
            raise Rejected(f"storey {storey} has {count:g} units, but max_units = {self.max_units}")
        if abs(count - round(count)) > 1e-6:
            raise Rejected(f"storey {storey} has {count:.9g} units, which is not a whole number")
        if 0 < round(count) < self.rules.smallest:
            raise Rejected(f"storey {storey} has {damping:g} N·s/m, but min_damping = {self.min_damping:g}")
        return round(count)

    def evaluate(self, design: Design) -> float:
        """The sum or the largest of the drift amplitudes, in metres per m/s² of ground acceleration."""
        return self.objective_of(self.damping(design))

    def objective_of(self, damping: Floats) -> float:
        """The objective of any dampers, whether or not they obey the rules."""
        drifts = self.building.resonant_drifts(damping)
        return float(drifts.max() if self.objective == "max" else drifts.sum())

    def conic_model(self) -> Any:
        """The paper's mixed-integer cone program, with a big-M that provably keeps the optimum."""
        from problems.damper_placement.paper import whole_model

        return whole_model(self)
