import casadi as ca
import numpy as np
import pytest
from scipy import sparse

from bnb import InputError, Rejected
from relaxations.nonlinear import NonlinearModel, callbacks
from tests.relaxations.nonlinear.collection import build, hs100


def test_a_matrix_is_laid_out_row_by_row():
    model = NonlinearModel()
    x = model.variable("x", (2, 3), upper=[[1, 2, 3], [4, 5, 6]])
    model.add_range(0, x, [7, 8, 9])
    model.minimise(model["x"][0, 2])
    compiled = model.compiled()
    assert compiled.names[2] == "x[0, 2]"
    assert compiled.row_upper.tolist() == [7, 8, 9, 7, 8, 9]
    assert compiled.evaluate(np.arange(1.0, 7.0)) == 3


def test_only_affine_rows_count_as_linear():
    model = NonlinearModel()
    x, y, z = model.variable("x", 3).nonzeros()
    model.add_range(0, [2 * (x - z) / 3 + 1, -z, x + ca.floor(x), x * y, 1 / x, ca.if_else(y > 0, 1, 2)], 1)
    structure = model.compiled().structure
    assert structure.linear.tolist() == [True, True, True, False, False, False, False]
    assert structure.curved.tolist() == [True, True, False]


@pytest.mark.parametrize("symbolic_work", [0, 10**6])
def test_derivatives_match_differences(monkeypatch, symbolic_work):
    monkeypatch.setattr(callbacks, "SYMBOLIC_WORK", symbolic_work)
    program, weights, x = build(hs100)[0].compiled().program(), np.arange(1.0, 5.0), np.linspace(0.5, 2, 7)

    def dense(rows):
        return sparse.csr_array(rows[::-1], (rows.starts.size - 1, 7)).toarray()

    def differences(function):
        return np.array([(function(x + step) - function(x - step)) / 2e-6 for step in 1e-6 * np.eye(7)]).T

    def slopes(x):
        gradient, jacobian, _ = program.slopes(x, weights)
        return np.vstack([gradient, dense(jacobian)])

    assert slopes(x) == pytest.approx(differences(lambda x: np.append(*program.values(x))), abs=1e-5)
    expected = differences(lambda x: np.append(1, weights) @ slopes(x))
    assert dense(program.slopes(x, weights).hessian) == pytest.approx(expected, abs=1e-5)


def test_derivatives_that_would_take_too_long_are_refused(monkeypatch):
    monkeypatch.setattr(callbacks, "SYMBOLIC_WORK", 0)
    monkeypatch.setattr(callbacks, "MAX_WORK", 100)
    with pytest.raises(InputError, match="too large and dense"):
        build(hs100)[0].compiled().program()


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ([3, 0, 1], r"x is 3, outside \[0, 2\]"),
        ([1, 0, 1.0000001], "n must be a whole number"),
        ([1, 0, 4], "constraint 0 is 16"),
        ([1, 1, 1], "not complementary"),
        ([0, -1, 1], "not complementary"),
        ([2, 1, 1], "not complementary"),
        ([1, 0, 0], "undefined"),
    ],
)
def test_a_broken_rule_is_named(point, cause):
    model = NonlinearModel()
    x, y, n = model.variable("x", lower=0, upper=2), model.variable("y"), model.variable("n", integer=True)
    model.add(n**2 <= 9)
    model.add_complementarity(x, y, upper=2)
    model.minimise(x / n)
    compiled = model.compiled()
    assert [compiled.evaluate(np.array(x, float)) for x in ([0, 5, 1], [1, 0, 2], [2, -5, 1])] == [0, 0.5, 2]
    with pytest.raises(Rejected, match=cause):
        compiled.evaluate(np.array(point, float))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda model, x: model.variable("x"), "exists already"),
        (lambda model, x: model.variable("y", 2, lower=[1, 2, 3]), "fit the shape"),
        (lambda model, x: model.variable("y", lower=2, upper=1), "above its upper"),
        (lambda model, x: model.variable("y", lower=np.nan), "not a number"),
        (lambda model, x: model.variable("y", start=np.inf), "not finite"),
        (lambda model, x: model["z"], "unknown variable"),
        (lambda model, x: model.add(x < 1), "<=, >= or =="),
        (lambda model, x: model.add("x <= 1"), "must be an expression"),
        (lambda model, x: model.minimise(x), "one number"),
        (lambda model, x: model.minimise(ca.SX.sym("stranger")), "stranger is not a variable"),
        (lambda model, x: model.add_complementarity(x, x[0]), "2 and 1 entries"),
    ],
)
def test_mistakes_are_refused(mistake, cause):
    model = NonlinearModel()
    with pytest.raises(InputError, match=cause):
        mistake(model, model.variable("x", 2))
        model.compiled()
