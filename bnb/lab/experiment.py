"""`compare`: run rules × instances × seeds."""

import pickle
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from numbers import Integral
from typing import Any, NamedTuple

from bnb.arrays import Design
from bnb.driver import solve
from bnb.errors import InputError
from bnb.files import StrPath
from bnb.formulation import Problem
from bnb.lab.comparison import Comparison
from bnb.lab.journal import Journal, digest
from bnb.lab.runs import Run, check_agreement
from bnb.options import Options
from bnb.parallel.crews import ClusterCrew, Crew, LocalCrew, pack
from bnb.plugins import DEFAULT, portable, resolve
from bnb.protocols import BranchingRule
from bnb.rules import RULES

Rule = BranchingRule | str
_REFERENCE = "(finding the optimum)"
_PLUGINS = ("branching", "selection", "failure")
_warmed_up: set[tuple[type, str]] = set()


class _Task(NamedTuple):
    key: str
    instance: str
    rule: str
    problem: Problem
    options: dict[str, Any]


def compare(
    problems: Mapping[str, Problem] | Sequence[Problem],
    rules: Mapping[str, Rule] | Sequence[Rule],
    *,
    seeds: int | Sequence[int] = 3,
    known_optimum: bool = False,
    journal: StrPath | None = None,
    workers: int = 1,
    client: Any = None,
    progress: Callable[[int, int, Run], None] | None = None,
    **options: Any,
) -> Comparison:
    """Solve every problem with every branching rule and seed. The first rule is the baseline.

    Args:
        problems, rules: Lists, or mappings from the names to show. The rule "default" is the method's own.
        seeds: How many, or which.
        known_optimum: Solve each problem once, then start every run from its optimum, with heuristics and
            trial cutoffs off. The rules then differ in their proofs alone, not in their luck.
        journal: A file that gets each run as it ends. Runs that it already holds are not repeated.
        workers, client: Processes on this machine, or a Dask client or address. Each run uses one worker.
        progress: Called after each run with the number done, the total and the run.
        options: Those of `solve`, such as `method` and `time_limit`, for every run.

    Raises:
        Disagreement: Two runs on one problem contradict each other.
    """
    instances, labelled, seeds = _named(problems, "problems"), _named(rules, "rules"), _listed(seeds)
    for name in options.keys() & {"branching", "seed", "checkpoint"}:
        raise InputError(f"{name}: is no option of a comparison; give `rules`, `seeds` and `journal`")
    for seed in seeds:
        Options.from_keywords(options | {"workers": workers, "client": client, "seed": seed})
    for rule in labelled.values():
        resolve(rule, "random", RULES, "branching rule")

    shared = digest(
        [known_optimum, {name: digest(value) for name, value in options.items() if value is not None}]
    )
    rule_keys = {label: digest(rule) for label, rule in (labelled | {_REFERENCE: DEFAULT}).items()}
    problem_keys = {
        name: getattr(problem, "fingerprint", None) or (journal and digest(problem))
        for name, problem in instances.items()
    }

    def task(name: str, label: str, seed: int, **more: Any) -> _Task:
        key = digest([shared, name, problem_keys[name], label, rule_keys[label], seed])
        chosen = options | more | {"branching": labelled.get(label), "seed": seed}
        return _Task(key, name, label, instances[name], chosen)

    total = len(instances) * (len(labelled) * len(seeds) + known_optimum)
    crew = ClusterCrew(client) if client is not None else LocalCrew(workers) if workers > 1 else None
    with closing(_Runner(Journal(journal), crew, progress, total)) as runner:
        starts: dict[str, dict[str, Any]] = defaultdict(dict)
        if known_optimum:
            for run, design in runner.run([task(name, _REFERENCE, 0) for name in instances]):
                if not run.finished:
                    warnings.warn(
                        f"{run.instance}: its optimum is not proved; the best design serves", stacklevel=2
                    )
                starts[run.instance] = {"start": design, "heuristics": [], "trials": False}
        # The rules take turns, so that a drift in the machine's speed hits all alike.
        tasks = [task(n, rule, seed, **starts[n]) for seed in seeds for n in instances for rule in labelled]
        return Comparison([run for run, _ in runner.run(tasks)])


class _Runner:
    """Runs the tasks that the journal lacks, here or on a crew, and checks each run against the earlier."""

    def __init__(
        self,
        journal: Journal,
        crew: Crew | None,
        progress: Callable[[int, int, Run], None] | None,
        total: int,
    ) -> None:
        self.journal, self.crew, self.progress, self.total = journal, crew, progress, total
        self.done = 0
        self.earlier: dict[str, list[Run]] = defaultdict(list)

    def run(self, tasks: Sequence[_Task]) -> list[tuple[Run, Design]]:
        entries = self.journal.entries
        for task in tasks:
            if task.key in entries:
                self._count(entries[task.key][0])
        missing = [task for task in tasks if task.key not in entries]
        for key, run, design in _spread(missing, self.crew) if self.crew else map(_perform, missing):
            if run.status == "interrupted":
                raise KeyboardInterrupt
            self.journal.add(key, run, design)
            self._count(run)
        return [entries[task.key] for task in tasks]

    def _count(self, run: Run) -> None:
        check_agreement(run, self.earlier[run.instance])
        self.earlier[run.instance].append(run)
        self.done += 1
        if self.progress:
            self.progress(self.done, self.total, run)

    def close(self) -> None:
        if self.crew:
            self.crew.close()


def _perform(task: _Task) -> tuple[str, Run, Design]:
    _warm_up(task)
    result = solve(task.problem, **task.options)
    run = Run.of(task.instance, task.rule, task.options["seed"], result)
    return task.key, run, result.design if task.rule == _REFERENCE else None


def _warm_up(task: _Task) -> None:
    """A process's first use of a method is slow, which must not be charged to the first rule."""
    method, settings = task.options.get("method") or "auto", task.options.get("settings")
    if (type(task.problem), method) not in _warmed_up:
        _warmed_up.add((type(task.problem), method))
        if solve(task.problem, method, settings=settings, node_limit=3, time_limit=1).status == "interrupted":
            raise KeyboardInterrupt


def _perform_packed(task: bytes) -> tuple[str, Run, Design]:
    return _perform(pickle.loads(task))


def _spread(tasks: Sequence[_Task], crew: Crew) -> Iterator[tuple[str, Run, Design]]:
    """Perform tasks on a crew, a few for each worker at a time. One whose worker dies gets two more tries."""
    waiting = [(task, 2) for task in reversed(tasks)]
    running: dict[Future, tuple[_Task, int]] = {}
    while waiting or running:
        while waiting and len(running) < 2 * max(crew.size(), 1):
            task, tries = waiting.pop()
            task.options.update({name: portable(task.options.get(name)) for name in _PLUGINS})
            running[crew.submit(_perform_packed, pack(task))] = task, tries
        for future in wait(running, 1.0, FIRST_COMPLETED).done:
            task, tries = running.pop(future)
            try:
                yield future.result()
            except crew.losses:
                if tries == 0:
                    raise
                waiting.append((task, tries - 1))


def _named(given: Mapping[str, Any] | Iterable[Any], what: str) -> dict[str, Any]:
    """Name the entries of a list, and tell equal names apart by a number."""
    if isinstance(given, str) or not isinstance(given, Iterable) or hasattr(given, "formulate"):
        raise InputError(f"{what}: must be a list or a mapping")
    named = {str(name): value for name, value in given.items()} if isinstance(given, Mapping) else {}
    for number, value in enumerate(() if isinstance(given, Mapping) else given, 1):
        name = value if isinstance(value, str) else getattr(value, "__name__", type(value).__name__)
        named[f"{name} #{number}" if name in named or what == "problems" else name] = value
    if not named:
        raise InputError(f"{what}: there are none")
    return named


def _listed(seeds: int | Sequence[int]) -> list[int]:
    listed = list(range(seeds)) if isinstance(seeds, Integral) else seeds
    if not isinstance(listed, Sequence) or not listed or len(set(listed)) < len(listed):
        raise InputError(f"seeds: must be a count of at least 1, or a list of different seeds, not {seeds!r}")
    return list(listed)
