"""A design as the list of its members, to and from a vector with an area for every candidate."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from bnb import Rejected
from bnb.arrays import Design, Floats
from problems.description import Table
from problems.mechanics.fields import MAX_MEMBERS, Point
from problems.mechanics.ground import Ground, point_name
from problems.schema import Fields, NonNegative, read_design

TOLERANCE = 1e-6
"""A design meets its limits to this relative accuracy."""


class _Member(Fields):
    start: Point = Field(alias="from")
    end: Point = Field(alias="to")
    area: NonNegative


class _Members(Fields):
    members: Annotated[tuple[_Member, ...], Field(max_length=MAX_MEMBERS)]


def design_of(ground: Ground, areas: Floats) -> Design:
    """The members of positive area, as plain data."""
    present = np.flatnonzero(areas > 0)
    members = zip(ground.nodes[ground.ends[present]].tolist(), areas[present].tolist(), strict=True)
    return {"members": [{"from": start, "to": end, "area": area} for (start, end), area in members]}


def areas_of(ground: Ground, design: Design) -> Floats:
    """The area of every candidate, 0 if absent. `Rejected` unless the design lists candidates, once each."""
    areas, listed = np.zeros(ground.member_count), set()
    for number, entry in enumerate(read_design(_Members, design).members):
        field = f"members[{number}]"
        try:
            ends = ground.node_at(entry.start, f"{field}.from"), ground.node_at(entry.end, f"{field}.to")
        except ValueError as error:
            raise Rejected(str(error)) from None
        member = ground.member_between(*ends)
        if member is None:
            raise Rejected(
                f"{field}: no candidate joins {point_name(entry.start)} to {point_name(entry.end)}"
            )
        if member in listed:
            raise Rejected(f"{field}: {ground.member_name(member)} is listed twice")
        listed.add(member)
        areas[member] = entry.area
    return areas


def check_volume(ground: Ground, areas: Floats, max_volume: float) -> None:
    volume = float(areas @ ground.lengths)
    if volume > max_volume * (1 + TOLERANCE):
        raise Rejected(f"the volume, {volume:.7g} m³, exceeds max_volume, {max_volume:.7g} m³")


def check_catalogue(ground: Ground, areas: Floats, catalogue: Sequence[float]) -> None:
    """Raise `Rejected` unless every present member has a listed area."""
    present = np.flatnonzero(areas > 0)
    misfit = np.abs(areas[present, None] / np.array(catalogue) - 1).min(axis=1)
    for member in present[misfit > TOLERANCE]:
        raise Rejected(f"{ground.member_name(member)} has area {areas[member]:.7g} m², not in the catalogue")


def member_table(ground: Ground, areas: Floats, columns: Mapping[str, Floats] | None = None) -> Table:
    """The present members, thickest first. `columns` maps further headings to a value per candidate."""
    values = {"Length (m)": ground.lengths, "Area (mm²)": 1e6 * areas, **(columns or {})}
    order = np.argsort(-areas, kind="stable")[: np.count_nonzero(areas > 0)]
    rows: list[list[str | float]] = [
        [*map(point_name, ground.nodes[ground.ends[member]]), *(float(v[member]) for v in values.values())]
        for member in order
    ]
    return Table("Members", ["From (m)", "To (m)", *values], rows)


def force_columns(areas: Floats, axial_forces: Floats) -> dict[str, Floats]:
    """Columns for `member_table`: each member's force and stress in the load case that strains it most."""
    forces = axial_forces[np.abs(axial_forces).argmax(axis=0), np.arange(len(areas))]
    forces = np.where(np.abs(forces) > 1e-9 * np.abs(forces).max(), forces, 0.0)
    stresses = np.divide(forces, areas, out=np.zeros(len(areas)), where=areas > 0)
    return {"Force (kN)": forces / 1e3, "Stress (MPa)": stresses / 1e6}
