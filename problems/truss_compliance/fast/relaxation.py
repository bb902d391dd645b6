"""The relaxation as the engine calls it: one kernel call for most boxes, and more care for the others."""

import math
from functools import cached_property
from itertools import product

import numpy as np

from bnb import CANDIDATE, Box, Context, Outcome, Rejected
from bnb.arrays import Design, Floats
from bnb.compiled import unchecked
from problems.mechanics.bars import respond, stiffness_matrix
from problems.mechanics.designs import TOLERANCE, check_volume, design_of
from problems.truss_compliance.fast.model import CONSTANT, LISTED, build_model
from problems.truss_compliance.fast.node import CLOSED, COLD, FAILED, PAUSED, RESUME, SOLVED, WARM, solve_box
from problems.truss_compliance.fast.workspace import new_workspace
from problems.truss_compliance.finishing import finished_design
from problems.truss_compliance.problem import TrussCompliance

Solved = tuple[int, float, int, float, Floats, Floats]
"""What `solve_box` returns, with the bound in joules, and then the warm start and the point."""

_ACCURACY, _ROOT_ACCURACY = 0.4, 1e-3
_NEARLY_A_DESIGN = 0.07
"""A point is rounded if that moves less than this part of the volume."""
_ROUND_UP_EVERY = 32
_HOPELESS = 100.0
"""A rounded truss whose bound reaches this many times its box's is taken for a mechanism."""


class LevelRelaxation:
    """Lets each bar take any area between its lowest and its highest level.

    Attributes:
        root: The root box, as two rows.
        members, whole: How many of its variables, from the first, are levels, and how many are integers.
        is_continuous: The levels say only which bars are present, so a point of the box is not yet a design.
    """

    def __init__(self, problem: TrussCompliance, dominance: bool) -> None:
        self._problem = problem
        self._model, self.root, self._joules = build_model(problem, dominance)
        self.members, self._sizing = len(self._model.members), int(self._model.rules["sizing"][0])
        self.whole = self.root.shape[1] if self._sizing == LISTED else self.members
        self.is_continuous = self._sizing == CONSTANT and not problem.sections.catalogue
        iterate, reduction, scratch = new_workspace(self._model, 2 * problem.ground.dimension)
        self._table = np.zeros(self.root.shape[1], CANDIDATE)
        self._memory = self._model, iterate, reduction, scratch, self._table
        self._cold = self._even_start(lean=0.0)
        self._kernel = unchecked(solve_box, *self._memory, *[self._cold] * 4, 0.0, 0.0, 0)

    def __call__(self, box: Box, context: Context) -> Outcome:
        accuracy = _ACCURACY if box.depth else _ROOT_ACCURACY
        status, bound, count, moved, warm, point = self._solve(box, context.cutoff, accuracy, context)
        if status != SOLVED:
            return Outcome(bound) if status == CLOSED else self._unsolved(box, status, bound)
        if moved < _NEARLY_A_DESIGN:
            self._offer_rounding(point + 0.5, bound, warm, context)
        elif hash(bound) % _ROUND_UP_EVERY == 0:  # Keep thin bars too, so that the truss is no mechanism.
            self._offer_rounding(point + (0.85 if context.design else 0.999999), bound, warm, context)
        if count == 0 and bound < context.cutoff:
            return self._solve_exactly(Box(box.lower, box.upper, warm), context)
        return Outcome(bound, point, self._table[:count], warm)

    def decode(self, point: Floats) -> Design:
        """The design of a one-point box, unless `is_continuous`.

        It counts only with its sizes in order, and with its absent bars at level 0, where the rules see them.
        Free sizes must meet the volume without its tolerance, as they do in the bound.
        """
        if (np.diff(point[self.members :]) < (self._sizing == LISTED)).any():
            raise Rejected("the sizes do not ascend")
        areas = self._areas(point)
        if (areas[point[: self.members] > 0] == 0).any():
            raise Rejected("a present bar has a size of zero")
        if not self._problem.sections.catalogue:
            check_volume(self._problem.ground, areas, self._problem.max_volume / (1 + 0.999 * TOLERANCE))
        return design_of(self._problem.ground, areas)

    def _solve(self, box: Box, cutoff: float, accuracy: float, context: Context) -> Solved:
        """Bound and tighten a box; from a cold start if its own is missing or fails."""
        if type(box.warm) is np.ndarray and box.warm.shape == self._cold.shape:
            solved = self._run(box.lower, box.upper, box.warm.astype(float), cutoff, accuracy, WARM, context)
            if solved[0] != FAILED:
                return solved
        solved = self._run(box.lower, box.upper, self._cold.copy(), cutoff, accuracy, COLD, context)
        if solved[0] == FAILED and len(self._model.forces) > 1 and self._can_carry(box):
            # With several load cases the method can stall from one start and converge from the next.
            for warm, start in product(self._other_starts, (WARM, COLD)):
                solved = self._run(box.lower, box.upper, warm.copy(), cutoff, accuracy, start, context)
                if solved[0] != FAILED:
                    break
        return solved

    @cached_property
    def _other_starts(self) -> list[Floats]:
        return [self._even_start(lean) for lean in (-0.5, 1.0, 0.25, -1.0)]

    def _run(
        self,
        lower: Floats,
        upper: Floats,
        warm: Floats,
        cutoff: float,
        accuracy: float,
        start: int,
        context: Context,
    ) -> Solved:
        point = np.empty(len(lower))
        arguments = *self._memory, lower, upper, warm, point, cutoff / self._joules, accuracy
        status, bound, count, moved = self._kernel(*arguments, start)
        while status == PAUSED and not context.expired():
            status, bound, count, moved = self._kernel(*arguments, RESUME)
        bound *= self._joules
        return status, cutoff if status == CLOSED and bound < cutoff else bound, count, moved, warm, point

    def _solve_exactly(self, box: Box, context: Context) -> Outcome:
        """The point looks like a design, yet the box is open. Only more digits can tell which is wrong."""
        status, bound, count, _, warm, point = self._solve(box, context.cutoff, 0.0, context)
        if status != SOLVED:
            return Outcome(bound) if status == CLOSED else self._unsolved(box, status, bound)
        self._offer_rounding(point + 0.5, bound, warm, context)
        if bound < context.cutoff and not self._can_carry(box):  # The bound can overlook a slight load.
            return Outcome.infeasible()
        if (box.lower == box.upper)[: self.whole].all():  # The bound is exact, so no split can raise it.
            return Outcome(bound, level=min(bound, context.cutoff))
        return Outcome(bound, point, self._table[:count], warm)

    def _unsolved(self, box: Box, status: int, bound: float) -> Outcome:
        """Where no design exists the bound grows for ever. The geometry of the live bars settles that."""
        if status == PAUSED:
            return Outcome(bound, warm=box.warm, again=True)
        if not self._can_carry(box):
            return Outcome.infeasible()
        return Outcome.failed("the interior-point method did not converge")

    def _can_carry(self, box: Box) -> bool:
        """Whether all the live bars together balance every load."""
        ground = self._problem.ground
        live = (box.upper[: self.members] > 0) * ground.lengths
        return bool(respond(ground, live, 1.0, self._problem.forces).carried.all())

    def _offer_rounding(self, shifted: Floats, bound: float, warm: Floats, context: Context) -> None:
        """Round the integers down, find the best sizes for them, and offer the design if it is an advance."""
        leaf = self.root.copy()
        leaf[:, : self.whole] = np.floor(shifted[: self.whole])
        cutoff = min(context.incumbent * (1 - 1e-7), _HOPELESS * bound)
        status, bound, _, _, warm, point = self._run(
            leaf[0], leaf[1], warm.copy(), cutoff, 0.0, WARM, context
        )
        if status == SOLVED and not self.is_continuous:
            context.offer(finished_design(self._problem, self._areas(point)))
        elif status == SOLVED:
            # The slivers of a very slight load case converge last. Part of the gap can pay to thicken them.
            least = self._problem.min_area * (1 - TOLERANCE)
            for spare in 0.0, context.gap / 3:
                if bound < context.cutoff or not spare:
                    shares = (warm[: self.members] + spare / self.members) * (leaf[1] > 0)
                    design = finished_design(self._problem, shares / self._model.members["weight"])
                    if all(bar["area"] >= least for bar in design["members"]):  # Paying thins the others.
                        context.offer(design)

    def _areas(self, point: Floats) -> Floats:
        levels, sizes = self._model.levels[point[: self.members].astype(int)], point[self.members :]
        if self._sizing == LISTED:
            sizes = self._model.catalogue[sizes.astype(int)]
        return levels["least"] * (sizes[levels["size"]] if len(sizes) else 1.0)

    def _even_start(self, lean: float) -> Floats:
        """A warm start for any box: the truss in which all members have the same share.

        A load case's weight goes with its compliance to the power `lean`.
        """
        _, iterate, _, scratch, _ = self._memory
        sizes, joints = len(iterate.sizes), len(scratch.joints)
        ground, forces = self._problem.ground, self._model.forces
        shares = np.full(self.members, 1 / self.members)
        stiffness = stiffness_matrix(ground, shares * (ground.lengths.mean() / ground.lengths) ** 2)
        stiffness[np.diag_indices_from(stiffness)] += 1e-12 * stiffness.max()
        displacements = np.linalg.solve(stiffness, forces.T).T
        compliances = (forces * displacements).sum(axis=1)
        weights = np.maximum(compliances / compliances.max(), 1e-6) ** lean
        weights /= weights.sum()
        price = weights @ compliances
        return np.concatenate(
            [shares, [math.inf] * sizes, displacements.ravel(), weights, [price], np.zeros(joints)]
        )
