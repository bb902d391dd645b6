"""A frame in words and numbers: its lowest frequencies, its members and its limit."""

import numpy as np

from bnb.arrays import Design, Floats
from problems.description import Description, Limit, Table
from problems.frame_frequency.analysis import hertz
from problems.frame_frequency.problem import FrameFrequency
from problems.mechanics.designs import areas_of, member_table
from relaxations.polynomial.spectrum import lowest_modes

SAME_FREQUENCY = 1e-3
"""Frequencies within this share of each other count as one. An optimum usually has a multiple one."""
_SHOWN = 4
_MOST_MODES = 200


def describe(problem: FrameFrequency, design: Design) -> Description:
    ground, areas = problem.ground, areas_of(problem.ground, design)
    eigenvalues = lowest_modes(problem.pencil, areas, _MOST_MODES).values
    groups = _grouped(hertz(eigenvalues))
    volume, (lowest, multiplicity) = float(areas @ ground.lengths), groups[0]
    if problem.max_volume is not None:
        limit = Limit("Volume", volume, problem.max_volume, "m³")
    else:
        limit = Limit(
            "Lowest eigenvalue",
            float(eigenvalues[0]),
            problem.min_eigenvalue or 0.0,
            "rad²/s²",
            at_least=True,
        )
    notes = ["Each member is one element. Stress, buckling and a member's own higher modes are not checked."]
    if lowest == 0:
        notes.insert(0, "This frame is a mechanism: some mass can move without straining any member.")
    return Description(
        facts=[
            ("Fundamental frequency", f"{lowest:.5g} Hz, of multiplicity {multiplicity}"),
            ("Members", f"{np.count_nonzero(areas):,} of {ground.member_count:,}"),
            ("Volume", f"{volume:.6g} m³ ({problem.density * volume:,.1f} kg)"),
        ],
        tables=[
            Table("Lowest frequencies", ["Frequency (Hz)", "Multiplicity"], groups),
            member_table(ground, areas, _dimensions(problem, areas)),
        ],
        limits=[limit],
        notes=notes,
    )


def _grouped(frequencies: Floats) -> list[tuple[float, int]]:
    """The lowest distinct frequencies, each with its multiplicity."""
    groups: list[tuple[float, int]] = []
    while len(frequencies) and len(groups) < _SHOWN:
        count = int(np.count_nonzero(frequencies <= frequencies[0] * (1 + SAME_FREQUENCY)))
        groups.append((float(frequencies[0]), count))
        frequencies = frequencies[count:]
    return groups


def _dimensions(problem: FrameFrequency, areas: Floats) -> dict[str, Floats]:
    if problem.sections.width is not None:
        return {"Depth (mm)": 1e3 * areas / problem.sections.width}
    return {"Diameter (mm)": 2e3 * np.sqrt(areas / np.pi)} if problem.sections.shape == "circle" else {}
