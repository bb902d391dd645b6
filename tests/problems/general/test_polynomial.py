"""Users' polynomial SDPs, against enumeration, grids and closed forms."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import strategies as st

import bnb
from problems import PolynomialProblem
from relaxations.polynomial import PolynomialModel, Term
from relaxations.testing import check_relaxation
from tests.relaxations.polynomial.models import Sample


def solved(sample, **options):
    """The result, and its objective and bound as the engine minimises them."""
    result, sign = bnb.solve(PolynomialProblem(sample.model), **options), -1 if sample.budget else 1
    return result, *(
        math.inf if value is None else sign * value for value in (result.objective, result.bound)
    )


def problems(**options):
    return st.integers(0, 10**6).map(lambda seed: PolynomialProblem(Sample(seed, **options).model))


@pytest.mark.parametrize("seed", range(20))
def test_a_catalogue_optimum_is_that_of_enumeration(seed):
    sample = Sample(seed, catalogue=True)
    result, objective, _ = solved(sample)
    assert result.status in ("optimal", "infeasible")
    assert objective == pytest.approx(sample.best_on_grid(sample.sizes), rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_no_point_of_a_grid_beats_the_continuous_bound(seed):
    sample = Sample(seed)
    result, objective, bound = solved(sample)
    assert result.status == "optimal"
    assert bound <= sample.best_on_grid(np.linspace(sample.sizes[0], sample.sizes[-1], 5))
    assert objective == pytest.approx(sample.value(np.array(result.design["x"]) * (1 - 1e-12)), rel=1e-8)


@pytest.mark.parametrize(
    "seed", [*range(8), 1013, 1017]
)  # In the last two, scaling a design up makes it worse.
def test_the_bisection_proves_a_linear_model(seed):
    sample = Sample(seed, linear=True)
    result, objective, _ = solved(sample, method="paper")
    assert result.status == "optimal"
    assert objective == pytest.approx(solved(sample)[1], rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("power", [1.5, 2, 5])
def test_two_springs_in_closed_form(method, power):
    """min(a ** power, 8 b) with a + b ≤ 2 + 2 ** power / 8 is best at a = 2."""
    springs, spent = [Term([[1]], 0, power, at=[0]), Term([[8]], 1, at=[1])], 2 + 2**power / 8
    best = bnb.solve(PolynomialProblem(PolynomialModel(springs, cost=[1, 1], budget=spent)), method)
    least = bnb.solve(
        PolynomialProblem(PolynomialModel(springs, cost=[1, 1], min_eigenvalue=2**power)), method
    )
    assert best.status == least.status == {"auto": "optimal", "paper": "local"}[method]
    assert (best.objective, least.objective) == pytest.approx((2**power, spent), rel=1e-4)
    assert (best.bound is None) == (method == "paper")


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_power_in_the_mass_puts_the_optimum_inside_the_box(method):
    """y / (1 + y²) is largest at y = 1. Secants in place of tangents would cut that point off."""
    model = PolynomialModel([Term([[1]], 0)], [Term([[1]]), Term([[1]], 0, 2)], cost=[1], budget=10)
    result = bnb.solve(PolynomialProblem(model), method)
    assert result.objective == pytest.approx(0.5, rel=1e-4 if method == "auto" else 1e-3)
    assert result.bound is None or result.bound >= 0.5


def test_a_null_vector_of_both_matrices_does_not_count():
    first, second = (np.outer(row, row) for row in ([1.0, -1.0, 0.0], [0.0, 1.0, -1.0]))
    model = PolynomialModel(
        [Term(first, 0, 2), Term(second, 1)], [Term(first + second)], cost=[1, 1], budget=6
    )
    result = bnb.solve(PolynomialProblem(model))
    assert (result.status, result.objective) == ("optimal", pytest.approx(4, rel=1e-4))


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_nothing_is_bought_if_the_constants_suffice(method):
    model = PolynomialModel([Term([[3]]), Term([[1]], 0)], cost=[1], min_eigenvalue=2)
    result = bnb.solve(PolynomialProblem(model), method)
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_lower_bounds_beyond_the_budget_are_infeasible(method):
    model = PolynomialModel([Term([[1]], 0), Term([[1]], 1)], cost=[1, 1], budget=1, lower=0.6)
    assert bnb.solve(PolynomialProblem(model), method).status == "infeasible"


def test_the_analysis_rejects_what_breaks_a_rule():
    model = PolynomialModel([Term([[1]], 0), Term([[1]], 1)], cost=[1, 1], budget=3, catalogue=[1, 2])
    problem = PolynomialProblem(model)
    for point, reason in (
        ([0, 1], "outside its bounds"),
        ([1.5, 1], "not in the catalogue"),
        ([2, 2], "budget"),
    ):
        with pytest.raises(bnb.Rejected, match=reason):
            problem.evaluate({"x": point})
    assert problem.describe({"x": [1, 2]}).limits[0][1:3] == (3, 3)


def test_the_fingerprint_follows_the_data_through_a_pickle():
    problem = PolynomialProblem(Sample(0).model)
    assert pickle.loads(pickle.dumps(problem)).fingerprint == problem.fingerprint
    assert PolynomialProblem(Sample(1).model).fingerprint != problem.fingerprint


def test_the_relaxation_passes_the_kit_with_a_catalogue():
    assert check_relaxation(problems(catalogue=True), effort=0.6)["compared"] > 0


def test_the_relaxation_passes_the_kit_without_one():
    tally = check_relaxation(problems(), locate=lambda problem, design: design["x"], effort=0.3)
    assert tally["compared"] > 0


def test_nothing_is_best_if_the_only_variable_brings_a_mass_that_nothing_holds():
    stiffness = [Term([[3]], at=[1]), Term([[1]], variable=0, at=[1])]
    mass = [Term([[2]], at=[1]), Term([[2, 1], [1, 2]], variable=0)]
    result = bnb.solve(PolynomialProblem(PolynomialModel(stiffness=stiffness, mass=mass, cost=[1], budget=5)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1.5))
