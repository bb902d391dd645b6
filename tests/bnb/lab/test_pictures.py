import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import bnb
from bnb.lab import Comparison, draw_history, draw_tree
from tests.bnb.lab.test_compare import made_up
from tests.bnb.toys import Knapsack


def drawn(draw, *data):
    figure = Figure()
    draw(*data, figure)
    figure.savefig(io.BytesIO(), dpi=30)
    return figure


@pytest.mark.parametrize("limit", [0, 15, 500])
def test_every_node_has_a_place_of_its_own(limit):
    result = bnb.solve(Knapsack(18).with_(trials=bnb.Ladder(1e-3)), node_limit=limit, record=True)
    axes = drawn(draw_tree, result.tree).axes[0]
    places = np.concatenate([dots.get_offsets() for dots in axes.collections[1:]])
    assert len(np.unique(places, axis=0)) == len(result.tree["node"])
    assert bool(axes.texts) == (limit == 15)


def test_the_history_ends_at_the_result():
    result = bnb.solve(Knapsack(), node_limit=50)
    objective, bound = drawn(draw_history, result.history).axes[0].lines
    assert (objective.get_ydata()[-1], bound.get_ydata()[-1]) == (result.objective, result.bound)


def test_the_profile_counts_only_finished_runs_and_shows_names_as_typed():
    runs = [
        made_up("1", "_a", 10),
        made_up("1", "$x^$", 70),
        made_up("2", "_a", 1, "time_limit"),
        made_up("2", "$x^$", 5),
    ]
    figure = drawn(lambda figure: Comparison(runs).draw(figure, "nodes"))
    first, second = figure.axes[0].lines
    assert first.get_ydata()[-1] == 0.5 and second.get_xydata()[2].tolist() == [4, 1]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_a", "$x^$"]
