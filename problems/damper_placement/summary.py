"""A damper design in words and numbers."""

import math

import numpy as np

from bnb.arrays import Design
from problems.damper_placement.problem import DamperPlacement
from problems.description import Description, Limit, Table


def describe(problem: DamperPlacement, design: Design) -> Description:
    """The dampers and drifts of each storey, beside what the same damping does if it is spread evenly."""
    units, damping, building = problem.units(design), problem.damping(design), problem.building
    drifts = building.resonant_drifts(damping)
    even = problem.objective_of(np.full(problem.storeys, damping.mean()))
    change = problem.objective_of(damping) / even - 1
    rows = zip(range(1, problem.storeys + 1), units.tolist(), damping.tolist(), drifts.tolist(), strict=True)
    return Description(
        facts=[
            (
                "Frequency",
                f"{building.frequency:.5g} rad/s (period {2 * math.pi / building.frequency:.3g} s)",
            ),
            ("Damping ratio", f"about {building.damping_ratio(damping):.1%} in the first mode"),
            ("Spread evenly", f"{even:.6g} s² with the same damping; this design: {change:+.1%}"),
        ],
        tables=[Table("Dampers", ["Storey", "Units", "Damping (N·s/m)", "Drift (s²)"], list(rows)[::-1])],
        limits=_limits(problem, units.tolist()),
        notes=["Drifts are in metres per m/s² of ground acceleration, at the fundamental frequency only."],
    )


def _limits(problem: DamperPlacement, units: list[int]) -> list[Limit]:
    damped = np.flatnonzero(units)
    limits = [
        Limit("Total damping", sum(units) * problem.unit_damping, problem.total_damping, "N·s/m"),
        Limit("Units in one storey", max(units), problem.max_units),
    ]
    if problem.max_damped_storeys:
        limits.append(Limit("Damped storeys", damped.size, problem.max_damped_storeys))
    if problem.min_spacing > 1 and damped.size > 1:
        limits.append(
            Limit("Spacing", int(np.diff(damped).min()), problem.min_spacing, "storeys", at_least=True)
        )
    if problem.min_damping:
        smallest = min(filter(None, units)) * problem.unit_damping
        limits.append(Limit("Smallest damper", smallest, problem.min_damping, "N·s/m", at_least=True))
    return limits
