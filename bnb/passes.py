"""Starting the tree, and starting it again: for a higher trial cutoff, or after a better design."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from bnb.errors import InputError, NumericalFailure, Rejected
from bnb.protocols import Pass

if TYPE_CHECKING:
    from bnb.search import Search


class Passes:
    """A pass searches the whole root box under one trial cutoff. Pseudo-costs and cuts outlive it.

    Attributes:
        in_charge: False in a worker, which searches only the nodes that it is lent.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.in_charge = True
        self._root_warm: Any = None

    def accept_start(self) -> None:
        """Take the user's start design, or refuse it with the reason."""
        search, design = self.search, self.search.options.start
        if design is None:
            return
        try:
            objective = float(search.formulation.evaluate(design))
        except Rejected as reason:
            raise InputError(f"start: the design is infeasible: {reason}") from None
        if not math.isfinite(objective):
            raise InputError(f"start: the design is infeasible: its objective is {objective}")
        if objective < search.context.incumbent:
            search.context._keep(design, objective)

    def queue_root(self) -> None:
        search = self.search
        if (search.formulation.lower <= search.formulation.upper).all():
            root = search.store.add_root(search.proof.root_bound, self._root_warm)
            if search.recorder:
                search.recorder.roots.append(root)

    def run_openers(self) -> None:
        search = self.search
        for opener in search.formulation.openers if search.options.heuristics is None else ():
            if not search.context.expired():
                with suppress(NumericalFailure):
                    opener(search.context)

    def root_solved(self, bound: float, warm: Any) -> bool:
        """Note the first bound of the root. True if a trial cutoff now makes it worth solving again."""
        proof = self.search.proof
        if proof.passes or not self.in_charge:
            return False
        # Later passes forget what this one has discarded, so their root's bound must not rest on it.
        self._root_warm, proof.root_bound = warm, min(bound, proof.discarded)
        proof.passes.append(Pass(bound, 1))
        self._set_trial()
        return proof.trial < self.search.context.final_cutoff()

    def start_next(self) -> bool:
        """With the tree empty: if only the trial cutoff emptied it, raise that and start again."""
        search, proof = self.search, self.search.proof
        level = max(proof.trial, proof.discarded)
        if not self.in_charge or level >= search.context.final_cutoff():
            return False
        proof.passes.append(Pass(level, search.nodes - proof.nodes_before))
        self.restart()
        self._set_trial()
        return True

    def after_design(self) -> None:
        search = self.search
        search.context.improved = False
        if search.formulation.after_design == "stop":
            search.context.stop = "local"
        elif (
            search.formulation.after_design == "restart"
            and self.in_charge
            and search.nodes > search.proof.nodes_before
        ):
            self.restart()

    def restart(self) -> None:
        """Drop all open nodes, keep what they proved, and queue the root."""
        search = self.search
        search.proof.begin_pass(search.open_bound(), search.nodes)
        search.store.clear()
        search.lent.clear()
        search.context.statistics["restarts"] += 1
        self.queue_root()

    def _set_trial(self) -> None:
        search, proof = self.search, self.search.proof
        schedule, last = search.options.trials and search.formulation.trials, proof.passes[-1].bound
        trial = float(schedule(proof.passes)) if schedule and math.isfinite(last) else math.inf
        proof.trial = trial if trial > last else math.inf
        search.context.cutoff = min(proof.trial, search.context.final_cutoff())
