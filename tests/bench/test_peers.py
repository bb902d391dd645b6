import math

import pytest

from bench.peers import has_scip, solve_with_scip
from relaxations.conic import ConicModel

pytestmark = pytest.mark.skipif(not has_scip(), reason="pyscipopt is not installed")


@pytest.mark.parametrize(
    ("add_cone", "least"),
    [
        (lambda model, t, x: model.add_second_order(t, x, 4.0), 5.0),
        (lambda model, t, x: model.add_rotated(t, 2.0, x), 4.5),
        (lambda model, t, x: model.add_exponential(x, 2.0, t), 2 * math.exp(1.5)),
        (lambda model, t, x: model.add_power(t, 16.0, x, 0.25), (3 / 8) ** 4),
    ],
)
def test_each_cone_keeps_its_meaning(add_cone, least):
    model = ConicModel()
    x, t = model.variable("x", integer=True), model.variable("t")
    model.add_range(5, 2 * x, 14)
    add_cone(model, t, x)
    model.maximise(10 - t)
    result = solve_with_scip(model, gap=0)
    assert result.status == "optimal"
    assert [result.objective, result.bound, *result.x] == pytest.approx(
        [10 - least] * 2 + [3, least], abs=1e-4
    )


def test_an_infeasible_model_has_no_values():
    model = ConicModel()
    model.add(2 * model.binary("x") == 1)
    result = solve_with_scip(model)
    assert (result.status, result.objective, result.bound, result.x) == ("infeasible", None, None, None)
