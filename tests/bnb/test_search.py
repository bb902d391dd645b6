import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
from bnb.rules import RULES
from bnb.selection import SELECTIONS
from tests.bnb.toys import Knapsack, shape, wavy, wavy_line

PROBLEM = Knapsack(16, 1)


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("rule", RULES)
def test_every_rule_and_selection_proves_the_optimum(rule, selection):
    problem = Knapsack(11)
    result = bnb.solve(problem, branching=rule, selection=selection, gap=0, seed=3)
    assert (result.status, result.objective, result.bound) == ("optimal", problem.optimum, problem.optimum)


@pytest.mark.parametrize("rule", RULES)
def test_a_continuous_variable_is_split_until_the_gap_closes(rule):
    least = wavy(np.linspace(-4, 4, 1_000_001)).min()
    result = bnb.solve(wavy_line(), branching=rule, gap=1e-3)
    assert result.status == "optimal"
    assert result.bound <= least <= result.objective + 1e-9 <= least * 1.0011


@given(
    problem=st.builds(Knapsack, st.integers(2, 13), st.integers(0, 50)),
    rule=st.sampled_from(list(RULES)),
    selection=st.sampled_from(list(SELECTIONS)),
    gap=st.sampled_from([0, 0.02, 0.3]),
    node_limit=st.none() | st.integers(1, 30),
)
def test_the_optimum_always_lies_between_objective_and_bound(problem, rule, selection, gap, node_limit):
    result = bnb.solve(problem, branching=rule, selection=selection, gap=gap, node_limit=node_limit)
    assert result.objective <= problem.optimum <= result.bound
    assert (result.status == "optimal") == (result.gap <= gap)
    assert result.nodes <= (node_limit or math.inf)
    assert all(sample.bound is None or sample.bound >= problem.optimum for sample in result.history)


def test_a_seed_repeats_its_tree_and_another_differs():
    first, again, other = (shape(bnb.solve(PROBLEM, seed=seed, record=True).tree) for seed in (1, 1, 2))
    assert first == again != other


def test_a_seed_orders_few_and_many_candidates_alike():
    def order(count):
        candidates = [bnb.Candidate(variable, 0.5) for variable in range(count)]
        problem = bnb.Formulation([0] * 200, [1] * 200, lambda *_: bnb.Outcome(0, None, candidates), sum)
        return [candidate.variable for candidate in bnb.Environment(problem).reset(seed=1)[0].candidates]

    assert [variable for variable in order(200) if variable < 20] == order(20) != list(range(20))


def test_a_cutoff_that_nothing_beats_is_the_bound():
    result = bnb.solve(PROBLEM, cutoff=PROBLEM.optimum)
    assert (result.status, result.bound, result.design) == ("cutoff", PROBLEM.optimum, None)


def test_a_cutoff_that_is_beaten_changes_no_optimum():
    result = bnb.solve(PROBLEM, cutoff=PROBLEM.optimum - 0.01)
    assert (result.status, result.objective) == ("optimal", PROBLEM.optimum)


def test_a_design_within_the_gap_of_the_cutoff_is_optimal_until_a_smaller_gap_settles_it():
    def relax(box, context):
        context.offer([100])
        return bnb.Outcome.infeasible()

    problem = bnb.Formulation([100], [101], relax, sum)
    assert [bnb.solve(problem, cutoff=99.9, gap=gap).status for gap in (0.01, 1e-4)] == ["optimal", "cutoff"]


def test_a_start_design_is_kept_or_refused_with_the_reason():
    start = [1] + [0] * 15
    assert bnb.solve(PROBLEM, start=start, node_limit=0).design == start
    with pytest.raises(bnb.InputError, match=r"start: .* too heavy"):
        bnb.solve(PROBLEM, start=[1] * 16)


@pytest.mark.parametrize(("limit", "status"), [("time_limit", "time_limit"), ("node_limit", "node_limit")])
def test_a_limit_of_zero_claims_nothing(limit, status):
    result = bnb.solve(PROBLEM, **{limit: 0})
    assert (result.status, result.objective, result.bound, result.nodes) == (status, None, None, 0)


def test_a_slow_relaxation_is_told_of_the_deadline_and_keeps_what_it_proved():
    def relax(box, context):
        while not context.expired():
            pass
        return bnb.Outcome(-1e6)

    result = bnb.solve(PROBLEM.with_(relaxation=relax), time_limit=0.05)
    assert (result.status, result.bound) == ("time_limit", 1e6)


@pytest.mark.parametrize("signals", [[signal.SIGINT], [signal.SIGTERM], [signal.SIGINT, signal.SIGINT]])
def test_a_signal_returns_the_best_design_and_a_valid_bound(signals):
    def rule(node):
        for number in signals:
            os.kill(os.getpid(), number)
        return node.candidates[0]

    before = signal.getsignal(signal.SIGINT)
    result = bnb.solve(PROBLEM, branching=rule)
    assert (result.status, result.nodes) == ("interrupted", 1)
    assert result.objective <= PROBLEM.optimum <= (result.bound or math.inf)
    assert signal.getsignal(signal.SIGINT) is before


def test_a_signal_inside_a_heuristics_own_search_stops_the_outer_one_too():
    def rule(node):
        os.kill(os.getpid(), signal.SIGINT)
        return node.candidates[0]

    result = bnb.solve(PROBLEM, heuristics=[lambda *_: bnb.solve(PROBLEM, branching=rule)], node_limit=5)
    assert (result.status, result.nodes) == ("interrupted", 1)


def test_the_engine_runs_without_compilation_as_under_a_debugger(pytestconfig, tmp_path):
    program = (
        "import bnb, sys; from tests.bnb.toys import *\n"
        "for rule in bnb.rules.RULES:\n"
        "    options = dict(branching=rule, seed=1, checkpoint=f'{sys.argv[1]}/{rule}')\n"
        "    bnb.solve(Knapsack(9), node_limit=5, **options)\n"
        "    print(bnb.solve(Knapsack(9), **options).objective)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", program, tmp_path],
        cwd=pytestconfig.rootpath,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    assert list(map(float, printed.split())) == [Knapsack(9).optimum] * len(RULES)


def test_an_interrupt_inside_the_store_cannot_pass_for_a_proof(monkeypatch):
    take = bnb.store.NodeStore.take

    def lose_the_node(store, cutoff):
        take(store, cutoff)
        raise KeyboardInterrupt

    monkeypatch.setattr(bnb.store.NodeStore, "take", lose_the_node)
    result = bnb.solve(PROBLEM, start=[0] * 16)
    assert (result.status, result.bound) == ("interrupted", None)


def test_observers_hear_of_every_better_design_and_of_the_end():
    heard = []
    result = bnb.solve(PROBLEM, observers=[heard.append])
    better = [progress.objective for progress in heard if progress.improved]
    assert better == sorted(set(better)) and len(better) == result.statistics["designs"]
    assert heard[-1].finished and heard[-1].objective == result.objective


def test_a_relaxation_in_rounds_is_one_node_and_feeds_the_heuristics():
    seen = []

    def relax(box, context):
        rounds = (box.warm or 0) + 1
        return bnb.Outcome(float(rounds), warm=rounds, again=rounds < 3)

    def heuristic(node, context):
        seen.append(context.progress().bound)
        context.offer([3.0])

    result = bnb.solve(bnb.Formulation([0], [9], relax, sum, heuristics=[heuristic]))
    assert (result.status, result.nodes, seen) == ("optimal", 1, [1.0, 2.0])


def test_an_unbounded_integer_is_searched():
    def relax(box, context):
        point = np.clip([1e6 + 0.3], box.lower, box.upper)
        return bnb.Outcome((point[0] - 1e6 - 0.3) ** 2, point)

    result = bnb.solve(bnb.Formulation([-math.inf], [math.inf], relax, lambda x: (x[0] - 1e6 - 0.3) ** 2))
    assert (result.status, result.design) == ("optimal", [1e6])


@pytest.mark.parametrize(("limit", "longest_queue"), [(None, range(500, 1025)), (1, range(17, 30))])
def test_near_the_memory_limit_the_queue_stops_growing(limit, longest_queue):
    queued = []

    def relax(box, context):
        context._tick()  # Memory is otherwise looked at by the clock.
        queued.append(context.search.store.size)
        return bnb.Outcome(box.depth, candidates=[bnb.Candidate(box.depth, 0.5)])

    result = bnb.solve(bnb.Formulation([0] * 10, [1] * 10, relax, lambda x: 100 + sum(x)), memory_limit=limit)
    assert (result.status, result.objective, result.nodes) == ("optimal", 100, 2**11 - 1)
    assert max(queued) in longest_queue


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": -1}, "gap: must be at least 0"),
        ({"gap": "1e-3"}, "gap: must be a number"),
        ({"time_limit": math.nan}, "time_limit: must be a number"),
        ({"node_limit": 1.5}, "node_limit: must be a whole number"),
        ({"workers": 0}, "workers: must be at least 1"),
        ({"timelimit": 1}, "did you mean 'time_limit'"),
        ({"branching": "pseudocost"}, "did you mean 'pseudo-cost'"),
        ({"branching": "missing.py:rule"}, "no such Python file"),
        ({"observers": print}, "observers: must be a list"),
        ({"settings": "ecos"}, "settings: must be a dict"),
        ({"trials": "no"}, "trials: must be True or False"),
        ({"checkpoint": True}, "checkpoint: must be a path"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(bnb.InputError, match=message):
        bnb.solve(PROBLEM, **options)
