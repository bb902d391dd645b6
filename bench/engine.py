"""The engine alone: time a node beside pybnb, and memory."""

import json
import math
import sys
from typing import Any

import numpy as np

import bnb
from bench.harness import Sheet, run_command, timed


def run(sheet: Sheet) -> None:
    depth = 10 if sheet.quick else 15
    ours, theirs = 1e6 * np.min([(_ours(depth), _pybnb(depth)) for _ in range(7)], axis=0)
    figure = f"{ours:.1f} µs against {theirs:.1f} µs, a ratio of {ours / theirs:.2f}"
    sheet.target("with a trivial relaxation, at most half of pybnb's time a node", figure, ours <= theirs / 2)

    state, _, megabytes = run_command("-m", "bench.engine", "queue", "50000" if sheet.quick else "1000000")
    figure = f"{state['open']:,} open nodes, and {megabytes:.0f} MB for the whole process"
    sheet.target("a million open nodes over 1,000 variables within 300 MB", figure, megabytes <= 300)

    rows = []
    for limit in "none", "500":
        state, _, peak = run_command("-m", "bench.engine", "warm", limit, "10" if sheet.quick else "16")
        rows.append((limit, state["status"], state["nodes"], peak))
    sheet.table("A search with large warm starts", ("memory limit, MB", "status", "nodes", "peak MB"), rows)
    figure = f"{rows[1][3]:.0f} MB against {rows[0][3]:.0f} MB"
    sheet.target("a search that needs 2 GB ends under 500 MB", figure, rows[1][3] <= 500 < 2000 <= rows[0][3])


def _full_tree(variables: int, height: float = math.inf) -> bnb.Formulation:
    """The bound is the depth, so nothing is pruned before the boxes at `height`, which are infeasible."""
    tables = [np.array([bnb.Candidate(depth, 0.5)], bnb.CANDIDATE) for depth in range(variables)]

    def relax(box: bnb.Box, context: bnb.Context) -> bnb.Outcome:
        return bnb.Outcome(box.depth if box.depth < height else math.inf, candidates=tables[box.depth])

    return bnb.Formulation(np.zeros(variables), np.ones(variables), relax, sum)


def _ours(height: int) -> float:
    """Seconds a node, with the default rule and selection."""
    result = bnb.solve(_full_tree(20, height))
    return result.seconds / result.nodes


def _pybnb(height: int) -> float:
    """The same tree. A node's state is its box, as it is here."""
    import pybnb

    class FullTree(pybnb.Problem):
        box, depth = np.array([np.zeros(20), np.ones(20)]), 0

        def sense(self) -> Any:
            return pybnb.minimize

        def objective(self) -> float:
            return self.infeasible_objective()

        def bound(self) -> float:
            return self.depth if self.depth < height else math.inf

        def save_state(self, node: Any) -> None:
            node.state = self.box, self.depth

        def load_state(self, node: Any) -> None:
            self.box, self.depth = node.state

        def branch(self) -> Any:
            for side in 0, 1:
                child, box = pybnb.Node(), self.box.copy()
                box[1 - side, self.depth] = side
                child.state = box, self.depth + 1
                yield child

    result, seconds = timed(lambda: pybnb.solve(FullTree(), comm=None, log=None))
    return seconds / result.nodes


def _long_queue(nodes: str) -> dict[str, Any]:
    reports: list[bnb.Progress] = []
    bnb.solve(_full_tree(1000), node_limit=int(nodes), observers=[reports.append])
    return {"open": reports[-1].open_nodes}


def _large_warm_starts(limit: str, depth: str) -> dict[str, Any]:
    """A full tree whose nodes leave 64 kB to their children."""

    def relax(box: bnb.Box, context: bnb.Context) -> bnb.Outcome:
        return bnb.Outcome(box.depth, candidates=[bnb.Candidate(box.depth, 0.5)], warm=np.ones(8192))

    formulation = bnb.Formulation(np.zeros(int(depth)), np.ones(int(depth)), relax, lambda x: 100 + sum(x))
    return bnb.solve(formulation, memory_limit=None if limit == "none" else float(limit)).to_dict()


if __name__ == "__main__":
    print(
        json.dumps(_long_queue(sys.argv[2]) if sys.argv[1] == "queue" else _large_warm_starts(*sys.argv[2:]))
    )
