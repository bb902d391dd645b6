"""Every section that the detailing rules allow, and the cheapest bars for given sizes.

An *option* is a size with bars. Forces depend on sizes alone, so once the sizes are chosen each member
takes the first of its options that passes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel
from problems.concrete_frame.analysis import LEFT, RIGHT, SPAN, analyse, stiffnesses
from problems.concrete_frame.cost import form_charges, member_costs
from problems.concrete_frame.members import (
    BARS,
    BEAM,
    COLUMN,
    LEAST_BARS,
    LEAST_STEPS,
    MOST_ASPECT,
    MOST_BARS,
    MOST_STEPS,
    STEPS_PER_METRE,
    sections,
    steps,
)
from problems.concrete_frame.rules import detailing_faults
from problems.concrete_frame.strength import Law, carries

if TYPE_CHECKING:
    from problems.concrete_frame.problem import ConcreteFrame

NONE = -1
"""In place of the index of a size or an option."""


class Catalogue(NamedTuple):
    """Column sizes come first, then beam sizes, each kind in order of its cheapest option.

    Attributes:
        columns: The number of column sizes.
        stiffness, charge: The `STIFFNESS` and the form charge of each size.
        first: The options of size s are first[s] up to first[s + 1], cheapest first.
        options, cost: The `SECTION` of each option, and its cost in a reused form.
        size_at: The size of each [kind, width, depth] in grid steps, or `NONE`.
    """

    columns: int
    stiffness: Records
    charge: Floats
    first: Ints
    options: Records
    cost: Floats
    size_at: Ints


def catalogue_of(problem: ConcreteFrame) -> Catalogue:
    of_columns, of_beams = (_options_by_size(problem, kind) for kind in (COLUMN, BEAM))
    options = np.concatenate([of_columns[0], of_beams[0]])
    first = np.cumsum([0, *of_columns[1], *of_beams[1]])
    sizes = options[first[:-1]]
    size_at = np.full((2, MOST_STEPS + 1, MOST_STEPS + 1), NONE)
    size_at[sizes["kind"], steps(sizes["width"]), steps(sizes["depth"])] = np.arange(len(sizes))
    return Catalogue(
        len(of_columns[1]),
        stiffnesses(problem, sizes),
        form_charges(problem, sizes),
        first,
        options,
        member_costs(problem, options),
        size_at,
    )


def _options_by_size(problem: ConcreteFrame, kind: int) -> tuple[Records, Ints]:
    """One kind's options in the catalogue's order, and how many each size has."""
    grid, counts = range(LEAST_STEPS, MOST_STEPS + 1), range(LEAST_BARS, MOST_BARS + 1)
    sizes = np.array(
        [(across, down) for across in grid for down in grid if across <= down <= MOST_ASPECT * across]
    )
    width, depth = sizes.T[:, :, None] / STEPS_PER_METRE
    faces = [
        (top, bottom)
        for top in counts
        for bottom in counts
        if top == bottom or (kind == BEAM and top < bottom)
    ]
    layouts = np.array([(bar, *face) for bar in BARS for face in faces])
    # The steel's cost does not depend on the size, so one order of layouts serves all.
    layouts = layouts[np.argsort(member_costs(problem, sections(kind, 1.0, 1.0, *layouts.T)), kind="stable")]
    table = sections(kind, width, depth, *layouts.T)
    allowed = ~np.any(list(detailing_faults(problem.materials, table).values()), axis=0)
    rows = np.flatnonzero(allowed.any(axis=1))
    cheapest = member_costs(problem, table[rows, allowed[rows].argmax(axis=1)])
    rows = rows[np.argsort(cheapest, kind="stable")]
    return table[rows][allowed[rows]], allowed[rows].sum(axis=1)


def size_indices(catalogue: Catalogue, frame: Records) -> Ints:
    """Each member's size in the catalogue, or `NONE` if no bars are allowed in it."""
    width, depth = steps(frame["width"]), steps(frame["depth"])
    listed = catalogue.size_at[frame["kind"], np.minimum(width, MOST_STEPS), np.minimum(depth, MOST_STEPS)]
    return np.where(np.maximum(width, depth) <= MOST_STEPS, listed, NONE)


def reinforce(problem: ConcreteFrame, frame: Records) -> Records:
    """The same sizes with each member's cheapest passing bars, or with `NO_BAR` where none pass."""
    catalogue = problem.catalogue
    chosen = size_indices(catalogue, frame)
    _choose_options(problem.law, catalogue.first, catalogue.options, analyse(problem, frame), chosen)
    result = sections(frame["kind"], frame["width"], frame["depth"])
    result[chosen != NONE] = catalogue.options[chosen[chosen != NONE]]
    return result


@kernel
def _choose_options(law: Law, first: Ints, options: Records, forces: Records, chosen: Ints) -> None:
    """Replace each size in `chosen` by its first passing option."""
    for storey in range(len(chosen)):
        for kind in range(2):
            size, chosen[storey, kind] = chosen[storey, kind], NONE
            if size == NONE:
                continue
            one = forces[storey, LEFT if kind == COLUMN else SPAN]
            other = forces[storey, RIGHT]
            for option in range(first[size], first[size + 1]):
                if carries(law, options[option], one.axial, one.moment) and (
                    kind == BEAM or carries(law, options[option], other.axial, other.moment)
                ):
                    chosen[storey, kind] = option
                    break
