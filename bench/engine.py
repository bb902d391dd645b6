"""The engine alone: time a node beside pybnb, and memory."""

import json
import sys
from typing import Any

import numpy as np

import bnb
from bench.harness import Sheet, run_command, timed

_VARIABLES = 20


def run(sheet: Sheet) -> None:
    nodes = 5_000 if sheet.quick else 100_000
    ours, theirs = (min(solve(nodes) for _ in range(3)) * 1e6 / nodes for solve in (_ours, _pybnb))
    figure = f"{ours:.1f} µs against {theirs:.1f} µs, a ratio of {ours / theirs:.2f}"
    sheet.target("with a trivial relaxation, at most half of pybnb's time a node", figure, ours <= theirs / 2)

    state, _, megabytes = run_command("-m", "bench.engine", "queue", str(10 * nodes))
    figure = f"{state['open']:,} open nodes, and {megabytes:.0f} MB for the whole process"
    sheet.target("a million open nodes over 1,000 variables within 300 MB", figure, megabytes <= 300)

    rows = []
    for limit in "none", "500":
        state, _, peak = run_command("-m", "bench.engine", "warm", limit, "10" if sheet.quick else "16")
        rows.append((limit, state["status"], state["nodes"], peak))
    sheet.table("A search with large warm starts", ("memory limit, MB", "status", "nodes", "peak MB"), rows)
    figure = f"{rows[1][3]:.0f} MB against {rows[0][3]:.0f} MB"
    sheet.target("a search that needs 2 GB ends under 500 MB", figure, rows[1][3] <= 500 < 2000 <= rows[0][3])


def _endless(variables: int) -> bnb.Formulation:
    """A tree in which the bound is the depth, so that nothing is ever pruned."""
    tables = [np.array([bnb.Candidate(depth, 0.5)], bnb.CANDIDATE) for depth in range(variables)]

    def relax(box: bnb.Box, context: bnb.Context) -> bnb.Outcome:
        return bnb.Outcome(box.depth, candidates=tables[box.depth])

    return bnb.Formulation(np.zeros(variables), np.ones(variables), relax, sum)


def _ours(nodes: int) -> float:
    """With the default rule and selection."""
    return bnb.solve(_endless(_VARIABLES), node_limit=nodes).seconds


def _pybnb(nodes: int) -> float:
    """The same tree. A node's state is its box, as it is here."""
    import pybnb

    class Endless(pybnb.Problem):
        box, depth = np.array([np.zeros(_VARIABLES), np.ones(_VARIABLES)]), 0

        def sense(self) -> Any:
            return pybnb.minimize

        def objective(self) -> float:
            return self.infeasible_objective()

        def bound(self) -> float:
            return self.depth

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

    return timed(lambda: pybnb.solve(Endless(), comm=None, log=None, node_limit=nodes))[1]


def _long_queue(nodes: str) -> dict[str, Any]:
    reports: list[bnb.Progress] = []
    bnb.solve(_endless(1000), node_limit=int(nodes), observers=[reports.append])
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
