"""The tree search over the paper's MINLP."""

import math
from typing import Any, NamedTuple

import numpy as np

from bnb import Box, Context, Formulation, InputError, Node, Outcome
from bnb.arrays import Bools, Design, Floats
from problems.concrete_frame.members import (
    BARS,
    BEAM,
    COLUMN,
    KINDS,
    STEPS_PER_METRE,
    Member,
    read_frame,
    sections,
)
from problems.concrete_frame.paper.detailing import Detailing
from problems.concrete_frame.paper.model import BAR, COUNT, DEPTH, SOURCE, FrameModel
from problems.concrete_frame.practice import typical_design
from problems.concrete_frame.problem import ConcreteFrame
from problems.concrete_frame.rounding import round_design
from relaxations.nonlinear.boxes import WHOLE, BoxSolver, Start
from relaxations.nonlinear.local import NO_POINT
from relaxations.nonlinear.sqp import Status

MAX_STOREYS = 20
STALL = 0.05
"""Restoration gives up early: in a tree, a box that is hard to make feasible is seldom worth it."""


class Warm(NamedTuple):
    """What a node leaves to its children: where the SQP ended, and the box in which it did."""

    start: Start
    lower: Floats
    upper: Floats


class FrameRelaxation:
    """Solves the MINLP's continuous relaxation locally. The box has its integer variables.

    Forms are decided first, then sizes, then the bars of one member at a time. With its sizes fixed a frame
    may fail at any one member, so a member moves to the front once both sides of a split of its bars fail.
    """

    def __init__(self, problem: ConcreteFrame, first: Design | None, propagate: bool) -> None:
        large = sections([[COLUMN, BEAM]] * problem.storeys, 0.5, 1.0, max(BARS), 4, 4)
        frame = FrameModel(problem, large if first is None else read_frame(first, problem.storeys))
        self._boxes = BoxSolver(frame.model.compiled(), sides=False, scaled=True, stall=STALL)
        self.lower, self.upper = self._boxes.lower, self._boxes.upper
        self._cost_unit, self._places = frame.cost_unit, frame.places
        self._detailing = Detailing(problem.catalogue.options, frame.places) if propagate else None
        self._role, storey, kind = np.array(frame.integers).T
        # Beams come first, from the top; then columns, from the ground.
        self._member = np.where(kind == BEAM, problem.storeys + storey, problem.storeys - 1 - storey)
        self._urgency = np.arange(2 * problem.storeys)
        self._last_failed: bytes | None = None

    def __call__(self, box: Box, context: Context) -> Outcome:
        boxes = self._boxes
        split = self._member_split(box)
        if self._detailing and not self._detailing.tighten(box):
            self._note_failure(box, split)
            return Outcome.infeasible(math.inf)
        solution = boxes.solve(box, box.warm and box.warm.start, context)
        if solution.status in NO_POINT:
            self._note_failure(box, split)
            return Outcome.infeasible(math.inf)
        point, cost = boxes.point(solution.x), self._cost_unit * solution.objective
        if solution.status is Status.CONVERGED and cost >= context.cutoff:
            return Outcome(cost, level=math.inf)
        fractional = boxes.violations(solution.x) > WHOLE
        if not fractional.any():
            context.offer(self.design(point))
        table = boxes.candidates(solution.x, self._worth_splitting(fractional, box.lower < box.upper))
        table["priority"] = self._priorities()[table["variable"]]
        warm = Warm(Start.after(solution), box.lower.copy(), box.upper.copy())
        if solution.status in (Status.CONVERGED, Status.STOPPED):
            return Outcome(
                cost if solution.status is Status.CONVERGED else box.bound, point, table, warm, math.inf
            )
        return Outcome.failed(solution.status.value, point=point, candidates=table, warm=warm)

    def design(self, point: Floats) -> Design:
        """The design at a whole point of the box."""
        return self.fractional_design(np.rint(point), int)

    def fractional_design(self, point: Floats, number: type = float) -> Design:
        """The sizes, mean bar sizes and counts of bars at any point of the box."""
        design: Design = {}
        for kind, word in enumerate(KINDS):
            design[f"{word}s"] = []
            for width, depth, top, bottom, *chosen in point[self._places[:, kind]].tolist():
                bars = map(number, (np.dot(chosen, list(BARS)), top, bottom))
                values = width / STEPS_PER_METRE, depth / STEPS_PER_METRE, *bars
                design[f"{word}s"].append(dict(zip(Member.model_fields, values, strict=True)))
        return design

    def save_state(self) -> Any:
        return self._urgency.copy(), self._last_failed, self._boxes.save_state()

    def load_state(self, state: Any, /) -> None:
        self._urgency, self._last_failed = state[0].copy(), state[1]
        self._boxes.load_state(state[2])

    def _worth_splitting(self, fractional: Bools, free: Bools) -> Bools:
        """Forms and sizes are split until they are fixed, whole or not: else they turn fractional again."""
        forms, sizes = self._role <= SOURCE, self._role <= DEPTH
        for chosen in free & forms, fractional & sizes, free & sizes, fractional:
            if chosen.any():
                return chosen
        return free

    def _priorities(self) -> Floats:
        of_bars = 2 * self._urgency[self._member] + (self._role == COUNT)
        return np.where(self._role >= COUNT, of_bars, BAR - self._role)

    def _member_split(self, box: Box) -> int | None:
        """The member whose bars were split to make this box, if any."""
        if box.warm is None:
            return None
        variable = np.argmax((box.lower != box.warm.lower) | (box.upper != box.warm.upper))
        return self._member[variable] if self._role[variable] >= COUNT else None

    def _note_failure(self, box: Box, member: int | None) -> None:
        """Siblings are mostly solved one after the other, so the last failure is all there is to remember."""
        if member is not None:
            parent = box.warm.lower.tobytes() + box.warm.upper.tobytes()
            if parent == self._last_failed:
                self._urgency[member] = self._urgency.max() + 1
            self._last_failed = parent


def formulate(problem: ConcreteFrame, *, propagate: bool = True) -> Formulation:
    """Start from typical practice, round the root's point, and search by priorities with dives.

    `propagate` tightens each box by the rules of detailing before its NLP, which the paper does not.
    """
    if not isinstance(propagate, bool):
        raise InputError(f"propagate: must be true or false, not {propagate!r:.60}")
    if problem.storeys > MAX_STOREYS:
        raise InputError(f"storeys: method paper takes at most {MAX_STOREYS}, not {problem.storeys}")
    typical = typical_design(problem)
    relaxation = FrameRelaxation(problem, typical, propagate)

    def offer_typical(context: Context) -> None:
        if typical is not None:
            context.offer(typical)

    def round_root(node: Node, context: Context) -> None:
        if node.depth > 0 or node.point is None:
            return
        if rounded := round_design(problem, relaxation.fractional_design(node.point)):
            context.offer(rounded)

    return Formulation(
        relaxation.lower,
        relaxation.upper,
        relaxation,
        problem.evaluate,
        decode=relaxation.design,
        proves=False,
        branching="priority",
        selection="best-first-dives",
        openers=[offer_typical],
        heuristics=[round_root],
    )
