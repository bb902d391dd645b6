"""One solve as a comparison sees it, and the check that solves of one instance agree."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from bnb.result import Result, Sample

_FINISHED = ("optimal", "infeasible", "unbounded", "cutoff", "local")


class Disagreement(RuntimeError):
    """Two runs on one instance contradict each other, so a relaxation's bound is wrong."""


class Run(NamedTuple):
    """One rule on one instance with one seed.

    Attributes:
        fair_nodes: Nodes + 2 × the reductions and cutoffs that the rule's own probes made. It charges a rule
            for the nodes that it solved as probes (Gamrath and Schubert's fair node number).
        relaxations: All solves of the relaxation, probes included.
        integral: The primal-dual integral, in seconds.
    """

    instance: str
    rule: str
    seed: int
    status: str
    objective: float | None
    bound: float | None
    seconds: float
    nodes: int
    fair_nodes: int
    relaxations: int
    integral: float

    @classmethod
    def of(cls, instance: str, rule: str, seed: int, result: Result) -> "Run":
        counts = result.statistics
        shortcuts = counts.get("probe reductions", 0) + counts.get("probe cutoffs", 0)
        claims = result.status, result.objective, result.bound
        costs = result.seconds, result.nodes, result.nodes + 2 * shortcuts, counts["relaxations"]
        return cls._make((instance, rule, seed, *claims, *costs, primal_dual_integral(result.history)))

    @property
    def finished(self) -> bool:
        return self.status in _FINISHED


def primal_dual_integral(history: Sequence[Sample]) -> float:
    """The integral over time of |objective − bound| / max(|objective|, |bound|), capped at 1."""
    area = 0.0
    for (began, _, objective, bound), following in pairwise([Sample(0.0, 0, None, None), *history]):
        gap = 1.0
        if objective is not None and bound is not None:
            gap = min(1.0, abs(objective - bound) / (max(abs(objective), abs(bound)) or 1.0))
        area += gap * (following.seconds - began)
    return area


def check_agreement(run: Run, others: Iterable[Run]) -> None:
    """Raise `Disagreement` if `run` contradicts another run on the same instance."""
    for other in others:
        if _contradict(run, other) or _contradict(other, run):
            raise Disagreement(f"{run.instance}: {_claim(other)}, but {_claim(run)}")


def _contradict(first: Run, second: Run) -> bool:
    """The optimum lies between each run's objective and its bound, so these ranges must meet."""
    if first.status == "infeasible":
        return second.objective is not None or second.status == "unbounded"
    if first.status == "unbounded":
        return second.bound is not None
    if first.objective is None or first.bound is None or second.objective is None or second.bound is None:
        return False
    top, bottom = max(first.objective, first.bound), min(second.objective, second.bound)
    return top < bottom and not math.isclose(top, bottom, rel_tol=1e-6)


def _claim(run: Run) -> str:
    return f"{run.rule} (seed {run.seed}) ends {run.status} at {run.objective} with the bound {run.bound}"
