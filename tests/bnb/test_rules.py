import numpy as np
import pytest

import bnb
from bnb.rules import MINIMUM, PRODUCT, RULES, most_violated, weighted
from tests.bnb.toys import Knapsack, shape

PROBLEM = Knapsack(13)


def root_with(candidates, upper=(4, 9, 2)):
    """A root whose bound rises by 1, 5 and 2 for each variable that leaves its range."""

    def relax(box, context):
        moved = (box.lower > 0) | (box.upper < upper)
        return bnb.Outcome(float(moved @ np.array([1, 5, 2])), candidates=candidates)

    return bnb.Environment(bnb.Formulation([0, 0, 0], upper, relax, sum)).reset()[0]


@pytest.mark.parametrize(
    ("rule", "variable"),
    [("most-violated", 0), ("widest", 1), ("priority", 2), ("strong", 1), ("reliability", 1)],
)
def test_each_rule_picks_what_its_name_says(rule, variable):
    node = root_with(
        [bnb.Candidate(0, 0.5, 0.5), bnb.Candidate(1, 0.1, 0.1), bnb.Candidate(2, 1, priority=1)]
    )
    assert RULES[rule](node).variable == variable


def test_pseudo_costs_learn_from_kept_probes_alone():
    node = root_with([bnb.Candidate(0, 0.5, 0.5), bnb.Candidate(1, 0.1, 0.1)])
    for keep, choice in (False, 0), (True, 1):
        assert [node.probe(candidate, keep).gains for candidate in node.candidates] == [(1, 1), (5, 5)]
        assert RULES["pseudo-cost"](node).variable == choice
    assert node.pseudo_costs.counts.tolist() == [[1, 1, 0], [1, 1, 0]]


@pytest.mark.parametrize(("score", "row"), [(MINIMUM, 0), (PRODUCT, 1), (weighted(0.5), 2)])
def test_scores_weigh_the_two_gains(score, row):
    assert score.best(np.array([[3.0, 2.0, 0.1], [3.0, 8.0, 20.0]]), np.zeros(3, bnb.CANDIDATE)) == row


class Counting:
    """A relaxation whose answers depend on how often it has been called."""

    calls = 0

    def __call__(self, box, context):
        self.calls += 1
        outcome = PROBLEM.relax(box, context)
        outcome.bound -= self.calls % 3 + context.rng.random()
        return outcome

    def save_state(self):
        return self.calls

    def load_state(self, state):
        self.calls = state


def test_reading_and_probing_change_nothing():
    def nosy(node):
        node.probe(node.candidates[-1])
        assert node.features.shape == (len(node.candidates), len(bnb.FEATURES))
        assert (
            np.isfinite(node.features).all() and node.bound < node.incumbent and node.estimate >= node.bound
        )
        node.lower[:] = node.upper[:] = node.point[:] = node.pseudo_costs.rates[:] = 7
        return RULES["pseudo-cost"](node)

    formulation = PROBLEM.with_(relaxation=Counting()).formulate()
    plain, probed = (bnb.solve(formulation, branching=rule, record=True) for rule in ("pseudo-cost", nosy))
    assert shape(probed.tree) == shape(plain.tree)
    assert probed.statistics["probes"] > 0


def test_only_probes_with_side_effects_count_towards_fair_nodes():
    strong, pure = (bnb.solve(PROBLEM, branching=rule).statistics for rule in ("strong", "pure-strong"))
    assert strong["probe reductions"] > 0
    assert "probe reductions" not in pure and "probe cutoffs" not in pure


def test_a_rule_loads_from_a_file(tmp_path):
    (tmp_path / "my rules.py").write_text(
        "def worst(node):\n    return max(node.candidates, key=lambda c: c.violation)"
    )
    loaded = bnb.solve(PROBLEM, branching=f"{tmp_path}/my rules.py:worst", record=True)
    assert shape(loaded.tree) == shape(bnb.solve(PROBLEM, branching=most_violated, record=True).tree)
    with pytest.raises(bnb.InputError, match="did you mean 'worst'"):
        bnb.solve(PROBLEM, branching=f"{tmp_path}/my rules.py:wurst")


@pytest.mark.parametrize(("answer", "error"), [(0, TypeError), (bnb.Candidate(99, 0.5), ValueError)])
def test_a_rule_must_return_a_candidate(answer, error):
    with pytest.raises(error, match=r"node\.candidates"):
        bnb.solve(PROBLEM, branching=lambda node: answer)


def test_selections_order_the_nodes():
    def visited(selection):
        nodes = []
        bnb.solve(PROBLEM, selection=selection, heuristics=[lambda node, _: nodes.append(node)])
        return np.array([node.depth for node in nodes]), [node.diving for node in nodes]

    assert (np.diff(visited("breadth-first")[0]) >= 0).all()
    assert visited("depth-first")[0][:4].tolist() == [0, 1, 2, 3]
    assert visited("best-first-dives")[1][:3] == [False, True, True]
    assert not any(visited("best-first")[1])
