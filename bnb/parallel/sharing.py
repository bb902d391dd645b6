"""One tree on many workers. Its owner keeps searching, and lends open nodes between short spells of work.

A lent node counts as open until its receipt is booked, so a lost worker costs time and never the proof.
"""

import math
import secrets
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import replace

from bnb import clock
from bnb.formulation import Problem
from bnb.parallel.crews import ClusterCrew, Crew, LocalCrew, pack
from bnb.parallel.parcels import Job, Parcel, Receipt, prepare, search_parcel, take_for_transport
from bnb.plugins import portable
from bnb.relaxation import Stateful
from bnb.search import Search

_HEAD_START = 0.05
"""Seconds that the owner searches alone: a shorter search needs no workers."""
_SPELL = 0.004
_LONGEST_TASK = 0.25
_TASKS_PER_WORKER = 2
"""One runs while the next waits, so that no worker idles for a round trip."""
_MOST_LOSSES = 8
"""For each worker. A crew that loses more is left out."""


def share_tree(search: Search, problem: Problem) -> None:
    """Run a search to its end or a limit, with the workers that its options name."""
    options = search.options
    alone = replace(options, workers=1, client=None, observers=(), checkpoint=None, start=None)
    alone = replace(
        alone,
        branching=portable(options.branching),
        selection=portable(options.selection),
        failure=portable(options.failure),
    )
    job = Job(secrets.token_hex(8), pack((problem, alone)))
    crew: Crew = LocalCrew(options.workers - 1) if options.client is None else ClusterCrew(options.client)
    with closing(crew):
        _Lender(search, crew, job).run()


def task_budget(shortest: float, tasks_out: int, queued_seconds: float) -> float:
    """A task's seconds: worth the trip, longer among many, and not much longer than the owner has work."""
    return max(shortest * max(1.0, tasks_out / 16), min(queued_seconds, _LONGEST_TASK))


class _Lender:
    def __init__(self, search: Search, crew: Crew, job: Job) -> None:
        self.search, self.crew, self.job = search, crew, job
        self.out: dict[Future, Parcel] = {}
        self.preparing: set[Future] = set()
        self.called = 0  # Workers that have been asked to prepare.
        self.state: bytes | None = None
        self.losses = 0
        self.foreign_calls = search.bounder.calls  # Those of the relaxation by workers and in earlier runs.

    def run(self) -> None:
        search = self.search
        search.run(until=clock.now() + _HEAD_START)
        while True:
            self._collect()
            if search.has_work():
                self._lend()
                search.run(until=clock.now() + _SPELL)
            elif search.context.expired():
                return
            elif search.lent:
                self._await_receipt()
            elif any(parcel.quota < math.inf for parcel in self.out.values()):
                self._recall()  # Parcels from before a restart still hold a share of the node limit.
            else:
                return

    def _lend(self) -> None:
        search, crew = self.search, self.crew
        workers = crew.size()
        if self.losses > _MOST_LOSSES * max(workers, 1):
            return
        while self.called < workers:
            self.preparing.add(crew.submit(prepare, self.job))
            self.called += 1
        slots = _TASKS_PER_WORKER * (workers - len(self.preparing))
        while len(self.out) < slots:
            # With fewer nodes a worker would dig deep, into boxes that best-first order never reaches.
            budget = self._budget()
            batch = math.ceil(0.5 * budget / self._seconds_per_node())
            count = min(batch, math.ceil((search.store.size - 1) / (slots - len(self.out) + 1)))
            spare = search.node_limit - search.nodes
            quota = spare // (slots + 1) if spare < math.inf else spare
            if count < 1 or quota < 1:
                return
            parcel = self._parcel(count, quota, budget)
            self.out[crew.submit(search_parcel, self.job, parcel)] = parcel

    def _budget(self) -> float:
        queued = self.search.store.size * self._seconds_per_node()
        return task_budget(self.crew.shortest_task, len(self.out), queued)

    def _seconds_per_node(self) -> float:
        own_calls = self.search.bounder.calls - self.foreign_calls
        return (clock.now() - self.search.context.began) / max(own_calls, 1)

    def _parcel(self, count: int, quota: float, budget: float) -> Parcel:
        search, context, relaxation = self.search, self.search.context, self.search.formulation.relaxation
        if self.state is None and isinstance(relaxation, Stateful):
            self.state = pack(relaxation.save_state())
        search.lent.append(take_for_transport(search, count))
        if quota < math.inf:
            search.node_limit -= quota
        return Parcel(
            frontier=search.lent[-1],
            first_new=search.store.next_id,
            nodes=search.nodes,
            design=context.design,
            incumbent=context.incumbent,
            trial=search.proof.trial,
            pseudo_costs=search.pseudo_costs.sums.copy(),
            details=dict(context.details),
            state=self.state,
            short_of_memory=context.short_of_memory,
            budget=budget,
            remaining=context.remaining(),
            quota=quota,
        )

    def _collect(self) -> None:
        for future in [future for future in (*self.preparing, *self.out) if future.done()]:
            self.preparing.discard(future)
            parcel = self.out.pop(future, None)
            try:
                receipt = future.result()
            except self.crew.losses:
                self.search.context.statistics["lost tasks"] += 1
                self.losses += 1
                receipt = None
            if parcel is not None:
                self._settle(parcel, receipt)

    def _settle(self, parcel: Parcel, receipt: Receipt | None) -> None:
        """Book a receipt, or without one take the lent nodes back. After a restart only a design counts."""
        search = self.search
        if receipt and receipt.design is not None:
            search.context.offer(receipt.design)
        if parcel.quota < math.inf:
            search.node_limit, parcel.quota = search.node_limit + parcel.quota, math.inf
        if parcel.frontier in search.lent:
            if receipt:
                self._book(parcel, receipt)
            else:
                search.store.merge(parcel.frontier)
            search.lent.remove(parcel.frontier)

    def _book(self, parcel: Parcel, receipt: Receipt) -> None:
        search, context, proof = self.search, self.search.context, self.search.proof
        shift = search.store.claim_ids(receipt.new_ids) - parcel.first_new
        search.store.merge(receipt.frontier.renumbered(parcel.first_new, shift))
        proof.discarded = min(proof.discarded, receipt.proof.discarded)
        proof.unresolved = min(proof.unresolved, receipt.proof.unresolved)
        if receipt.proof.unbounded:
            proof.unbounded, context.stop = True, "unbounded"
        search.nodes += receipt.nodes
        search.bounder.calls += receipt.relaxations
        self.foreign_calls += receipt.relaxations
        search.pseudo_costs.sums += receipt.pseudo_costs
        del receipt.statistics["designs"]
        context.statistics.update(receipt.statistics)
        context.statistics.update({"tasks": 1, "relaxations by workers": receipt.relaxations})
        context.details.update(receipt.details)
        if search.recorder and receipt.recorder:
            search.recorder.absorb(receipt.recorder, parcel.first_new, shift, clock.now())

    def _await_receipt(self) -> None:
        """With nothing else to do. If no worker answers for long, take the parcels back."""
        search = self.search
        patience = 2.0 + 10 * (self._budget() + self._seconds_per_node())
        overdue = clock.now() + patience
        while not wait(self.out, 0.05, FIRST_COMPLETED).done and not search.context.expired():
            if clock.now() >= overdue:
                self._recall()
                return

    def _recall(self) -> None:
        for parcel in self.out.values():
            self._settle(parcel, None)
