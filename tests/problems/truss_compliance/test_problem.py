import numpy as np
import pytest
from matplotlib.figure import Figure

import bnb
import problems
from problems.mechanics.designs import design_of
from problems.truss_compliance.crossings import crossings

PINS = [{"at": [0, 0], "fix": "xy"}, {"at": [0, 3], "fix": "xy"}]


def two_bars(**changes):
    """A 3-4-5 bracket: under 30 kN the level bar carries −40 kN and the tie 50 kN."""
    fields = {
        "nodes": [[0, 0], [0, 3], [4, 0]],
        "members": [[0, 2], [1, 2]],
        "supports": PINS,
        "loads": [{"at": [4, 0], "force": [0, -3e4]}],
        "young": 200e9,
        "max_volume": 0.02,
    }
    return problems.TrussCompliance(**fields | changes)


def evaluate(problem, *areas):
    return problem.evaluate(design_of(problem.ground, np.array(areas)))


def test_compliance_is_the_worst_sum_of_force_squared_over_stiffness():
    by_hand = (4e4**2 * 4 / 1e-3 + 5e4**2 * 5 / 2e-3) / 200e9
    assert evaluate(two_bars(), 1e-3, 2e-3) == pytest.approx(by_hand)
    loads = [{"at": [4, 0], "force": [0, -3e4], "case": 1}, {"at": [4, 0], "force": [9e4, 0], "case": 2}]
    assert evaluate(two_bars(loads=loads), 1e-3, 2e-3) == pytest.approx(9e4**2 * 4 / 1e-3 / 200e9)


@pytest.mark.parametrize(
    ("changes", "areas", "message"),
    [
        ({}, (1e-3, 0), "cannot carry the load"),
        ({}, (3e-3, 2e-3), "exceeds max_volume"),
        ({"min_area": 1.5e-3}, (1e-3, 2e-3), "below min_area"),
        ({"max_area": 1.5e-3}, (1e-3, 2e-3), "above max_area"),
        ({"sections": {"distinct": 1}}, (1e-3, 1.001e-3), "2 different areas"),
        ({"sections": {"catalogue": [1e-3]}}, (1e-3, 2e-3), "not in the catalogue"),
        ({"sections": {"multiples": 3}}, (1.5e-3, 2e-3), "multiples"),
        ({"max_degree": 1}, (1e-3, 2e-3), r"2 members meet at \(4, 0\)"),
    ],
)
def test_a_broken_rule_is_named(changes, areas, message):
    with pytest.raises(bnb.Rejected, match=message):
        evaluate(two_bars(**changes), *areas)


def test_the_unit_of_multiples_need_not_be_in_use_or_within_the_limits():
    problem = two_bars(sections={"multiples": 5}, min_area=1.5e-3)
    fully_stressed = (4e4 * 4 + 5e4 * 5) ** 2 / (200e9 * 0.02)  # Areas in the ratio 4 to 5.
    assert bnb.solve(problem).objective == pytest.approx(fully_stressed)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"members": [[0, 2], [0, 1]]}, "loads: no structure can carry the load"),
        ({"supports": [*PINS, {"at": [1, 1], "fix": "x"}]}, r"supports\[2\].at: no node at \(1, 1\)"),
        ({"members": [[0, 2], [1, 1]]}, r"members\[1\]: has no length"),
        ({"min_area": 2e-3, "max_area": 1e-3}, "min_area: .* is above max_area"),
        ({"sections": {"multiples": 2, "distinct": 2}}, "sections.multiples: cannot be combined"),
        ({"sections": {"distinct": 0}}, "sections.distinct: must be at least 1"),
        ({"max_volume": 1e300}, "max_volume: must lie between"),
    ],
)
def test_a_faulty_problem_is_named(changes, message):
    with pytest.raises(bnb.InputError, match=message):
        two_bars(**changes)


def test_crossing_is_refused_in_space():
    with pytest.raises(bnb.InputError, match="no_crossing: applies only"):
        problems.load("examples/space-truss.toml").replace(no_crossing=True)


def test_the_papers_grid_has_its_number_of_crossing_pairs():
    ground = problems.load("truss/III-6x6-n1x").ground
    assert crossings(ground, np.arange(ground.member_count)).sum() == 2 * 54_480


def test_bars_that_overlap_cross_but_bars_that_touch_do_not():
    nodes = [[0, 0], [0, 3], [4, 0], [2, 0], [2, 3]]
    problem = two_bars(nodes=nodes, members=[[0, 2], [1, 2], [0, 3], [3, 2], [3, 4]], no_crossing=True)
    assert np.argwhere(np.triu(crossings(problem.ground, np.arange(5)))).tolist() == [[0, 2], [0, 3], [1, 4]]
    with pytest.raises(bnb.Rejected, match="crosses"):
        evaluate(problem, 1e-3, 1e-3, 1e-3, 0, 0)


def test_the_summary_gives_forces_and_limits():
    problem = two_bars(max_area=2e-3)
    description = problem.describe(design_of(problem.ground, np.array([1e-3, 2e-3])))
    assert [row[-2] for row in description.tables[0].rows] == pytest.approx([50, -40])
    assert [limit.value for limit in description.limits] == pytest.approx([0.014, 2000])


def test_a_space_truss_gets_a_panel_for_each_load_case():
    problem, figure = problems.load("examples/space-truss.toml").replace(sections={}), Figure()
    problem.draw(bnb.solve(problem).design, figure)
    assert [axes.name for axes in figure.axes] == ["3d", "3d"]
