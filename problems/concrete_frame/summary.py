"""A concrete frame in words and numbers."""

import numpy as np

from bnb.arrays import Design, Floats, Records
from problems.concrete_frame.analysis import LEFT, RIGHT, SPAN, analyse
from problems.concrete_frame.cost import distinct_sizes, frame_cost, quantities
from problems.concrete_frame.members import BEAM, COLUMN, KINDS, read_frame
from problems.concrete_frame.practice import typical_design
from problems.concrete_frame.problem import ConcreteFrame
from problems.concrete_frame.rules import capacities
from problems.concrete_frame.strength import LEAST_FACTOR, axial_limit
from problems.description import Description, Limit, Table

NOT_CHECKED = "Shear, slenderness and deflection are not checked"


def describe(problem: ConcreteFrame, design: Design) -> Description:
    """The cost by material, the saving on typical practice, and a schedule of the members."""
    frame = read_frame(design, problem.storeys)
    cost, amounts, forces = frame_cost(problem, frame), quantities(problem, frame), analyse(problem, frame)
    used = utilisations(problem, frame, forces)
    columns, beams = np.bincount(distinct_sizes(frame)["kind"])
    headings = ["Member", "Size (m)", "Bars", "Axial (kN)", "Moment (kN·m)", "Utilisation"]
    return Description(
        facts=[
            ("Concrete", f"${cost.concrete:,.2f} for {amounts.concrete.sum():,.2f} m³"),
            ("Steel", f"${cost.steel:,.2f} for {amounts.steel.sum():,.0f} kg"),
            ("Formwork", f"${cost.formwork:,.2f}; sizes of column: {columns}, of beam: {beams}"),
            ("Typical practice", _saving(problem, cost.total)),
        ],
        tables=[Table("Member schedule", headings, _schedule(frame, forces, used))],
        limits=[
            Limit("Utilisation of a column", float(used[:, :SPAN].max()), 1.0),
            Limit("Utilisation of a beam", float(used[:, SPAN].max()), 1.0),
        ],
        notes=[
            f"{NOT_CHECKED}, nor is any other load case: this design is not fit to build.",
            "Sizes are width × depth. Bars are compression + tension bars, and their size. Of a storey's two "
            "columns, the forces are those of the more utilised.",
        ],
    )


def utilisations(problem: ConcreteFrame, frame: Records, forces: Records) -> Floats:
    """The moment as a share of the capacity at that axial force, by [storey, LEFT or RIGHT or SPAN].

    In a column the axial force's share of its cap counts instead, if that is more.
    """
    capacity = capacities(problem, frame, forces)["moment"]
    used = np.divide(forces["moment"], capacity, out=np.zeros(capacity.shape), where=capacity > 0)
    caps = np.array([[axial_limit(problem.law, column, LEAST_FACTOR)] for column in frame[:, COLUMN]])
    used[:, :SPAN] = np.maximum(used[:, :SPAN], forces["axial"][:, :SPAN] / caps)
    return np.minimum(used, 1.0)  # The design has passed, so anything more is within the rules' tolerance.


def size_label(section: Records) -> str:
    return f"{section['width']:.2f} × {section['depth']:.2f}"


def bars_label(section: Records) -> str:
    return f"{section['compression_bars']} + {section['tension_bars']} No. {section['bar']}"


def _schedule(frame: Records, forces: Records, used: Floats) -> list[list[str | int | float]]:
    rows: list[list[str | int | float]] = []
    for storey in reversed(range(len(frame))):
        worse = LEFT if used[storey, LEFT] >= used[storey, RIGHT] else RIGHT
        for kind, side in (BEAM, SPAN), (COLUMN, worse):
            section, member = frame[storey, kind], forces[storey, side]
            loads = [round(float(member[name]) / 1e3, 1) for name in ("axial", "moment")]
            name = f"{KINDS[kind]} {storey + 1}"
            rows.append([name, size_label(section), bars_label(section), *loads, f"{used[storey, side]:.0%}"])
    return rows


def _saving(problem: ConcreteFrame, cost: float) -> str:
    design = typical_design(problem)
    if design is None:
        return "finds no design"
    typical = problem.evaluate(design)
    if cost > typical:
        return f"${typical:,.2f}; this design costs ${cost - typical:,.2f} more"
    return f"${typical:,.2f}; this design saves {1 - cost / typical if typical else 0:.1%}"
