"""Quantities and what they cost."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bnb.arrays import Floats, Records
from problems.concrete_frame.members import COLUMN

if TYPE_CHECKING:
    from problems.concrete_frame.problem import ConcreteFrame


class Quantities(NamedTuple):
    """Of each section as a beam or as a pair of columns: m³ of concrete, kg of steel and m² of form."""

    concrete: Floats
    steel: Floats
    form: Floats


class Cost(NamedTuple):
    concrete: float
    steel: float
    formwork: float

    @property
    def total(self) -> float:
        return self.concrete + self.steel + self.formwork


def quantities(problem: ConcreteFrame, table: Records) -> Quantities:
    is_column, width, depth = table["kind"] == COLUMN, table["width"], table["depth"]
    length = np.where(is_column, 2 * problem.storey_height, problem.span)
    lap = np.where(is_column, 0.0, problem.materials.development_length)
    steel = table["compression_area"] * (length - lap) + table["tension_area"] * (length + lap)
    girth = np.where(is_column, 2 * width, width) + 2 * depth  # A beam's form is open at the top.
    return Quantities(length * width * depth, steel * problem.materials.steel_density, length * girth)


def member_costs(problem: ConcreteFrame, table: Records) -> Floats:
    """What each section costs in a reused form."""
    prices, (concrete, steel, form) = problem.prices, quantities(problem, table)
    return concrete * prices.concrete + steel * prices.steel + form * prices.formwork_reused


def form_charges(problem: ConcreteFrame, table: Records) -> Floats:
    """What each section's size costs extra, once, for its new form."""
    return quantities(problem, table).form * (problem.prices.formwork - problem.prices.formwork_reused)


def distinct_sizes(frame: Records) -> Records:
    """One section for each form that the frame needs. Columns and beams never share one."""
    _, first = np.unique(frame[["kind", "width", "depth"]].ravel(), return_index=True)
    return frame.ravel()[first]


def frame_cost(problem: ConcreteFrame, frame: Records) -> Cost:
    prices, (concrete, steel, form) = problem.prices, quantities(problem, frame)
    formwork = form.sum() * prices.formwork_reused + form_charges(problem, distinct_sizes(frame)).sum()
    return Cost(float(concrete.sum() * prices.concrete), float(steel.sum() * prices.steel), float(formwork))
