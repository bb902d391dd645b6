"""One tree on several workers. The owner waits for them at first, so that they always take part."""

import os
import signal
import time

import distributed
import psutil
import pytest

import bnb
from tests.bnb.toys import Knapsack

PROBLEM = Knapsack(20)


def hold_back(owner, until=3):
    """A heuristic that slows the owner until workers have done some tasks."""

    def heuristic(node, context):
        if os.getpid() == owner and context.statistics["tasks"] < until:
            time.sleep(0.1)

    return heuristic


def solve(problem=PROBLEM, heuristic=None, **options):
    return bnb.solve(problem, heuristics=[heuristic or hold_back(os.getpid())], **options)


def die_once(marker):
    """A rule that kills the first worker to call it."""
    owner = os.getpid()

    def rule(node):
        if os.getpid() != owner and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return node.candidates[0]

    return rule


def assert_proved(result):
    assert (result.status, result.objective, result.bound) == ("optimal", PROBLEM.optimum, PROBLEM.optimum)
    assert result.statistics["tasks"] > 0


def test_workers_share_a_lambda_trial_cutoffs_and_one_record():
    before = set(psutil.Process().children())
    problem = PROBLEM.with_(trials=bnb.Ladder(2e-3))
    result = solve(problem, workers=3, branching=lambda node: node.candidates[0], gap=0, record=True)
    assert_proved(result)
    fates = result.tree["fate"]
    assert result.tree._is_consistent() and "open" not in fates and (fates != "skipped").sum() == result.nodes
    assert not any(
        "LokyProcess" in " ".join(child.cmdline()) for child in set(psutil.Process().children()) - before
    )


def test_a_node_limit_holds_and_the_checkpoint_covers_lent_nodes(tmp_path):
    stopped = solve(workers=2, node_limit=600, checkpoint=tmp_path / "limit")
    assert (stopped.status, stopped.nodes) == ("node_limit", 600) and stopped.bound > PROBLEM.optimum
    owner = os.getpid()

    def interrupt_while_lent(node, context):
        hold_back(owner)(node, context)
        if context.search.lent:
            context.stop = "interrupted"

    assert (
        solve(heuristic=interrupt_while_lent, workers=2, checkpoint=tmp_path / "lent").status == "interrupted"
    )
    for name in "limit", "lent":
        resumed = bnb.solve(PROBLEM, checkpoint=tmp_path / name, gap=0)
        assert (resumed.status, resumed.objective) == ("optimal", PROBLEM.optimum)


def test_a_dead_worker_is_replaced(tmp_path):
    result = solve(workers=2, branching=die_once(tmp_path / "died"), gap=0)
    assert_proved(result)
    assert result.statistics["lost tasks"] > 0


def test_an_error_on_a_worker_reaches_the_user():
    owner = os.getpid()
    with pytest.raises(ZeroDivisionError) as caught:
        solve(workers=2, branching=lambda node: node.candidates[0] if os.getpid() == owner else 1 / 0)
    assert "<lambda>" in str(caught.value.__cause__)
    assert caught.value.result.objective <= PROBLEM.optimum <= caught.value.result.bound


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**settings, silence_logs=50) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_on_a_cluster_the_proof_survives_a_killed_worker(client, tmp_path):
    assert_proved(solve(client=client, branching=die_once(tmp_path / "died"), gap=0))
    assert (tmp_path / "died").exists()


def test_a_rule_from_a_file_reaches_workers_that_lack_the_file(client, tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("def last(node): return node.candidates[-1]")
    monkeypatch.chdir(tmp_path)
    assert_proved(solve(client=client, branching="mine.py:last", gap=0))


def test_a_handshake_that_dask_trips_over_is_repeated(client, monkeypatch):
    connect, failures = distributed.Client, [AssertionError()]

    def flaky(*arguments, **keywords):
        if failures:
            raise failures.pop()
        return connect(*arguments, **keywords)

    monkeypatch.setattr(distributed, "Client", flaky)
    assert bnb.solve(Knapsack(6), client=client.scheduler.address).status == "optimal" and not failures


def test_a_comparison_runs_on_a_schedulers_address(client):
    problems, rules = [Knapsack(10, seed) for seed in range(3)], ["random", lambda node: node.candidates[-1]]
    there, here = (bnb.compare(problems, rules, seeds=2, client=c) for c in (client.scheduler.address, None))
    assert [run.nodes for run in there.runs] == [run.nodes for run in here.runs]


def test_the_owner_takes_its_nodes_back_from_a_worker_that_never_answers():
    owner, pace = os.getpid(), {"slow": True}

    def heuristic(node, context):
        if os.getpid() != owner:
            time.sleep(600)
        pace["slow"] &= not context.search.lent
        time.sleep(0.1 * pace["slow"])

    result = solve(heuristic=heuristic, workers=2, gap=0)
    assert (result.status, result.objective, pace["slow"]) == ("optimal", PROBLEM.optimum, False)
