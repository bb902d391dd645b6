import copy

import numpy as np
import pytest
from scipy import sparse

from bnb import InputError
from relaxations.conic import ConicModel, concatenate, stack

MATRIX = np.arange(6.0).reshape(2, 3) - 2


@pytest.mark.parametrize(
    "formula",
    [
        lambda x: 2 * x - x[::-1] / 4 + 1,
        lambda x: MATRIX @ x,
        lambda x: sparse.csr_array(MATRIX) @ x,
        lambda x: x.T @ MATRIX.T,
        lambda x: MATRIX[0] @ x,
        lambda x: (1j * x + 2).imag - (x * (3 + 1j)).real,
        lambda x: x.sum(axis=0) - x.sum(),
        lambda x: x[[0, 0, 2], 1:].reshape(-1) * np.arange(9),
        lambda x: 3 - x[:, None, 0] + x[0],
    ],
)
def test_expressions_follow_numpy(formula):
    model = ConicModel()
    model.variable("before", 2)
    x, point = model.variable("x", (3, 4)), np.random.default_rng(0).normal(size=14)
    assert formula(x).value(point) == pytest.approx(formula(point[2:].reshape(3, 4)))


def test_expressions_and_numbers_are_joined():
    x = ConicModel().variable("x", 2)
    assert concatenate([x, 7, [x[0], 8]]).value([1, 2]).tolist() == [1, 2, 7, 1, 8]
    assert stack([x, 7], axis=1).value([1, 2]).tolist() == [[1, 7], [2, 7]]


def test_entries_are_summed_by_group():
    x = ConicModel().variable("x", 3)
    assert (x + 1j).sum_by(np.array([2, 0, 2]), 3).value([1, 2, 4]).tolist() == [2 + 1j, 0, 5 + 2j]


def test_a_copy_grows_alone():
    model = ConicModel()
    x = model.variable("x", (1, 2))
    twin = copy.copy(model)
    twin.add(twin.binary("y") <= x)
    assert (model.names, model.program().rows.shape) == (["x[0,0]", "x[0,1]"], (0, 2))
    assert (twin.names[-1], twin.program().rows.shape) == ("y", (2, 3))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda model, x: x * x, "not affine"),
        (lambda model, x: model.add(0 <= x <= 1), "two constraints"),
        (lambda model, x: model.minimise(x), "one number"),
        (lambda model, x: model.variable("x"), "exists already"),
        (lambda model, x: model["X"], "did you mean 'x'"),
        (lambda model, x: model.add(x + np.nan >= 0), "not a finite number|not a number"),
        (lambda model, x: model.add_semidefinite([[x[0], x[1]], [0, 1]]), "symmetric"),
        (lambda model, x: model.add_power(x[0], x[1], 1, 1.5), "between 0 and 1"),
        (lambda model, x: model.add(ConicModel().variable("y", 5) >= 0), "another model"),
    ],
)
def test_mistakes_are_named(mistake, message):
    model = ConicModel()
    with pytest.raises(InputError, match=message):
        mistake(model, model.variable("x", 2))
