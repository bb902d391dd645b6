"""Long searches: two workers beside one, the cost of checkpoints, and an estimate for a cluster."""

import heapq
import math
import tempfile
from collections import deque
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import bnb
from bench.harness import Sheet, timed
from bnb.checkpoint import Checkpoint
from bnb.parallel.crews import ClusterCrew
from bnb.parallel.sharing import task_budget
from problems.suites import SUITES, generate


def run(sheet: Sheet) -> None:
    problem = generate("truss-compliance", 4 if sheet.quick else 8, seed=3)
    bnb.solve(problem, node_limit=200)
    alone, saving = _with_checkpoints(problem)
    figure = f"{saving / alone.seconds:.2%} of {alone.seconds:.1f} s"
    sheet.target("checkpoints cost under 3%", figure, saving < 0.03 * alone.seconds)

    serial = alone.seconds - saving
    twins = bnb.compare([problem], ["default", "default"], seeds=1, workers=2).runs
    ceiling = sum(serial / run.seconds for run in twins)
    sheet.say(f"- Two unrelated processes do {ceiling:.2f} times the work of one on this machine.")

    shared, seconds = timed(lambda: bnb.solve(problem, workers=2))
    if shared.status != "optimal" or not math.isclose(
        alone.objective or 0, shared.objective or 0, rel_tol=2e-4
    ):
        sheet.contradictions.append(f"one worker gives {alone}, but two give {shared}")
    ratio = serial / seconds
    figure = f"{ratio:.2f} times; {ratio * shared.nodes / alone.nodes:.2f} times the nodes a second"
    sheet.target("two workers are 1.6 times faster on a truss search of 10 s or more", figure, ratio >= 1.6)

    instances, rules = SUITES["truss"].instances(), ["pseudo-cost", "most-violated", "reliability"]
    one, two = (
        timed(lambda n=n: bnb.compare(instances, rules, seeds=1 if sheet.quick else 6, workers=n))[1]  # type: ignore[misc]
        for n in (1, 2)
    )
    figure = f"{one / two:.2f} times ({two:.1f} s against {one:.1f} s)"
    sheet.target("two workers are 1.8 times faster on a comparison", figure, one / two >= 1.8)
    _estimate_cluster(sheet, problem, serial / alone.nodes)


def _with_checkpoints(problem: bnb.Problem) -> tuple[bnb.Result, float]:
    """A search, and the seconds of it that went into saving."""
    spent, save = [], Checkpoint.save
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(Checkpoint, "save", lambda self: spent.append(timed(lambda: save(self))[1])),
    ):
        return bnb.solve(problem, checkpoint=Path(folder) / "search"), sum(spent)


def _estimate_cluster(sheet: Sheet, problem: bnb.Problem, node_seconds: float) -> None:
    tree = bnb.solve(problem, record=True).tree
    assert tree is not None
    latency, overhead = _cost_of_a_task()
    sheet.say(
        f"- A Dask task takes {1e3 * latency:.0f} ms there and back, and {1e3 * overhead:.1f} ms in a stream."
    )
    parents = np.where(tree["parent"] < 0, len(tree["node"]), np.searchsorted(tree["node"], tree["parent"]))
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for node in np.flatnonzero(tree["fate"] != "skipped").tolist():
        children[parents[node]].append(node)
    solved, rows = sum(map(len, children)), []
    for cost in node_seconds, 100 * node_seconds:
        speeds = [
            solved * cost / sum(_replay(root, children, workers, cost, *task) for root in children[-1])
            for workers in (16, 256)
            for task in ((latency, overhead), (0.0, 0.0))
        ]
        rows.append((1e3 * cost, solved * cost, *speeds))
    headings = (
        "ms a node",
        "seconds alone",
        "16 workers",
        "with free tasks",
        "256 workers",
        "with free tasks",
    )
    sheet.table(
        f"Estimated speed-up on a tree of {solved:,} nodes in {len(children[-1])} passes", headings, rows
    )


def _cost_of_a_task() -> tuple[float, float]:
    """On a cluster on loopback, for an empty task with a parcel's worth of data each way."""
    from distributed import Client

    settings: dict[str, Any] = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with Client(host="127.0.0.1", **settings) as client:
        crew, parcel = ClusterCrew(client), np.zeros(10_000)
        latency = min(timed(lambda: crew.submit(np.copy, parcel).result())[1] for _ in range(20))
        stream = timed(lambda: [task.result() for task in [crew.submit(np.copy, parcel) for _ in range(300)]])
    return latency, stream[1] / 300


def _replay(
    root: int, children: list[list[int]], workers: int, cost: float, latency: float, overhead: float
) -> float:
    """The seconds that one recorded pass would take as budgeted subtrees, if its tree stayed as it is.

    The owner deals with one task at a time, for `overhead` seconds, and shares its queue among idle workers.
    """
    queue, now, running = deque([root]), 0.0, list[tuple[float, list[int]]]()
    shortest = ClusterCrew.shortest_task if latency else cost
    while queue or running:
        while queue and len(running) < workers:
            parcel = deque(queue.popleft() for _ in range(math.ceil(len(queue) / (workers - len(running)))))
            budget, solved = task_budget(shortest, len(running), len(queue) * cost), 0
            while parcel and solved * cost < budget:
                parcel.extend(children[parcel.popleft()])
                solved += 1
            now += overhead
            heapq.heappush(running, (now + latency + solved * cost, list(parcel)))
        end, returned = heapq.heappop(running)
        now = max(now, end)
        queue.extend(returned)
    return now
