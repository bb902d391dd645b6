"""The search loop: take a node, bound it, then close it or split it."""
# mypy: disable-error-code="func-returns-value"

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from bnb import clock
from bnb.arrays import Floats
from bnb.bounding import Bounder, capped_gain
from bnb.candidates import Candidate
from bnb.errors import NumericalFailure
from bnb.failure import POLICIES
from bnb.formulation import Formulation
from bnb.monitor import Monitor
from bnb.node import Node
from bnb.options import Options
from bnb.passes import Passes
from bnb.plugins import resolve
from bnb.probing import Prober
from bnb.proof import Proof
from bnb.pseudo_costs import PseudoCosts
from bnb.recorder import Recorder
from bnb.relaxation import Box, Outcome
from bnb.rules import RULES
from bnb.selection import SELECTIONS
from bnb.splits import PATIENCE, Splitter
from bnb.store import Frontier, NodeStore
from bnb.store.nodes import Taken

_DIVE = (-math.inf, -math.inf)
_COINS = 1021
"""Seeded tosses, used in a cycle, decide which of two tied siblings goes first."""


class Search:
    """One tree search, which can pause before every branching.

    Attributes:
        current: The node in hand. It counts as open until it is closed, queued again or split.
        awaiting: That node as its rule sees it, once it is solved.
        lent: Open nodes that workers hold.
    """

    def __init__(self, formulation: Formulation, options: Options, began: float) -> None:
        self.formulation, self.options = formulation, options
        self.rule = resolve(options.branching, formulation.branching, RULES, "branching rule")
        self.selection = resolve(options.selection, formulation.selection, SELECTIONS, "node selection")
        self.bounder = Bounder(
            formulation, resolve(options.failure, formulation.failure, POLICIES, "failure policy")
        )
        self.heuristics = formulation.heuristics if options.heuristics is None else options.heuristics
        self.gain: Callable[[float, float, float], float] = formulation.gain or capped_gain
        self.store = NodeStore(formulation.lower, formulation.upper, formulation.integer)
        self.pseudo_costs = PseudoCosts(len(formulation.lower))
        self.proof = Proof()
        self.context = Monitor(self, began)
        self.passes = Passes(self)
        self.prober = Prober(self)
        self.recorder = Recorder() if options.record else None
        self.nodes = 0
        self.node_limit = math.inf if options.node_limit is None else options.node_limit
        self.current: Taken | None = None
        self.awaiting: Node | None = None
        self.lent: list[Frontier] = []
        ties = np.random.default_rng([options.seed, 1])
        self._coins: list[int] = ties.integers(2, size=_COINS).tolist()
        ranks = ties.permutation(len(formulation.lower)) if options.seed else None
        self.splitter = Splitter(self.store.box, self.store.integer, ranks)

    @cached_property
    def rule_rng(self) -> np.random.Generator:
        return np.random.default_rng([self.options.seed, 2])

    def run(self, until: float = math.inf) -> None:
        """Search until the end, a limit, or the first node boundary after the clock shows `until`."""
        timed, rule = until < math.inf, self.rule
        while True:  # Python 3.11 optimises a running loop only in this form.
            if not self.has_work():
                break
            node = self.solve_next()
            if node is not None:
                self.branch(node, rule(node))
            if timed and clock.now() >= until:
                break

    def has_work(self) -> bool:
        """Whether there is a node to take, and no limit forbids it."""
        if self.context.improved:
            self.passes.after_design()
        if self.store.size == 0 and (self.lent or not self.passes.start_next()):
            return False
        if self.nodes >= self.node_limit and not self.store.next_is_revisit():
            return False
        return not self.context.expired()

    def solve_next(self) -> Node | None:
        """Bound the next node. Returns it if it must be split."""
        store, context, proof = self.store, self.context, self.proof
        taken = self.current = store.take(context.cutoff)
        warm, inherited = store.warm.pop(taken.id, None), taken.bound
        if inherited >= context.cutoff:
            return self.close("pruned" if taken.revisit else "skipped", inherited)
        self.nodes += not taken.revisit

        lower, upper = store.lower, store.upper
        is_design = taken.free == 0 and self.bounder.decode is not None
        if is_design:
            outcome = self.bounder.analyse(lower, context)
        else:
            outcome = self.bounder.relax(Box(lower, upper, warm, taken.depth, inherited), store.box, context)
        if outcome.status == "unbounded":
            proof.unbounded, context.stop = True, "unbounded"
            return self.close("unbounded", -math.inf)

        # Whatever the relaxation discarded is at least `level`, and whatever it kept at least `bound`.
        failed, cutoff, bound = outcome.status == "failed", context.cutoff, float(outcome.bound)
        level = cutoff if outcome.level is None else float(outcome.level)
        if bound < inherited and (failed or self.formulation.proves):
            bound = inherited
        if level < proof.discarded:
            proof.discarded = level
        if not failed and taken.variable >= 0 and (gain := self.gain(inherited, bound, cutoff)) < math.inf:
            self.pseudo_costs._learn(taken.variable, taken.side, gain, taken.distance)
        if failed and self.recorder:
            self.recorder.failed.add(taken.id)

        if bound >= level or bound >= cutoff:
            return self.close(
                "infeasible" if bound == math.inf else "design" if is_design else "pruned", bound
            )
        free = store.tighten(lower, upper)
        if free < 0:
            return self.close("infeasible", math.inf)
        if context.stop or free == 0 < taken.free:
            return self.requeue(bound, outcome.warm)
        node = self.awaiting = self._as_node(taken, outcome, lower, upper, bound)
        if outcome.again:
            self._run_heuristics(node)
            return self.requeue(bound, outcome.warm)
        if taken.depth == 0 and self.passes.root_solved(bound, outcome.warm):
            return self.requeue(bound, outcome.warm)
        if failed or len(node.table) == 0:
            self._split_blindly(node, outcome)
            if len(node.table) == 0 and bound < context.cutoff:
                proof.unresolved = min(proof.unresolved, bound)
                return self.close("unresolved", bound)
        if self.heuristics:
            self._run_heuristics(node)
        if bound >= context.cutoff:
            return self.close("pruned", bound)
        return node

    def _as_node(self, taken: Taken, outcome: Outcome, lower: Floats, upper: Floats, bound: float) -> Node:
        point = None if outcome.point is None else np.array(outcome.point, dtype=float)
        if point is not None and point.shape != lower.shape:
            raise ValueError(f"the relaxation's point has shape {point.shape}, but the box {lower.shape}")
        table = self.splitter.candidates(outcome.candidates, point)
        warm, estimate = outcome.warm, outcome.estimate
        return Node(lower, upper, point, bound, taken.depth, self.nodes, table, warm, estimate, self, taken)

    def _run_heuristics(self, node: Node) -> None:
        for heuristic in self.heuristics:
            if node.bound < self.context.cutoff:
                try:  # noqa: SIM105  (`suppress` costs a microsecond.)
                    heuristic(node, self.context)
                except NumericalFailure:
                    pass

    def _split_blindly(self, node: Node, outcome: Outcome) -> None:
        """Find candidates where the relaxation failed or named none; see `splits.PATIENCE`."""
        point, patient = node.point, node._taken.blind < PATIENCE
        node._blind = 1 if outcome.status == "failed" else PATIENCE // 4
        if len(node.table) == 0 or not patient:
            if outcome.candidates is None and point is not None and self.bounder.decode is not None:
                self._offer_point(point)
            node.table = self.splitter.every_free_variable(point, patient)

    def _offer_point(self, point: Floats) -> None:
        if np.isfinite(point).all():
            whole = np.where(self.store.integer, np.rint(point) + 0.0, point)
            with suppress(NumericalFailure):
                self.bounder.analyse(np.clip(whole, self.store.box[0], self.store.box[1]), self.context)

    def branch(self, node: Node, candidate: Candidate) -> None:
        """Split the awaiting node."""
        store, ends, variable = self.store, self.splitter.child_ends(candidate), candidate.variable
        bounds, distances = (node.bound, node.bound), (candidate.down, candidate.up)
        if node._kept:
            if self.prober.reduce(node):
                return
            if candidate in node._kept:  # The pseudo-costs have learned from the probe already.
                bounds, distances = node._kept[candidate].bounds, (0.0, 0.0)
        down, up = _DIVE if self.context.short_of_memory else self.selection(node, candidate)
        blind = node._blind and node._taken.blind + node._blind * (
            not self.splitter.is_finite_integer(variable)
        )
        first_side = self._coins[store.next_id % _COINS]
        if self.recorder:
            self.recorder.split(node._taken.id, store.next_id, first_side, variable, ends, node.bound)
        store.split(variable, ends, (down, up), bounds, distances, blind, first_side, node.warm)
        self.current = self.awaiting = None

    def close(self, fate: str, bound: float) -> None:
        """Discard the current node. Its bound stays in the reported one."""
        if bound < self.proof.discarded and fate != "unresolved":
            self.proof.discarded = bound
        if self.recorder and self.current:
            self.recorder.end(self.current.id, fate, bound)
        self.current = self.awaiting = None

    def requeue(self, bound: float, warm: Any) -> None:
        """Queue the current node again. It keeps its place, unless its place was its bound."""
        assert self.current is not None
        self.store.requeue(bound if self.current.key == self.current.bound else self.current.key, bound, warm)
        if self.recorder:
            self.recorder.end(self.current.id, "open", bound)
        self.current = self.awaiting = None

    def open_bound(self) -> float:
        """The least bound of the open nodes, wherever they are."""
        in_hand = self.awaiting or self.current
        return min(
            self.store.bound(), in_hand.bound if in_hand else math.inf, *(part.bound() for part in self.lent)
        )

    def open_count(self) -> int:
        return self.store.size + (self.current is not None) + sum(map(len, self.lent))
