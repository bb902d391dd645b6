"""The engine's own loop, paused at every branching, with Gymnasium's call shapes."""

from collections.abc import Callable
from typing import Any

from bnb.candidates import Candidate
from bnb.errors import InputError
from bnb.formulation import Problem
from bnb.node import Node
from bnb.options import Options
from bnb.plugins import resolve
from bnb.result import Result
from bnb.session import Session

Info = dict[str, Any]
Reward = Callable[[Info, Info], float]
"""The reward of a step, from the `info` before it and after it."""


def _gap_integral(before: Info, after: Info) -> float:
    return -min(1.0, 1.0 if before["gap"] is None else before["gap"]) * (after["nodes"] - before["nodes"])


REWARDS: dict[str, Reward] = {
    "nodes": lambda before, after: before["nodes"] - after["nodes"],
    "relaxations": lambda before, after: before["relaxations"] - after["relaxations"],
    "seconds": lambda before, after: before["seconds"] - after["seconds"],
    "gap-integral": _gap_integral,
}
"""Each is minus a cost of the step. The last is the gap, at most 1, summed over the step's nodes."""
_STOPPED = ("time_limit", "node_limit", "interrupted")


def _in_one_process(keywords: Info) -> Options:
    options = Options.from_keywords(keywords)
    if options.workers > 1 or options.client is not None:
        raise InputError("an environment runs in one process: it takes neither `workers` nor `client`")
    return options


class Environment:
    """A search whose branching decisions come from outside, one `step` at a time.

    It takes `solve`'s options, but for `workers` and `client`. One rule and seed give the tree of `solve`.

    Attributes:
        result: The result of the last episode that has ended; None while one runs.
    """

    def __init__(self, problem: Problem, *, reward: Reward | str = "nodes", **options: Any) -> None:
        self.problem = problem
        self.options = _in_one_process(options)
        self.result: Result | None = None
        self._reward: Reward = resolve(reward, "nodes", REWARDS, "reward")
        self._session: Session | None = None
        self._info: Info = {}

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Node | None, Info]:
        """Start a search and run it to its first branching. The node is None if it ends without one.

        `options` replace the environment's own for this episode.
        """
        chosen = _in_one_process(
            vars(self.options) | (options or {}) | ({} if seed is None else {"seed": seed})
        )
        self.result = self._session = None
        session = self._session = Session(self.problem, chosen)
        with session.running():
            session.open()
            return self._advance(session), dict(self._info)

    def step(self, candidate: Candidate) -> tuple[Node | None, float, bool, bool, Info]:
        """Split the waiting node and run to the next branching.

        Returns the next node, the reward, whether the search has ended, whether a limit has stopped it,
        and `info`: nodes, open_nodes, relaxations, seconds, objective, bound and gap.
        """
        session, before = self._session, self._info
        if session is None or session.search.awaiting is None:
            raise RuntimeError("no node awaits a branching; call reset first")
        node = session.search.awaiting
        session.search.splitter.child_ends(candidate)  # A bad choice must not end the episode.
        with session.running():
            session.search.branch(node, candidate)
            following = self._advance(session)
        truncated = self.result is not None and self.result.status in _STOPPED
        terminated = self.result is not None and not truncated
        return following, float(self._reward(before, self._info)), terminated, truncated, dict(self._info)

    def _advance(self, session: Session) -> Node | None:
        search, node = session.search, None
        while node is None and search.has_work():
            node = search.solve_next()
        progress = search.context.progress()._asdict()
        shown = ("nodes", "open_nodes", "seconds", "objective", "bound", "gap")
        self._info = {name: progress[name] for name in shown} | {"relaxations": search.bounder.calls}
        if node is None:
            self.result = session.finish()
        return node
