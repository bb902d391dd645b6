"""A relaxation that uses every freedom of its contract at random, under options that change as it resumes."""

import math
import tempfile
from concurrent.futures import BrokenExecutor, Future
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import bnb
from bnb.parallel import sharing
from bnb.rules import RULES
from bnb.selection import SELECTIONS

SHAPE = (4, 3, 5, 2)


@dataclass
class Erratic:
    """Reads its bounds from a table of all objectives. If `hasty`, it may discard below the cutoff."""

    table: np.ndarray
    chance: np.random.Generator
    hasty: bool

    def evaluate(self, design):
        return self.table[tuple(map(int, design))]

    def __call__(self, box, context):
        chance, corner = self.chance, box.lower.astype(int)
        values = self.table[tuple(map(slice, corner, box.upper.astype(int) + 1))]
        if chance.random() < 0.2:
            context.offer(chance.integers(corner, box.upper, endpoint=True))
        if chance.random() < 0.15:
            box.upper[:] = box.lower
            return bnb.Outcome(np.inf, status="failed")
        own_level = chance.normal(self.table.min() + 2) if self.hasty else context.cutoff
        level = chance.choice([context.cutoff, context.cutoff + 1, math.inf, own_level])
        places = np.argwhere(values < level) + corner
        if len(places) == 0:
            return bnb.Outcome.infeasible(level)
        if chance.random() < 0.5:
            box.lower[:], box.upper[:] = places.min(axis=0), places.max(axis=0)
        splits = [bnb.Candidate(chance.integers(4), chance.uniform(-1, 5)) for _ in range(chance.integers(4))]
        bound = values.min() - chance.choice([0, 0.3, 3, math.inf])
        return bnb.Outcome(
            bound, chance.uniform(0, 4, 4), splits or None, level=level, again=chance.random() < 0.2
        )


@dataclass
class ErraticCrew:
    """Workers in this process, whose answers come late, out of order or not at all."""

    chance: np.random.Generator
    processes: int
    losses = (BrokenExecutor,)
    shortest_task = 0.0

    def size(self):
        return self.processes

    def submit(self, function, *arguments):
        future = Future()
        if self.chance.random() < 0.15:
            future.set_exception(BrokenExecutor())
        else:
            future.set_result(deepcopy(function(*deepcopy(arguments))))
        future.done = lambda: self.chance.random() < 0.4
        return future

    def close(self):
        pass


RUNS = st.fixed_dictionaries(
    {
        "branching": st.sampled_from(list(RULES)),
        "selection": st.sampled_from(list(SELECTIONS)),
        "gap": st.sampled_from([0, 0.05, 0.5]),
        "cutoff": st.sampled_from([None, None, -10.0, 0.0, 8.5]),
        "node_limit": st.integers(0, 30),
        "workers": st.sampled_from([1, 2, 3]),
        "record": st.booleans(),
        "trials": st.booleans(),
    }
)


@given(
    seed=st.integers(0, 10**6),
    hasty=st.booleans(),
    centre=st.sampled_from([10, 2, -8]),
    feasible_share=st.sampled_from([1, 0.3, 0.01]),
    after_design=st.sampled_from(["continue", "restart"]),
    runs=st.lists(RUNS, max_size=4),
)
def test_no_report_is_untrue_and_the_last_run_ends_in_a_proof(
    seed, hasty, centre, feasible_share, after_design, runs
):
    chance = np.random.default_rng(seed)
    table = np.where(chance.random(SHAPE) < feasible_share, chance.normal(centre, 1, SHAPE), math.inf)
    relaxation, optimum = Erratic(table, chance, hasty), table.min()
    formulation = bnb.Formulation(
        np.zeros(4),
        np.array(SHAPE) - 1,
        relaxation,
        relaxation.evaluate,
        trials=bnb.Ladder(),
        after_design=after_design,
        fingerprint="erratic",
    )

    def check(progress):
        assert progress.bound is None or progress.bound <= optimum

    crew = patch.multiple(sharing, LocalCrew=partial(ErraticCrew, chance), _HEAD_START=0, _SPELL=0)
    with tempfile.TemporaryDirectory() as folder, crew:
        nodes = 0
        for options in [*runs, {"gap": 0, "workers": 1 + seed % 3}]:
            result = bnb.solve(formulation, checkpoint=f"{folder}/search", observers=[check], **options)
            assert result.status != "infeasible" or optimum == math.inf
            assert result.status != "node_limit" or result.nodes == nodes + options["node_limit"]
            nodes = result.nodes
    if not hasty:
        proof = ("optimal", optimum) if optimum < math.inf else ("infeasible", None)
        assert (result.status, result.objective) == proof
