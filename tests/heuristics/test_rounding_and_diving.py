import numpy as np
import pytest

import bnb
from heuristics import Diving, Rounding
from relaxations.conic import ConicModel, ConicRelaxation


def nearest_point(total):
    """The nearest whole point to a target, of those that sum to `total`. Plain rounding sums to 6."""
    model, target = ConicModel(), np.array([0.1, 1.4, 2.3, 3.2])
    x, distance = model.variable("x", 4, lower=0, upper=9, integer=True), model.variable("distance")
    model.add_range(total[0], x.sum(), total[1])
    model.add_second_order(distance, x - target)
    model.minimise(distance)

    def evaluate(design):
        if not total[0] <= sum(design) <= total[1]:
            raise bnb.Rejected("the sum is wrong")
        return np.linalg.norm(design - target)

    relaxation = ConicRelaxation(model, lambda point: point[:4].tolist())
    return bnb.Formulation(
        relaxation.lower, relaxation.upper, relaxation, evaluate, branching="most-violated"
    )


def design_at_the_root(formulation, *heuristics):
    return bnb.solve(formulation, heuristics=heuristics, node_limit=1).design


@pytest.mark.parametrize("decode", [None, np.ndarray.tolist])
def test_rounding_offers_the_nearest_whole_point(decode):
    formulation = nearest_point((0, 9))
    assert design_at_the_root(formulation) is None
    assert design_at_the_root(formulation, Rounding(formulation.relaxation, decode)) == [0, 1, 2, 3]


def test_a_dive_finds_a_design_where_rounding_breaks_a_row():
    formulation = nearest_point((7, 7))
    assert design_at_the_root(formulation, Rounding(formulation.relaxation)) is None
    assert design_at_the_root(formulation, Diving(formulation.relaxation)) == [0, 2, 2, 3]


def test_dives_keep_to_their_share_of_the_nodes():
    formulation = nearest_point((7, 7))
    diving = Diving(formulation.relaxation, share=0.01, steps=1)
    result = bnb.solve(formulation, heuristics=[diving])
    assert result.nodes > 3 and result.statistics["diving solves"] == 1
