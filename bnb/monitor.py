"""The context of a running search: it watches the limits and tells the observers."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING

from bnb import clock, gaps
from bnb.arrays import Design
from bnb.context import Context
from bnb.memory import MemoryGauge
from bnb.result import Progress, Sample, Status

if TYPE_CHECKING:
    from bnb.search import Search

_REPORT_SECONDS = 0.1


class Monitor(Context):
    """Whoever asks `expired` also lets the periodic work happen, so it goes on inside a slow relaxation.

    Attributes:
        stop: Why the search must stop, once it must.
        improved: A better design has come since the loop last looked.
        last_bound: The bound when progress was last taken.
        must_save_memory: Act as if near the memory limit, because the owner of a shared tree is.
        chores: Further periodic work, such as saving a checkpoint.
    """

    def __init__(self, search: Search, began: float) -> None:
        formulation, options = search.formulation, search.options
        self.sign = -1.0 if formulation.negated else 1.0
        self.user_cutoff = math.inf if options.cutoff is None else self.sign * float(options.cutoff)
        super().__init__(
            formulation.evaluate,
            cutoff=self.user_cutoff,
            gap=float(options.gap),
            absolute_gap=float(
                formulation.absolute_gap if options.absolute_gap is None else options.absolute_gap
            ),
            seed=options.seed,
        )
        self.search, self.began = search, began
        self.stop: Status | None = None
        self.improved = False
        self.last_bound = -math.inf
        self.short_of_memory = self.must_save_memory = False
        self.history: list[Sample] = []
        self.chores: list[Callable[[], None]] = []
        self._memory = MemoryGauge(options.memory_limit)
        self._next_report = -math.inf
        self.set_deadline(math.inf if options.time_limit is None else began + options.time_limit)

    def set_deadline(self, deadline: float) -> None:
        self._deadline, self._next_tick = deadline, clock.to_counter(min(clock.now() + 1e-3, deadline))

    def expired(self) -> bool:
        if perf_counter() >= self._next_tick:
            self._tick()
        return self.stop is not None

    def final_cutoff(self) -> float:
        """The cutoff without any trial."""
        return min(self.user_cutoff, gaps.cutoff_below(self.incumbent, self.gap, self.absolute_gap))

    def bound(self) -> float:
        """No design is below this, if the formulation's values are bounds."""
        return min(self.incumbent, self.search.proof.bound(self.search.open_bound()))

    def progress(self, improved: bool = False, finished: bool = False) -> Progress:
        search = self.search
        bound = self.last_bound = self.bound() if search.formulation.proves else -math.inf
        gap = gaps.relative_gap(self.incumbent, bound, self.absolute_gap)
        shown = [
            value + 0.0 if math.isfinite(value) else None
            for value in (self.sign * self.incumbent, self.sign * bound, gap)
        ]
        seconds = clock.now() - self.began
        return Progress(
            seconds,
            search.nodes,
            search.open_count(),
            shown[0],
            shown[1],
            shown[2],
            self.design,
            improved,
            finished,
        )

    def report(self, progress: Progress) -> None:
        """Add to the history, which thins out as time goes on, and tell the observers if it is time."""
        sample = Sample(progress.seconds, progress.nodes, progress.objective, progress.bound)
        is_news = progress.improved or progress.finished
        last = self.history[-1] if self.history else None
        if is_news or not last or (sample[2:] != last[2:] and sample.seconds > 1.03 * last.seconds):
            self.history.append(sample)
        if is_news or progress.seconds >= self._next_report:
            self._next_report = progress.seconds + 0.9 * _REPORT_SECONDS
            for observer in self.search.options.observers:
                observer(progress)

    def _keep(self, design: Design, objective: float) -> None:
        super()._keep(design, objective)
        self.improved = True
        self.statistics["designs"] += 1
        self.report(self.progress(improved=True))

    def _tick(self) -> None:
        now = clock.now()
        self._next_tick = math.inf  # A chore or an observer may ask `expired` itself.
        if now >= self._deadline:
            self.stop = self.stop or "time_limit"
        self._watch_memory()
        progress = self.progress()
        cost = clock.now() - now  # Finding the bound reads every open node.
        self.report(progress)
        for chore in self.chores:
            chore()
        interval = max(min(_REPORT_SECONDS, 1e-3 + 0.1 * (now - self.began)), min(20 * cost, 1.0))
        self._next_tick = clock.to_counter(min(now + interval, math.inf if self.stop else self._deadline))

    def _watch_memory(self) -> None:
        """Near the limit, drop the queued warm starts and dive, which keeps the queue from growing."""
        store = self.search.store
        short = self.must_save_memory or (store.size > 16 and self._memory.is_near_limit())
        if short and not self.short_of_memory:
            store.warm.clear()
            self.statistics["memory savings"] += 1
        self.short_of_memory = short
