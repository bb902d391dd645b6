"""The design that typical practice arrives at: the baseline for savings."""

import math

from bnb.arrays import Design
from problems.concrete_frame.catalogue import reinforce
from problems.concrete_frame.members import (
    BEAM,
    COLUMN,
    LEAST_STEPS,
    MOST_STEPS,
    NO_BAR,
    STEPS_PER_METRE,
    as_design,
    sections,
)
from problems.concrete_frame.problem import ConcreteFrame

_ROUNDS = 80
_FIRST_COLUMN_STEPS = 5


def typical_design(problem: ConcreteFrame) -> Design | None:
    """Guess one size for each kind, and grow it a step at a time until every member has bars that pass.

    Columns start at 0.25 m square. Beams start a tenth of the span deep and half as wide. None if that
    does not end in a design.
    """
    column_width = column_depth = _FIRST_COLUMN_STEPS
    beam_depth = max(LEAST_STEPS, math.ceil(problem.span / 10 * STEPS_PER_METRE - 1e-9))
    beam_width = max(LEAST_STEPS, math.ceil(beam_depth / 2))
    for _ in range(_ROUNDS):
        if max(column_depth, beam_depth) > MOST_STEPS:
            break
        widths = [column_width / STEPS_PER_METRE, beam_width / STEPS_PER_METRE]
        depths = [column_depth / STEPS_PER_METRE, beam_depth / STEPS_PER_METRE]
        frame = reinforce(problem, sections([[COLUMN, BEAM]] * problem.storeys, widths, depths))
        column_fails, beam_fails = (frame["bar"] == NO_BAR).any(axis=0)
        if not column_fails and not beam_fails:
            return as_design(frame)
        if column_fails and column_width == column_depth:
            column_depth += 1
        elif column_fails:
            column_width += 1
        if beam_fails and 2 * beam_width <= beam_depth:
            beam_width += 1
        elif beam_fails:
            beam_depth += 1
    return None
