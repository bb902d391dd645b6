"""What a result may claim, rule by rule."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import bnb
from bnb.failure import Fallback
from tests.bnb.toys import Knapsack, wavy_line

PROBLEM = Knapsack(10)


def fail(box, context):
    raise bnb.NumericalFailure("planted")


def reject(design):
    raise bnb.Rejected("no design is good enough")


def test_the_objective_comes_from_the_analysis_alone():
    def flatter(box, context):
        context.offer([1.0] * 10)
        outcome = PROBLEM.relax(box, context)
        return outcome.replace(bound=outcome.bound - 50)

    result = bnb.solve(PROBLEM.with_(relaxation=flatter))
    assert result.objective == -PROBLEM.evaluate(result.design) == PROBLEM.optimum


def test_an_integral_point_closes_no_node():
    def empty_handed(box, context):
        return bnb.Outcome(-1e4, box.lower.copy())

    result = bnb.solve(PROBLEM.with_(relaxation=empty_handed))
    assert (result.status, result.objective) == ("optimal", PROBLEM.optimum)


@pytest.mark.parametrize("rule", ["pseudo-cost", "strong", "reliability"])
@pytest.mark.parametrize("seed", range(4))
def test_failures_in_three_of_ten_relaxations_leave_the_optimum(seed, rule):
    problem, chance = Knapsack(12, seed), np.random.default_rng(seed)

    def flaky(box, context):
        if chance.random() >= 0.3:
            return problem.relax(box, context)
        box.upper[:] = box.lower  # Whatever a failed relaxation did must be ignored.
        return chance.choice([bnb.Outcome(math.nan), bnb.Outcome(1e9, status="failed")])

    result = bnb.solve(problem.with_(relaxation=flaky), branching=rule)
    assert (result.status, result.objective) == ("optimal", problem.optimum)
    assert result.statistics["failures"] > 0


def test_with_every_relaxation_failed_only_direct_analysis_counts():
    everything = bnb.solve(PROBLEM.with_(relaxation=fail))
    assert (everything.status, everything.objective) == ("optimal", PROBLEM.optimum)
    assert everything.nodes == 2**11 - 1
    assert everything.statistics["failure: planted"] == 2**10 - 1
    assert bnb.solve(PROBLEM.with_(relaxation=fail), node_limit=500).bound is None


@pytest.mark.parametrize(
    "problem", [Knapsack(4).with_(relaxation=fail, decode=None), wavy_line(relaxation=fail)]
)
def test_failed_leaves_that_analysis_cannot_decide_prove_nothing(problem):
    result = bnb.solve(problem)
    assert (result.status, result.bound) == ("unresolved", None)


def test_a_failed_leaf_keeps_its_parents_bound_in_the_gap():
    def relax(box, context):
        if box.lower[0] == 1:
            raise bnb.NumericalFailure("planted")
        context.offer([0])
        return bnb.Outcome(5.0 if box.upper[0] == 0 else 2.0)

    result = bnb.solve(bnb.Formulation([0], [1], relax, lambda design: 5.0, decode=None))
    assert (result.status, result.objective, result.bound) == ("unresolved", 5.0, 2.0)


def test_a_fallback_answers_before_the_search_branches_through():
    plain = bnb.solve(PROBLEM)
    rescued = bnb.solve(PROBLEM.with_(relaxation=fail), failure=Fallback(PROBLEM.relax))
    assert (rescued.objective, rescued.nodes) == (plain.objective, plain.nodes)
    with pytest.raises(bnb.NumericalFailure, match="planted, on the box"):
        bnb.solve(PROBLEM.with_(relaxation=fail), failure="raise")


def test_a_local_method_claims_no_bound_and_no_infeasibility():
    found = bnb.solve(PROBLEM.with_(proves=False))
    assert (found.status, found.objective, found.bound, found.gap) == ("local", PROBLEM.optimum, None, None)
    assert all(sample.bound is None for sample in found.history)
    nothing = bnb.solve(PROBLEM.with_(proves=False, evaluate=reject))
    assert (nothing.status, nothing.objective) == ("local", None)


def test_infeasibility_is_proved_and_unboundedness_needs_a_design():
    assert bnb.solve(PROBLEM.with_(evaluate=reject)).status == "infeasible"
    assert bnb.solve(bnb.Formulation([0.2], [0.8], fail, sum)).status == "infeasible"

    def ray(box, context):
        context.offer([0])
        return bnb.Outcome(status="unbounded")

    assert bnb.solve(bnb.Formulation([0], [1], ray, sum)).status == "unbounded"
    assert bnb.solve(bnb.Formulation([0], [1], ray, reject)).status == "infeasible"


@pytest.mark.parametrize("plugin", ["branching", "selection", "heuristics", "observers", "relaxation"])
def test_an_error_in_a_plugin_reaches_the_user_with_the_best_design(plugin):
    def broken(*_):
        return 1 / 0

    start = [1] + [0] * 9
    problem = PROBLEM.with_(relaxation=broken) if plugin == "relaxation" else PROBLEM
    options = {} if plugin == "relaxation" else {plugin: [broken] if plugin.endswith("s") else broken}
    with pytest.raises(ZeroDivisionError) as caught:
        bnb.solve(problem, start=start, **options)
    assert caught.traceback[-1].name == "broken"
    assert caught.value.result.objective >= -PROBLEM.evaluate(start)
    assert caught.value.result.status == "interrupted"


def test_what_the_gap_discards_stays_in_the_bound():
    results = [
        (problem, bnb.solve(problem, gap=0.1)) for problem in (Knapsack(14, seed) for seed in range(8))
    ]
    assert any(result.objective < problem.optimum for problem, result in results)
    assert all(result.status == "optimal" and result.bound >= problem.optimum for problem, result in results)


def test_only_a_search_without_a_design_is_explained():
    assert bnb.solve(PROBLEM.with_(evaluate=reject, explain=lambda: "too strict")).reason == "too strict"
    assert bnb.solve(PROBLEM.with_(explain=lambda: "too strict")).details == {}


@given(st.floats(-1e12, 1e12), st.sampled_from([0, 1e-12, 1e-4]), st.sampled_from([0, 1e-6]))
@example(26613.80735896955, 0, 1e-6)
def test_pruning_at_the_cutoff_closes_the_gap_despite_rounding(objective, gap, absolute_gap):
    def relax(box, context):
        context.offer([objective])
        return bnb.Outcome.infeasible()

    result = bnb.solve(bnb.Formulation([0], [1], relax, sum), gap=gap, absolute_gap=absolute_gap)
    assert result.status == "optimal" and result.gap <= gap


def test_a_level_below_the_cutoff_stays_in_the_bound():
    def hasty(box, context):
        context.offer([7])
        return bnb.Outcome.infeasible(level=3.0)

    result = bnb.solve(bnb.Formulation([0], [9], hasty, sum))
    assert (result.status, result.objective, result.bound) == ("unresolved", 7, 3)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_gap_means_the_same_in_any_units(scale):
    def scaled(box, context):
        outcome = PROBLEM.relax(box, context)
        return outcome.replace(bound=scale * outcome.bound)

    plain = bnb.solve(PROBLEM, gap=0.01)
    other = bnb.solve(
        PROBLEM.with_(relaxation=scaled, evaluate=lambda x: scale * PROBLEM.evaluate(x)), gap=0.01
    )
    assert other.design == plain.design
    assert other.gap == pytest.approx(plain.gap)


def test_a_design_that_is_changed_after_its_offer_is_reported_as_it_was():
    def scribble(node, context):
        design = np.floor(node.point)
        context.offer(design)
        design[:] = 1

    def silent(box, context):
        return PROBLEM.relax(box, bnb.Context(PROBLEM.evaluate))

    stopped = bnb.solve(PROBLEM.with_(relaxation=silent), heuristics=[scribble], node_limit=3)
    assert stopped.objective == -PROBLEM.evaluate(stopped.design)


def test_a_fallback_gets_the_whole_box_even_if_the_failure_replaced_its_arrays():
    def wreck(box, context):
        box.upper = box.lower.copy()
        raise bnb.NumericalFailure("planted")

    result = bnb.solve(PROBLEM.with_(relaxation=wreck), failure=Fallback(PROBLEM.relax))
    assert (result.status, result.objective) == ("optimal", PROBLEM.optimum)


def test_a_level_that_is_no_number_proves_nothing():
    result = bnb.solve(bnb.Formulation([2], [5], lambda *_: bnb.Outcome.infeasible(level=math.nan), sum))
    assert (result.status, result.objective) == ("optimal", 2)


def test_decoding_may_reject_a_point():
    def decode(point):
        return point.tolist() if point[0] > 3 else reject(point)

    result = bnb.solve(bnb.Formulation([2], [5], lambda *_: bnb.Outcome(0), sum, decode=decode))
    assert (result.status, result.objective) == ("optimal", 4)


def test_an_error_in_the_last_report_keeps_the_design_too():
    with pytest.raises(ZeroDivisionError) as caught:
        bnb.solve(PROBLEM, observers=[lambda progress: 1 / (not progress.finished)])
    assert caught.value.result.objective == PROBLEM.optimum
