"""Whatever the dual matrix, a cut never bounds or tightens a design away."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

from relaxations.polynomial.boxes import Region
from relaxations.polynomial.cuts import cut_from, highest_eigenvalue, least_cost
from tests.relaxations.polynomial.models import Sample


def cut_and_box(seed, noise, slack, catalogue=False):
    """A design, a box around it, and a cut that is tight there but for `noise`, which makes it indefinite."""
    sample, rng = Sample(seed, maximise=True, catalogue=catalogue), np.random.default_rng(seed)
    count, sizes = len(sample.cost), sample.sizes
    if catalogue:
        lower, point, upper = np.sort(rng.choice(sizes, (3, count)), axis=0)
    else:
        point = sizes[-1] * rng.uniform(0.1, 1, count)
        lower, upper = point * (1 - slack * rng.random(count)), point * (1 + slack * rng.random(count))
    mode = scipy.linalg.eigh(sample.matrix(sample.mass, point), sample.matrix(sample.stiffness, point))[1][
        :, -1
    ]
    dual = np.outer(mode, mode) + noise * (mode @ mode) * rng.normal(size=(sample.order, sample.order))
    cut = cut_from(sample.model.pencil, np.arange(sample.order), dual)
    demand = sample.model.demand(-sample.eigenvalue(point) * (1 - 1e-9))._replace(budget=sample.cost @ point)
    return sample, point, cut, Region(sample.model, demand, lower.copy(), upper.copy())


@settings(max_examples=max(150, settings().max_examples))
@given(
    st.integers(0, 10**6), st.sampled_from([0, 1e-3, 1, np.nan]), st.sampled_from([0, 0.01, 1]), st.booleans()
)
def test_a_design_survives_any_cut(seed, noise, slack, catalogue):
    sample, point, cut, region = cut_and_box(seed, noise, slack, catalogue)
    _, demand, lower, upper = region
    low_demand = demand._replace(level=demand.level / 2)
    assert highest_eigenvalue(cut, low_demand, lower, upper) >= sample.eigenvalue(point) * (1 - 1e-9)
    assert least_cost(cut, demand, lower, upper) <= sample.cost @ point * (1 + 1e-9)
    assert region.tighten([cut[None]])
    assert (lower <= point * (1 + 1e-9)).all()
    assert (upper >= point * (1 - 1e-9)).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_mode_bounds_its_own_design_exactly(seed):
    sample, point, cut, (_, demand, lower, upper) = cut_and_box(seed, noise=0, slack=0)
    bound = highest_eigenvalue(cut, demand._replace(level=0.0), lower, upper)
    assert bound == pytest.approx(sample.eigenvalue(point), rel=1e-6)


def test_tight_cuts_do_shrink_boxes():
    shrunk = 0
    for seed in range(10):
        _, _, cut, region = cut_and_box(seed, noise=0, slack=0.01)
        before = region.log_width()
        region.tighten([cut[None]])
        shrunk += region.log_width() < before
    assert shrunk >= 5
