"""A truss in figures: its compliances, its members, and how near it comes to each limit."""

import numpy as np

from bnb.arrays import Design, Floats
from problems.description import Description, Limit, Table
from problems.mechanics.designs import areas_of, force_columns, member_table
from problems.truss_compliance.analysis import analyse, degrees, sizes_in_use
from problems.truss_compliance.problem import TrussCompliance

_MOST_SIZES_NAMED = 6


def describe(problem: TrussCompliance, design: Design) -> Description:
    ground, areas = problem.ground, areas_of(problem.ground, design)
    response, sizes = analyse(problem, areas), sizes_in_use(areas)
    named = ", ".join(f"{1e6 * size:.5g}" for size in sizes)
    if len(sizes) > _MOST_SIZES_NAMED:
        named = f"{len(sizes)}, from {1e6 * sizes[0]:.5g} to {1e6 * sizes[-1]:.5g}"
    tables = [member_table(ground, areas, force_columns(areas, response.axial_forces))]
    notes = ["Tension is positive. Stress limits, buckling and self-weight are not checked."]
    if len(problem.forces) > 1:
        rows = [[problem.case_name(case), value] for case, value in enumerate(response.compliances.tolist())]
        tables.append(Table("Load cases", ["Case", "Compliance (J)"], rows))
        notes.append("Each member's force is its largest over the load cases.")
    if response.mechanisms:
        notes.append(
            f"The truss carries its loads, but has {response.mechanisms} free movement(s), as at an unbraced "
            "joint between collinear bars. Brace or join those before you build it."
        )
    facts = [
        ("Members", f"{np.count_nonzero(areas):,} of {ground.member_count:,} candidates"),
        ("Sizes", f"{named} mm²"),
    ]
    return Description(facts, tables, _limits(problem, areas, sizes), notes)


def _limits(problem: TrussCompliance, areas: Floats, sizes: list[float]) -> list[Limit]:
    limits = [Limit("Volume", float(areas @ problem.ground.lengths), problem.max_volume, "m³")]
    if problem.max_area:
        limits.append(Limit("Largest area", 1e6 * sizes[-1], 1e6 * problem.max_area, "mm²"))
    if problem.min_area:
        limits.append(Limit("Smallest area", 1e6 * sizes[0], 1e6 * problem.min_area, "mm²", at_least=True))
    if problem.sections.distinct:
        limits.append(Limit("Different areas", len(sizes), problem.sections.distinct))
    if problem.max_degree:
        most = int(degrees(problem.ground, np.flatnonzero(areas)).max())
        limits.append(Limit("Members at one node", most, problem.max_degree))
    return limits
