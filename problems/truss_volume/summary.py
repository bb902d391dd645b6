"""A truss in figures: its members, and how near it comes to each limit."""

import numpy as np

from bnb.arrays import Design
from problems.description import Description, Limit
from problems.mechanics.bars import respond
from problems.mechanics.designs import force_columns, member_table
from problems.truss_volume.analysis import collapse_factor, yield_factors
from problems.truss_volume.problem import TrussVolume


def describe(problem: TrussVolume, design: Design) -> Description:
    ground, areas = problem.ground, problem.areas(design)
    response = respond(ground, areas, problem.young, problem.forces)
    limits = []
    for case, movement in enumerate(abs(response.displacements).max(axis=1).tolist()):
        where = f", {problem.case_name(case)}" if len(problem.forces) > 1 else ""
        factor = collapse_factor(problem, areas, response, case)
        limits.append(Limit(f"Collapse load factor{where}", factor, problem.load_factor, at_least=True))
        limits.append(Limit(f"Largest displacement{where}", movement, problem.displacement_limit, "m"))

    notes = [
        "Forces and stresses are elastic, under the unfactored load that strains each member most; "
        "tension is positive.",
        "Buckling and self-weight are not checked, and members may cross without a joint.",
    ]
    if yield_factors(problem, areas, response).min() < 1 - 1e-6:
        notes.append("A member yields under an unfactored load, so the elastic displacements are too small.")
    return Description(
        facts=[
            ("Volume", f"{areas @ ground.lengths:.6g} m³"),
            ("Members", f"{np.count_nonzero(areas):,} of {ground.member_count:,} candidates"),
            ("Stability", "no mechanism"),
        ],
        tables=[member_table(ground, areas, force_columns(areas, response.axial_forces))],
        limits=limits,
        notes=notes,
    )
