import pytest

import bnb
from tests.bnb.toys import Knapsack

PROBLEM = Knapsack(14).with_(trials=bnb.Ladder(margin=1e-4, growth=3))


def test_trial_cutoffs_rise_until_the_optimum_is_proved():
    cutoffs = set()
    result = bnb.solve(PROBLEM, heuristics=[lambda node, context: cutoffs.add(context.cutoff)], record=True)
    assert (result.status, result.objective) == ("optimal", PROBLEM.optimum)
    assert min(cutoffs) < -PROBLEM.optimum - 1
    assert (result.tree["parent"] == -1).sum() == result.statistics["restarts"] + 1 > 2


@pytest.mark.parametrize("limit", range(1, 120, 9))
def test_a_trial_is_never_taken_for_more_than_it_proved(limit):
    result = bnb.solve(PROBLEM, node_limit=limit)
    assert result.bound >= PROBLEM.optimum
    assert result.status == "node_limit" or result.objective == PROBLEM.optimum


def test_infeasible_is_proved_without_any_cutoff():
    cutoffs = []

    def relax(box, context):
        cutoffs.append(context.cutoff)
        return bnb.Outcome(1.0) if box.depth == 0 else bnb.Outcome.infeasible()

    result = bnb.solve(bnb.Formulation([0], [9], relax, sum, trials=bnb.Ladder()))
    assert result.status == "infeasible"
    assert min(cutoffs) < cutoffs[-1] == float("inf")


def test_trials_can_be_switched_off():
    assert bnb.solve(PROBLEM, trials=False).nodes == bnb.solve(Knapsack(14)).nodes


def test_a_better_design_can_restart_or_stop_the_search():
    restarted = bnb.solve(Knapsack(14).with_(after_design="restart"))
    assert restarted.objective == PROBLEM.optimum and restarted.statistics["restarts"] > 0
    stopped = bnb.solve(Knapsack(14).with_(after_design="stop", proves=False))
    assert (stopped.status, stopped.statistics["designs"]) == ("local", 1)


def test_a_later_pass_does_not_inherit_a_root_bound_that_rests_on_a_low_level():
    def relax(box, context):
        if box.bound == -float("inf"):  # The first round keeps only what it must: all that is below 3.
            box.lower[0] = 5
            return bnb.Outcome(1.0, level=3.0, again=True)
        return bnb.Outcome(box.lower[0], level=float("inf"))

    result = bnb.solve(bnb.Formulation([3], [9], relax, sum, after_design="restart"))
    assert (result.status, result.objective) == ("optimal", 3)


def test_a_ladder_must_end():
    with pytest.raises(ValueError, match="finite limit"):
        bnb.Ladder(limit=float("inf"))
