"""The rules that a design must meet, and its response to the loads."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bnb import Rejected
from bnb.arrays import Floats, Ints
from problems.mechanics.bars import Response, respond
from problems.mechanics.designs import TOLERANCE, check_catalogue, check_volume
from problems.mechanics.ground import Ground, point_name
from problems.truss_compliance.crossings import crossings

if TYPE_CHECKING:
    from problems.truss_compliance.problem import TrussCompliance


def analyse(problem: TrussCompliance, areas: Floats) -> Response:
    """The response of the truss with these areas, or `Rejected` with the first rule that it breaks."""
    ground = problem.ground
    check_volume(ground, areas, problem.max_volume)
    _check_areas(problem, areas)
    _check_layout(problem, np.flatnonzero(areas > 0))
    response = respond(ground, areas, problem.young, problem.forces)
    for case in np.flatnonzero(~response.carried):
        raise Rejected(f"the truss cannot carry {problem.case_name(int(case))}")
    return response


def sizes_in_use(areas: Floats) -> list[float]:
    """The different areas, ascending. Those within the tolerance above a size count as that size."""
    sizes: list[float] = []
    for area in np.unique(areas[areas > 0]).tolist():
        if not sizes or area > sizes[-1] * (1 + TOLERANCE):
            sizes.append(area)
    return sizes


def degrees(ground: Ground, present: Ints) -> Ints:
    """The number of present bars at each node."""
    return np.bincount(ground.ends[present].ravel(), minlength=len(ground.nodes))


def _check_areas(problem: TrussCompliance, areas: Floats) -> None:
    name, sections = problem.ground.member_name, problem.sections
    for bar in np.flatnonzero((areas > 0) & (areas < problem.min_area * (1 - TOLERANCE))):
        raise Rejected(f"{name(int(bar))} has area {areas[bar]:.7g} m², below min_area")
    for bar in np.flatnonzero(areas > (problem.max_area or np.inf) * (1 + TOLERANCE)):
        raise Rejected(f"{name(int(bar))} has area {areas[bar]:.7g} m², above max_area")
    if sections.catalogue:
        check_catalogue(problem.ground, areas, sections.catalogue)
    sizes = sizes_in_use(areas)
    if sections.distinct and len(sizes) > sections.distinct:
        raise Rejected(f"the design has {len(sizes)} different areas, but `distinct` is {sections.distinct}")
    if sections.multiples and sizes and not _are_multiples(np.array(sizes), sections.multiples):
        raise Rejected(f"the areas are not 1 to {sections.multiples} times one area, as `multiples` asks")


def _are_multiples(sizes: Floats, most: int) -> bool:
    """Whether the ascending sizes are whole multiples of one unit, the largest at most `most` times it."""
    counts = np.arange(1, most + 1)[:, None] * sizes / sizes[-1]
    return bool((np.abs(counts - np.rint(counts)) <= TOLERANCE * counts).all(axis=1).any())


def _check_layout(problem: TrussCompliance, present: Ints) -> None:
    ground = problem.ground
    if problem.max_degree:
        counts = degrees(ground, present)
        for node in np.flatnonzero(counts > problem.max_degree):
            place = point_name(ground.nodes[node])
            raise Rejected(f"{counts[node]} members meet at {place}, but max_degree is {problem.max_degree}")
    if problem.no_crossing:
        for first, second in present[np.argwhere(crossings(ground, present))[:1]]:
            raise Rejected(f"{ground.member_name(first)} crosses {ground.member_name(second)}")
