"""What a model takes, and what it refuses by name."""

import numpy as np
import pytest
from scipy import sparse

from bnb import InputError
from relaxations.polynomial import PolynomialModel, Term
from relaxations.polynomial.spectrum import least_eigenvalue
from tests.relaxations.polynomial.models import Sample

UNIT = np.eye(2)


@pytest.mark.parametrize("seed", range(10))
def test_the_packed_pencil_has_the_eigenvalue_of_its_terms(seed):
    sample = Sample(seed)
    point = sample.sizes[-1] * np.random.default_rng(seed).random(len(sample.cost))
    assert least_eigenvalue(sample.model.pencil, point) == pytest.approx(sample.eigenvalue(point), rel=1e-9)


def test_matrices_may_be_lists_or_sparse_and_the_mass_is_the_identity():
    terms = [Term([[2]], 0, 2, at=[1]), Term(sparse.diags_array([3.0, 0.0]), np.int64(1))]
    model = PolynomialModel(terms, cost=[1, 1], budget=9)
    assert least_eigenvalue(model.pencil, np.array([2.0, 5.0])) == pytest.approx(8)
    assert least_eigenvalue(model.pencil, np.array([2.0, 0.0])) == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stiffness": [Term(UNIT, (0, 1))]}, r"stiffness\[0\].variable: a product of variables"),
        ({"stiffness": [Term(UNIT, 2)]}, r"stiffness\[0\].variable: must be a whole number from 0 to 1"),
        ({"stiffness": [Term(UNIT, 0, 0.5)]}, r"stiffness\[0\].power"),
        ({"stiffness": [Term(UNIT, 0, -1)]}, r"stiffness\[0\].power"),
        ({"stiffness": [Term([[1, 2], [2, 1]], 0)]}, "not positive semidefinite"),
        ({"stiffness": [Term([[1e12, 0], [0, -1e-9]], 0)]}, "not positive semidefinite"),
        ({"stiffness": [Term([[1, 1], [0, 1]], 0)]}, "not symmetric"),
        ({"stiffness": [Term([[1, 1]], 0)]}, "must be square"),
        ({"stiffness": [Term([[1j]], 0)]}, "must be real numbers"),
        ({"stiffness": [Term(UNIT, 0, at=[1, 1])]}, r"stiffness\[0\].at"),
        ({"stiffness": [Term(sparse.eye_array(10**6), 0)]}, "which is the limit"),
        ({"stiffness": [UNIT]}, "must be a Term"),
        ({"stiffness": []}, "stiffness: must be a list"),
        ({"mass": [Term(-UNIT)]}, r"mass\[0\].matrix: is not positive semidefinite"),
        ({"mass": [Term(UNIT, 0)]}, "mass: is zero at the lower bounds"),
        ({"lower": -1}, "no variable may be negative"),
        ({"lower": [0, 2], "upper": 1}, "upper: is below `lower` for variable 1"),
        ({"upper": [1, 2, 3]}, "upper: must be one number, or 2"),
        ({"cost": [1, 0]}, "cost: every entry must be positive"),
        ({"budget": None}, "budget: give either"),
        ({"min_eigenvalue": 1}, "budget: give either"),
        ({"budget": float("nan")}, "budget: must be a positive number"),
        ({"catalogue": [-1, 1]}, "catalogue: must list"),
        ({"catalogue": [2, 3], "upper": 1}, "catalogue: has no entry within the bounds of variable 0"),
    ],
)
def test_anything_else_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        PolynomialModel(**{"stiffness": [Term(UNIT, 0)], "cost": [1, 1], "budget": 1} | changes)
