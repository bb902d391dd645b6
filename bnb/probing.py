"""Probes: solving a candidate's children for a branching rule, with or without side effects."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from bnb.arrays import Design
from bnb.candidates import Candidate
from bnb.context import Context
from bnb.node import Node, Probe
from bnb.relaxation import Box, Stateful

if TYPE_CHECKING:
    from bnb.search import Search


class _Sandbox(Context):
    """The search's context as it stands, but nothing that is done to it lasts."""

    def __init__(self, real: Context, seed: int) -> None:
        super().__init__(
            real._evaluate, cutoff=real.cutoff, gap=real.gap, absolute_gap=real.absolute_gap, seed=seed
        )
        self.incumbent, self.design, self._deadline = real.incumbent, real.design, real._deadline
        self._real = real

    def offer(self, design: Design) -> bool:
        return False

    def expired(self) -> bool:
        return self._real.expired()

    def _keep(self, design: Design, objective: float) -> None:
        pass


class Prober:
    """Runs the probes of the current node, and acts on those that are kept."""

    def __init__(self, search: Search) -> None:
        self.search = search
        relaxation = search.formulation.relaxation
        self._stateful = relaxation if isinstance(relaxation, Stateful) else None

    def probe(self, node: Node, candidate: Candidate, keep: bool) -> Probe:
        search = self.search
        if node is not search.awaiting:
            raise ValueError("only the node that awaits its branching can be probed")
        context = search.context if keep else _Sandbox(search.context, node.number)
        ends = search.splitter.child_ends(candidate)
        down, up = (self._child_bound(node, candidate.variable, side, ends[side], context) for side in (0, 1))
        search.context.statistics["probes"] += 1
        gains = [search.gain(node.bound, bound, context.cutoff) for bound in (down, up)]
        down_gain, up_gain = (gain if gain > 0 else 0.0 for gain in gains)
        probe = Probe((down, up), (down_gain, up_gain), (down >= context.cutoff, up >= context.cutoff))
        if keep:
            for side, distance in enumerate((candidate.down, candidate.up)):
                search.pseudo_costs._learn(candidate.variable, side, probe.gains[side], distance)
            node._kept = (node._kept or {}) | {candidate: probe}
        return probe

    def _child_bound(self, node: Node, variable: int, side: int, end: float, context: Context) -> float:
        if context.expired():
            return node.bound
        bounder, box = self.search.bounder, self.search.store.box.copy()
        box[1 - side, variable] = end
        if bounder.decode is not None and (box[0] == box[1]).all():
            return max(node.bound, bounder.analyse(box[0], context).bound)
        restore = self._stateful if isinstance(context, _Sandbox) else None
        state = restore.save_state() if restore else None
        try:
            outcome = bounder.relax(
                Box(box[0].copy(), box[1].copy(), node.warm, node.depth + 1, node.bound), box, context
            )
        finally:
            if restore:
                restore.load_state(state)
        if outcome.status == "unbounded":
            return node.bound
        level = context.cutoff if outcome.level is None else float(outcome.level)
        return max(node.bound, min(float(outcome.bound), level))

    def reduce(self, node: Node) -> bool:
        """Cut the closed children of kept probes off the current box. True if the node needs no split now."""
        assert node._kept is not None
        search = self.search
        store, proof, cutoff = search.store, search.proof, search.context.cutoff
        bound = max(min(probe.bounds) for probe in node._kept.values())
        box, reductions = store.box.copy(), 0
        for candidate, probe in node._kept.items():
            ends = search.splitter.child_ends(candidate)
            for side in (0, 1):
                if probe.bounds[side] >= cutoff:
                    proof.discarded = min(proof.discarded, probe.bounds[side])
                    reductions += 1
                    tighter = min if side else max
                    box[side, candidate.variable] = tighter(box[side, candidate.variable], ends[1 - side])
        if reductions == 0:
            return False
        if bound >= cutoff or store.tighten(*box) < 0:
            search.context.statistics["probe cutoffs"] += 1
            search.close("pruned", max(bound, cutoff) if cutoff < math.inf else math.inf)
        else:
            search.context.statistics["probe reductions"] += reductions
            search.requeue(bound, node.warm)
        return True
