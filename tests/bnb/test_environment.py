import json
import subprocess
import sys

import pytest

import bnb
from bnb.rules import RULES
from tests.bnb.toys import Knapsack, shape

PROBLEM = Knapsack(13)


def episode(environment, rule, seed=0):
    node, info = environment.reset(seed=seed)
    first, total, ends = info, 0.0, (True, False)
    while node is not None:
        node, reward, *ends, info = environment.step(rule(node))
        total += reward
    return first, total, tuple(ends), info


@pytest.mark.parametrize("rule", RULES)
def test_stepping_gives_the_tree_of_solve(rule):
    environment = bnb.Environment(PROBLEM, record=True)
    assert episode(environment, RULES[rule], seed=5)[2] == (True, False)
    assert shape(environment.result.tree) == shape(
        bnb.solve(PROBLEM, branching=rule, seed=5, record=True).tree
    )


def test_a_new_process_gives_the_same_tree(pytestconfig):
    program = (
        "import bnb, json; from tests.bnb.toys import *;"
        "print(json.dumps(shape(bnb.solve(Knapsack(13), branching='random', seed=5, record=True).tree)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=pytestconfig.rootpath)
    assert json.loads(printed) == shape(bnb.solve(PROBLEM, branching="random", seed=5, record=True).tree)


@pytest.mark.parametrize("reward", ["nodes", "relaxations", "seconds"])
def test_rewards_add_up_to_the_cost(reward):
    first, total, _, last = episode(bnb.Environment(PROBLEM, reward=reward), RULES["strong"])
    assert total == pytest.approx(first[reward] - last[reward]) and total < 0


def test_a_limit_truncates_and_a_finished_episode_refuses_steps():
    environment = bnb.Environment(PROBLEM, node_limit=5, reward="gap-integral")
    _, total, ends, _ = episode(environment, RULES["widest"])
    assert ends == (False, True) and environment.result.status == "node_limit" and -4 <= total < 0
    with pytest.raises(RuntimeError, match="call reset"):
        environment.step(bnb.Candidate(0, 0.5))


def test_a_bad_step_leaves_the_episode_running():
    environment = bnb.Environment(PROBLEM)
    node, _ = environment.reset()
    with pytest.raises(ValueError, match="does not split"):
        environment.step(bnb.Candidate(99, 0.5))
    assert environment.step(node.candidates[0])[0].depth == 1


def test_a_search_without_branching_ends_at_reset():
    environment = bnb.Environment(PROBLEM, gap=0.9)
    assert environment.reset()[0] is None
    assert environment.result.status == "optimal"
