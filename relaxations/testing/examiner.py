"""Makes calls of a relaxation as the engine would, and checks what it claims."""

import math
import pickle
from collections import Counter
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

import bnb
from bnb import Box, Candidate, Outcome
from bnb.arrays import Floats
from relaxations.testing.calls import Call, Recorder, relax
from relaxations.testing.survey import Survey, Witness, nearest_point

MOST_ROUNDS = 100
"""How often one call follows `Outcome.again`."""

MOST_NODES = 200
"""Where a whole search stops."""

EXACT = 1e-4
"""The relative gap that a one-point box may leave. It is the default gap of a search."""


class Fault(Exception):
    """A broken promise: the name of the check, what went wrong, and the design that shows it."""

    def __init__(self, check: str, message: str, witness: Witness | None = None) -> None:
        super().__init__(message)
        self.check, self.witness = check, witness


class Examiner:
    """Examines a run of calls on one formulation.

    Attributes:
        calls: Those made so far.
        children: Boxes that the engine could make of the last one.
        tally: How many calls were made, how many failed, and how many were compared with a design.
    """

    def __init__(self, survey: Survey, tolerance: float, guesses: bool) -> None:
        self.survey, self.formulation = survey, survey.formulation
        self.tolerance, self.guesses = tolerance, guesses
        self.calls: list[Call] = []
        self.children: list[tuple[Floats, Floats]] = []
        self.tally: Counter[str] = Counter()
        self._warm: Any = None

    def examine(self, call: Call) -> None:
        """Make the call, with all its rounds, and raise `Fault` if anything that it claims is untrue."""
        self.calls.append(call)
        self.children = []
        box = Box(np.array(call.lower, float), np.array(call.upper, float), self._warm if call.warm else None)
        context, level, proves = Recorder(self.formulation, call), math.inf, self.formulation.proves
        for _ in range(MOST_ROUNDS):
            if _is_point(box) and self.survey.decode:  # The engine decides it by analysis.
                return
            given = Box(box.lower.copy(), box.upper.copy(), box.warm, box.depth, box.bound)
            outcome = self._relax(box, context)
            if outcome.status in ("failed", "unbounded"):
                self._check_candidates(given, outcome)
                return

            level = min(level, context.cutoff if outcome.level is None else outcome.level)
            bound = math.inf if outcome.status == "infeasible" else max(outcome.bound, given.bound)
            if proves:
                self._look_near(outcome.point, given)
                self._check_claims(given, box, bound, level)
            if context.timed_out or (box.lower > box.upper).any():
                return
            is_open = bound < min(level, context.cutoff)
            if is_open and (outcome.again or _is_point(box) > _is_point(given)):
                box = Box(box.lower, box.upper, self._warm, bound=bound if proves else -math.inf)
                continue
            if _is_point(given) and proves and not call.refuse:
                self._check_decided(min(bound, level), context.cutoff)
            elif is_open:
                self._check_candidates(box, outcome)
            return

    def examine_search(self) -> None:
        """Where a design's box is unknown, or may lose it by dominance, a whole search must still keep it."""
        formulation = self.formulation
        best = min(self.survey.witnesses, key=lambda witness: witness.objective, default=None)
        if not (best and formulation.proves and (formulation.dominance or best.point is None)):
            return
        cutoff = best.objective + 10 * self._slack(best.objective)
        minimised = replace(formulation, negated=False)
        result = bnb.solve(minimised, cutoff=cutoff, gap=self.tolerance, heuristics=[], node_limit=MOST_NODES)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        self.tally.update(searches=1, compared=1)
        if result.bound is not None and result.bound > best.objective + self._slack(best.objective):
            raise Fault("optimum", f"a whole search ends {result.status} with the bound {result.bound}", best)

    def _slack(self, objective: float) -> float:
        """What rounding may account for. Near zero that depends on the size of the other objectives."""
        typical = np.median([abs(witness.objective) for witness in self.survey.witnesses[:50]] or [0.0])
        relative = self.tolerance * (abs(objective) + self.tolerance * (float(typical) or 1.0))
        return relative + self.formulation.absolute_gap

    def _relax(self, box: Box, context: Recorder) -> Outcome:
        """One round. Its warm start goes through a pickle, as it does between workers."""
        lower, upper = box.lower, box.upper
        outcome = relax(self.formulation, box, context)
        if box.lower is not lower or box.upper is not upper:
            raise Fault(
                "tightening", "the box's arrays were replaced; the engine sees only `box.lower[:] = ...`"
            )
        self.tally.update(calls=1, failed=int(outcome.status == "failed"))
        self._check_offers(context)
        try:
            self._warm = pickle.loads(cloudpickle.dumps(outcome.warm))
        except Exception as error:
            raise Fault("warm start", f"the warm start cannot be pickled: {error}") from error
        return outcome

    def _look_near(self, point: Any, box: Box) -> None:
        """The design next to the relaxed point is the likeliest to refute a bound."""
        if point is not None and np.shape(point) == box.lower.shape and np.isfinite(point).all():
            self.survey.visit(
                nearest_point(np.asarray(point), box.lower, box.upper, self.formulation.integer)
            )

    def _check_offers(self, context: Recorder) -> None:
        while context.feasible:
            self.survey.add(context.feasible.pop())
        if context.rejected and not self.guesses:
            design, reason = context.rejected[0]
            raise Fault("offer", f"the analysis rejects the offered design {design!r:.300}: {reason}")

    def _check_claims(self, given: Box, tightened: Box, bound: float, level: float) -> None:
        """The bound, "infeasible" and the tightened box must hold for every design below the level."""
        dominance = self.formulation.dominance
        if dominance and not self.survey.is_root(given.lower, given.upper):
            return
        witnesses = self.survey.inside(given.lower, given.upper)
        self.tally.update(compared=int(bool(witnesses)))
        if not witnesses:
            return
        best, slack = witnesses[0], self._slack(witnesses[0].objective)
        if best.objective >= level - slack:
            return
        if bound == math.inf:
            raise Fault("infeasible", f"the box is said to hold no design below {level}", best)
        if best.objective < bound - slack:
            raise Fault("bound", f"the bound {bound} is above a design of the box", best)

        shrunk = f"tightening to {tightened.lower.tolist()} … {tightened.upper.tolist()}"
        if dominance:
            optima = (witness for witness in witnesses if witness.objective <= best.objective + slack)
            if self.survey.is_complete and all(
                self._is_lost(witness, given, tightened) for witness in optima
            ):
                raise Fault("optimum", f"{shrunk} loses every optimum", best)
            return
        for witness in witnesses:
            if witness.objective < level - slack and self._is_lost(witness, given, tightened):
                raise Fault("tightening", f"{shrunk} loses a design below {level}", witness)

    def _is_lost(self, witness: Witness, given: Box, tightened: Box) -> bool:
        if witness.point is None:
            return bool((tightened.lower > tightened.upper).any())
        margin = self.tolerance * np.where(self.formulation.integer, 0.0, np.abs(witness.point))
        point = np.clip(witness.point, given.lower, given.upper)
        return bool(((point < tightened.lower - margin) | (point > tightened.upper + margin)).any())

    def _check_decided(self, bound: float, cutoff: float) -> None:
        """A box that cannot be split must be closed, or the search ends `unresolved`."""
        if bound < (cutoff - EXACT * abs(cutoff) - self._slack(cutoff) if cutoff < math.inf else cutoff):
            raise Fault("one-point", f"a one-point box is left open, between {bound} and {cutoff}")

    def _check_candidates(self, box: Box, outcome: Outcome) -> None:
        if outcome.point is not None and np.shape(outcome.point) != box.lower.shape:
            raise Fault("candidate", f"the point has shape {np.shape(outcome.point)}, unlike the box")
        if _is_point(box):
            return
        rows: Any = () if outcome.candidates is None else outcome.candidates
        for candidate in map(Candidate._make, rows.tolist() if isinstance(rows, np.ndarray) else rows):
            self.children += self._halves(box, candidate)
            if not np.isfinite([candidate.violation, candidate.down, candidate.up]).all():
                raise Fault("candidate", f"{candidate} has a violation or a distance that is not finite")

    def _halves(self, box: Box, candidate: Candidate) -> list[tuple[Floats, Floats]]:
        variable, split = candidate.variable, candidate.split
        if not 0 <= variable < box.lower.size:
            raise Fault("candidate", f"{candidate} names no variable of the box")
        low, high, integer = box.lower[variable], box.upper[variable], self.formulation.integer[variable]
        if not (low < high and low - 1 < split < high + 1 if integer else low < split < high):
            raise Fault("candidate", f"{candidate} does not split the range from {low} to {high}")
        top, bottom = box.upper.copy(), box.lower.copy()
        top[variable] = np.clip(math.floor(split), low, high - 1) if integer else split
        bottom[variable] = top[variable] + integer
        return [(box.lower, top), (bottom, box.upper)]


def _is_point(box: Box) -> bool:
    return bool((box.lower == box.upper).all())
