"""The fields of a concrete frame."""

from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from bnb.arrays import Design
from problems.base import Method
from problems.concrete_frame.analysis import Loading, loading_of
from problems.concrete_frame.catalogue import Catalogue, catalogue_of
from problems.concrete_frame.cost import frame_cost
from problems.concrete_frame.members import read_frame
from problems.concrete_frame.rules import check_frame
from problems.concrete_frame.strength import Law
from problems.family import Family
from problems.schema import (
    Choice,
    Count,
    Density,
    Fields,
    Length,
    Modulus,
    NonNegative,
    Number,
    Positive,
    Stress,
    plausible,
)

MAX_STOREYS = 200
SMALLEST, LARGEST = 1e-9, 1e15
"""Within these magnitudes no formula overflows."""

Cover = Annotated[Positive, plausible(0.005, 0.5, "m")]
Extent = Annotated[Length, Field(ge=0.01, le=1000)]
Price = Annotated[NonNegative, Field(le=LARGEST)]
Force = Annotated[Number, Field(ge=-LARGEST, le=LARGEST)]


class Prices(Fields):
    """Dollars for a cubic metre of concrete, a kilogram of steel and a square metre of form."""

    concrete: Price
    steel: Annotated[Price, plausible(1e-3, 200.0, "$/kg")]
    formwork: Price
    formwork_reused: Price

    @model_validator(mode="after")
    def _reuse_is_no_dearer(self) -> Self:
        if self.formwork_reused > self.formwork:
            raise ValueError(f"formwork_reused: must be at most the price of new formwork, {self.formwork:g}")
        return self


class Materials(Fields):
    """Material data in SI units. `cover` reaches the bars' centre, `side_cover` their surface."""

    concrete_strength: Stress = 28e6
    concrete_modulus: Modulus = 25e9
    concrete_weight: Annotated[Positive, plausible(5e3, 1e5, "N/m³")] = 23560.0
    dead_load_factor: Positive = 1.2
    beta1: Annotated[Positive, Field(le=1)] = 0.85
    crushing_strain: Annotated[Positive, plausible(1e-4, 0.05, "m/m")] = 0.003
    steel_yield: Stress = 420e6
    steel_modulus: Modulus = 200e9
    steel_density: Density = 7870.0
    cover: Annotated[Cover, Field(lt=0.1)] = 0.07
    side_cover: Cover = 0.0495
    development_length: Length = 1.11

    @field_validator("*")
    @classmethod
    def _is_in_range(cls, value: float) -> float:
        if not SMALLEST <= value <= LARGEST:
            raise ValueError(f"must be from {SMALLEST:g} to {LARGEST:g}, not {value:g}")
        return value


class ConcreteFrame(Family):
    """Choose the size and the bars of every column and beam of a one-bay frame, at least cost.

    Shear, slenderness and deflection are not checked, so a design is not fit to build.

    Attributes:
        storeys: Each has one beam and two identical columns.
        span, storey_height: In metres.
        beam_load: The factored load on every beam in N/m, without the beam's own weight.
        lateral_loads: In newtons, leftwards, at the right-hand joint of each floor, lowest first.
        formwork: "fixed" allows one column size and one beam size. With "free" each size pays for a new form.
    """

    kind: ClassVar = "concrete-frame"
    methods: ClassVar = {
        "auto": Method(
            "problems.concrete_frame.auto:formulate", "exact: shortest paths up the frame, over member sizes"
        ),
        "paper": Method(
            "problems.concrete_frame.paper:formulate",
            "local: the MINLP with complementarity, by filter SQP (extra nlp)",
        ),
    }

    storeys: Annotated[Count, Field(le=MAX_STOREYS)]
    span: Extent
    storey_height: Extent
    beam_load: Annotated[NonNegative, Field(le=LARGEST), plausible(500.0, 1e7, "N/m")]
    lateral_loads: Annotated[tuple[Force, ...], Field(max_length=MAX_STOREYS)]
    formwork: Annotated[Literal["fixed", "free"], Choice]
    prices: Prices
    materials: Materials = Materials()

    @field_validator("lateral_loads")
    @classmethod
    def _warn_of_kilonewtons(cls, loads: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
        plausible(200.0, 1e8, "N").func(max(loads, key=abs, default=0.0), info)  # type: ignore[call-arg]
        return loads

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        if len(self.lateral_loads) != self.storeys:
            given = len(self.lateral_loads)
            raise ValueError(
                f"lateral_loads: needs one entry for each of {self.storeys} storeys, not {given}"
            )
        if self.span <= self.materials.development_length:
            least = self.materials.development_length
            raise ValueError(f"span: must be above the development length of {least:g} m, not {self.span:g}")
        return self

    @property
    def quantity(self) -> tuple[str, str]:
        return "cost", "$"

    @cached_property
    def law(self) -> Law:
        """The material data that decide a section's strength."""
        return Law(*(getattr(self.materials, name) for name in Law._fields))

    @cached_property
    def loading(self) -> Loading:
        """The geometry and the lateral loads, as the analysis takes them."""
        return loading_of(self)

    @cached_property
    def catalogue(self) -> Catalogue:
        """Every size and layout of bars that the detailing rules allow."""
        return catalogue_of(self)

    def evaluate(self, design: Design) -> float:
        frame = read_frame(design, self.storeys)
        check_frame(self, frame)
        return frame_cost(self, frame).total
