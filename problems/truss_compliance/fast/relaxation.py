"""The relaxation as the engine calls it: one kernel call for most boxes, and the care that the others need."""

import math
from typing import Any

import numpy as np
from numba import typeof

from bnb import CANDIDATE, Box, Context, Outcome
from bnb.arrays import Design, Floats
from problems.mechanics.bars import respond
from problems.mechanics.designs import design_of
from problems.truss_compliance.fast.model import CONSTANT, KNOBS, LISTED, build_model
from problems.truss_compliance.fast.node import CLOSED, COLD, FAILED, PAUSED, RESUME, SOLVED, WARM, solve_box
from problems.truss_compliance.fast.workspace import new_workspace
from problems.truss_compliance.problem import TrussCompliance

KNOBS[:18] = [0.05, 0.05, 0, 1, 0.98, 2, 1, 0.45, 0.3, 0.02, 2, 0.01, 1, 0.3, 0.1, 1, 0.06, 0]


class LevelRelaxation:
    """Lets each bar take any area between its lowest and its highest level."""

    def __init__(self, problem: TrussCompliance, dominance: bool) -> None:
        self.problem = problem
        self.model, self.root, self.unit = build_model(problem, dominance)
        self.members, self.sizing = len(self.model.members), int(self.model.rules["sizing"][0])
        iterate, scratch = new_workspace(self.model, 2 * problem.ground.dimension)
        self._table = np.zeros(self.root.shape[1], CANDIDATE)
        self._sizes = len(iterate.sizes)
        self._start = self._cold_start()
        self._memory = (self.model, iterate, scratch, self._table)
        # The compiled function itself: the dispatcher would look up the type of every array at every call.
        arguments = (*self._memory, *[self._start] * 4, 0.0, 0.0, 0)
        self._kernel = solve_box.compile(tuple(map(typeof, arguments)))  # type: ignore[attr-defined]
        self.k = KNOBS.tolist()

    def __call__(self, box: Box, context: Context) -> Outcome:
        lower, upper, level = box.lower, box.upper, context.cutoff
        accuracy = self.k[13] if box.depth else 1e-3
        status, bound, count, moved, warm, point = self.solve(lower, upper, box.warm, level, accuracy, context)
        while status == SOLVED and KNOBS[27] > self.k[15]:
            status, bound, count, moved, warm, point = self.solve(lower, upper, warm, level, accuracy, context)
        if status == CLOSED:
            return Outcome(bound)
        if status != SOLVED:
            return self._unsolved(box, status, bound)
        if moved < self.k[14]:
            self.offer_rounding(point, warm, context)
        elif hash(bound) % 32 == 0:
            self.offer_rounding(point, warm, context, 0.15)
        if count == 0 and bound < context.cutoff:
            return self._finish(box, warm, context)
        return Outcome(bound, point, self._table[:count], warm) if 0 else Outcome(bound, point, self._keep[:count] if moved < self.k[14] or hash(bound) % 32 == 0 else self._table[:count], warm)

    def _finish(self, box, warm, context):
        status, bound, count, _, warm, point = self.solve(box.lower, box.upper, warm, context.cutoff, 0.0, context)
        if status == CLOSED:
            return Outcome(bound)
        if status != SOLVED:
            return self._unsolved(box, status, bound)
        table = self._table[:count].copy()
        self.offer_rounding(point, warm, context)
        return Outcome(bound, point, table, warm)

    def _unsolved(self, box: Box, status: int, bound: float) -> Outcome:
        if status == PAUSED:
            return Outcome(bound, again=True)
        KNOBS[26] += 1
        problem = self.problem
        live = (box.upper[: self.members] > 0) * problem.ground.lengths
        if not respond(problem.ground, live, 1.0, problem.forces).carried.all():
            return Outcome.infeasible()
        return Outcome(bound, candidates=[])

    def solve(self, lower: Floats, upper: Floats, warm: Any, cutoff: float, accuracy: float, context: Context) -> Any:
        point, scaled = np.empty(len(lower)), cutoff / self.unit
        start = WARM if type(warm) is np.ndarray and warm.shape == self._start.shape else COLD
        warm = (warm if start == WARM else self._start).astype(float)
        status, bound, count, moved = self._kernel(*self._memory, lower, upper, warm, point, scaled, accuracy, start)
        while status == PAUSED and not context.expired():
            status, bound, count, moved = self._kernel(*self._memory, lower, upper, warm, point, scaled, accuracy, RESUME)
        if status == FAILED and start == WARM:
            KNOBS[25] += 1
            return self.solve(lower, upper, None, cutoff, accuracy, context)
        bound *= self.unit
        return status, max(bound, cutoff) if status == CLOSED else bound, count, moved, warm, point

    def offer_rounding(self, point: Floats, warm: Floats, context: Context, keep: float = 0.5) -> None:
        self._keep = self._table.copy()
        m = self.members
        lower, upper = self.root.copy()
        end = len(point) if self.sizing == LISTED else m
        lower[:end] = upper[:end] = np.maximum(np.rint(point[:end]), (point[:end] > keep) * (np.arange(end) < m))
        KNOBS[24] += 1
        status, _, _, _, warm, point = self.solve(lower, upper, warm, context.incumbent * (1 - 1e-7), 0.0, context)
        if status == SOLVED:
            if self.sizing == CONSTANT and not self.problem.sections.catalogue:
                areas = warm[:m] / self.model.members["weight"] * (upper[:m] > 0)
            else:
                areas = self.areas(point)
            if not self.problem.sections.catalogue:
                areas /= max(1.0, areas @ self.problem.ground.lengths / self.problem.max_volume)
            context.offer(design_of(self.problem.ground, areas))

    def areas(self, point: Floats) -> Floats:
        levels, sizes = self.model.levels[point[: self.members].astype(int)], point[self.members :]
        if self.sizing == LISTED:
            sizes = self.model.catalogue[sizes.astype(int)]
        return levels["least"] * (sizes[levels["size"]] if len(sizes) else 1.0)

    def decode(self, point: Floats) -> Design:
        return design_of(self.problem.ground, self.areas(point))

    def _cold_start(self) -> Floats:
        """The volume spread evenly, with displacements along the loads."""
        from problems.mechanics.bars import stiffness_matrix
        ground, forces = self.problem.ground, self.model.forces
        shares = np.full(self.members, 1 / self.members)
        matrix = stiffness_matrix(ground, shares * (ground.lengths.mean() / ground.lengths) ** 2)
        matrix[np.diag_indices_from(matrix)] += 1e-10 * matrix.max()
        displacements = np.linalg.solve(matrix, forces.T).T
        weights = np.full(len(forces), 1 / len(forces))
        price = weights @ (forces * displacements).sum(axis=1)
        return np.concatenate([shares, np.full(self._sizes, math.inf), displacements.ravel(), weights, [price]])
