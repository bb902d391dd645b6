import csv
import math
import os
import signal

import pytest

import bnb
from bnb.lab import Comparison, Disagreement, Run
from bnb.lab.runs import primal_dual_integral
from bnb.result import Sample
from tests.bnb.toys import Knapsack

PROBLEMS = [Knapsack(10, seed) for seed in range(4)]


def made_up(instance, rule, nodes, status="optimal", seconds=1.0):
    return Run(instance, rule, 0, status, 1.0, 1.0, seconds, nodes, nodes, nodes, seconds)


def test_a_rule_against_itself_has_ratio_one_and_no_significance():
    _, second = bnb.compare(PROBLEMS, ["random", "random"], seeds=2).standings.values()
    assert (second.rule, second.solved, second.runs) == ("random #2", 8, 8)
    assert second.ratios["nodes"] == second.ratios["fair_nodes"] == second.p_values["fair_nodes"] == 1


def test_means_and_the_test_match_a_calculation_by_formula():
    runs = [
        made_up(str(n), rule, nodes)
        for n in range(1, 7)
        for rule, nodes in (("a", 90), ("b", 10**n - 10 + 200))
    ]
    runs += [made_up("hard", "a", 5), made_up("hard", "b", 10**9, "time_limit", seconds=100.0)]
    a, b = Comparison(runs).standings.values()
    assert (a.solved, b.solved) == (7, 6)
    assert a.means["nodes"] == pytest.approx(90)
    assert b.means["nodes"] == pytest.approx(math.prod(10**n + 200 for n in range(1, 7)) ** (1 / 6) - 10)
    assert b.means["seconds"] == pytest.approx((1.01**6 * 100.01) ** (1 / 7) - 0.01)
    assert b.p_values["nodes"] == pytest.approx(2 / 2**6)  # Six differences of one sign.
    assert "6 of 7" in Comparison(runs).table()


def test_the_integral_counts_a_missing_side_as_a_whole_gap():
    history = [
        Sample(1, 0, 10.0, None),
        Sample(2, 0, 10.0, 5.0),
        Sample(6, 0, 8.0, 8.0),
        Sample(9, 0, 8.0, 8.0),
    ]
    assert primal_dual_integral(history) == 2 + 4 * 0.5


def test_fair_nodes_charge_for_what_probes_decided():
    [run], result = (
        bnb.compare(PROBLEMS[:1], ["strong"], seeds=1).runs,
        bnb.solve(PROBLEMS[0], branching="strong"),
    )
    decided = result.statistics["probe reductions"] + result.statistics.get("probe cutoffs", 0)
    assert run.fair_nodes == result.nodes + 2 * decided


def test_a_known_optimum_is_there_from_the_root_and_heuristics_are_off():
    incumbents = set()

    def rule(node):
        incumbents.add(node.incumbent)
        return node.candidates[0]

    def heuristic(node, context):
        assert not incumbents

    bnb.compare([PROBLEMS[0].with_(heuristics=[heuristic])], [rule], known_optimum=True)
    assert incumbents == {-PROBLEMS[0].optimum}


def test_runs_that_disagree_are_a_loud_error():
    def invalid(box, context):
        outcome = Knapsack(14).relax(box, context)
        return outcome.replace(bound=outcome.bound + 4 * box.depth)

    with pytest.raises(Disagreement, match=r"seed \d+\) ends optimal at .* but"):
        bnb.compare([Knapsack(14).with_(relaxation=invalid)], ["random", "most-violated"], seeds=10)


def test_an_interrupted_comparison_resumes_from_its_journal(tmp_path):
    journal, flag = tmp_path / "runs.jsonl", tmp_path / "interrupt"

    def rule(node):
        if flag.exists() and journal.read_text().count("\n") == 6:
            os.kill(os.getpid(), signal.SIGINT)
        return node.candidates[0]

    flag.touch()
    with pytest.raises(KeyboardInterrupt):
        bnb.compare(PROBLEMS, ["widest", rule], seeds=1, journal=journal)
    flag.unlink()
    before, counted = journal.read_text(), []
    journal.write_text(before + '{"key": "torn')
    resumed = bnb.compare(
        PROBLEMS, ["widest", rule], seeds=1, journal=journal, progress=lambda *n: counted.append(n[:2])
    )
    assert counted == [(done, 8) for done in range(1, 9)]
    assert journal.read_text().startswith(before) and journal.read_text().count("\n") == 9
    assert all(run.finished for run in resumed.runs)


def test_an_edited_rule_or_another_option_is_run_anew(tmp_path):
    def lines_after(choice, **options):
        (tmp_path / "rules.py").write_text(f"def rule(node): return node.candidates[{choice}]")
        bnb.compare(
            PROBLEMS[:1], [f"{tmp_path}/rules.py:rule"], seeds=1, journal=tmp_path / "runs", **options
        )
        return (tmp_path / "runs").read_text().count("\n")

    assert [lines_after(0), lines_after(0), lines_after(-1), lines_after(-1, gap=0.1)] == [2, 2, 3, 4]


def test_a_problem_without_a_fingerprint_is_run_anew_when_its_data_change(tmp_path):
    def objective(least):
        formulation = bnb.Formulation([least], [9], lambda box, _: bnb.Outcome(box.lower[0]), sum)
        return bnb.compare([formulation], ["widest"], seeds=1, journal=tmp_path / "runs").runs[0].objective

    assert [objective(2), objective(2), objective(3)] == [2, 2, 3]
    assert (tmp_path / "runs").read_text().count("\n") == 3


def test_another_file_is_no_journal_and_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("precious")
    with pytest.raises(bnb.InputError, match="not the journal"):
        bnb.compare(PROBLEMS, ["random"], journal=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "precious"


def test_workers_give_the_same_runs_in_the_same_order():
    rules = {"first": lambda node: node.candidates[0], "random": "random"}
    here, there = (bnb.compare(PROBLEMS, rules, seeds=2, workers=workers).runs for workers in (1, 2))
    assert [run[:6] + run[7:10] for run in here] == [run[:6] + run[7:10] for run in there]


def test_names_stay_text_in_the_csv_and_the_page(tmp_path):
    comparison = Comparison([made_up('=1+1,"x"', "<b>\x1b", 3)._replace(objective=-2.0)])
    comparison.save_csv(tmp_path / "runs.csv")
    [row] = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    assert (row["instance"], row["objective"]) == ('\'=1+1,"x"', "-2.0")
    assert "<b>" not in comparison._repr_html_() and "\x1b" not in comparison.table()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rules": "random"}, "rules: must be a list"),
        ({"rules": ["randm"]}, "did you mean 'random'"),
        ({"problems": []}, "problems: there are none"),
        ({"seeds": 0}, "seeds: must be"),
        ({"seed": 1}, "seed: is no option"),
    ],
)
def test_bad_arguments_are_named_before_any_run(arguments, message):
    with pytest.raises(bnb.InputError, match=message):
        bnb.compare(**{"problems": PROBLEMS, "rules": ["random"]} | arguments)
