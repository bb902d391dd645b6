"""No cut removes a feasible design, and every infeasible design has a cut."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import problems
from bnb import Context
from problems.truss_volume.cuts.cover import cut_by_cover
from problems.truss_volume.cuts.joints import holding_rows, order_rows, working_rows
from problems.truss_volume.cuts.model import Model
from problems.truss_volume.cuts.separation import Separator
from problems.truss_volume.strategies import small_problems
from relaxations.cutting.pool import SIZE, Pool
from tests.problems.truss_volume.enumeration import all_areas, feasible_areas, is_feasible


def point_of(model, areas):
    """The program's 0-1 point for a design. Loaded nodes always count as used."""
    own = areas[model.members]
    used = np.isin(np.arange(len(model.nodes)), model.ends[own > 0]) | model.loaded
    return np.append(own[:, None] >= model.problem.catalogue, used).astype(float)


def slacks(pool, points):
    cuts = pool.cuts[: pool.counts[SIZE]]
    return np.reshape(points, (-1, cuts.shape[1] - 1)) @ cuts[:, :-1].T - cuts[:, -1]


def cuts_at_random_points(model, designs, rng, count):
    """The rows that hold for every design, and the cuts at 0-1 points and at mixtures of them."""
    pool = Pool.holding([*order_rows(model), *holding_rows(model)], model.cost.size, room=30 * count)
    for _ in range(count):
        corners = [point_of(model, areas) for areas in rng.choice(designs, 3)]
        mixture = rng.dirichlet(np.full(3, 0.5)) @ corners
        Separator(model).cut_fraction(mixture, pool, Context(sum))
        Separator(model).cut_fraction(corners[0], pool, Context(sum))
        Separator(model).cut_overload(corners[0], pool, Context(sum))
    return pool


@given(small_problems(most_designs=300), st.integers(0, 1000))
def test_no_cut_removes_a_feasible_design(problem, seed):
    model = Model(problem)
    pool = cuts_at_random_points(model, all_areas(problem), np.random.default_rng(seed), 20)
    assert (slacks(pool, [point_of(model, areas) for areas in feasible_areas(problem)]) >= -1e-12).all()


def test_no_cut_removes_a_design_near_the_limits_of_a_stiff_truss():
    """Here load paths give cuts too, and each design is held against a limit that it only just meets."""
    base, rng, count = problems.load("stiff-truss/oblique"), np.random.default_rng(0), 0
    designs = rng.choice([0.0, *base.catalogue], (60, base.ground.member_count), p=[0.15, 0.25, 0.3, 0.3])
    for areas in designs:
        if is_feasible(base.replace(displacement_limit=1.0), areas):
            design = Model(base).design(np.searchsorted([0, *base.catalogue], areas[Model(base).members]))
            factor, movement = (limit.value for limit in base.describe(design).limits)
            model = Model(base.replace(load_factor=factor, displacement_limit=movement))
            near = np.where(rng.random(designs.shape) < 0.15, designs, areas)
            assert (
                slacks(cuts_at_random_points(model, near, rng, 15), point_of(model, areas)) >= -1e-12
            ).all()
            count += 1
    assert count >= 10


@given(small_problems(most_designs=100))
def test_every_infeasible_design_is_cut_off(problem):
    model = Model(problem)
    for areas in all_areas(problem):
        pool, point = Pool.holding([], model.cost.size, room=50), point_of(model, areas)
        assert Separator(model).cut_design(point, pool, Context(sum)) != is_feasible(problem, areas)
        assert (slacks(pool, point) < 0).all()


@given(small_problems(most_designs=300))
def test_a_design_that_breaks_a_working_row_has_a_lighter_feasible_part(problem):
    model, designs = Model(problem), np.array(feasible_areas(problem))
    pool = Pool.holding(list(working_rows(model)), model.cost.size, room=1)
    for areas in designs:
        if (slacks(pool, point_of(model, areas)) < -1e-9).any():
            assert ((designs == areas) | (designs == 0)).all(axis=1).sum() > 1


@given(st.integers(0, 10**6))
def test_rounding_keeps_every_choice_that_covers(seed):
    rng, pool = np.random.default_rng(seed), Pool.holding([], 8, room=20)
    gain = rng.integers(0, 5, (4, 3)) / 8  # Many choices cover exactly.
    gain[:, 0] *= rng.random(4) < 0.3
    choices = np.indices((3,) * 4).reshape(4, -1).T
    points = (choices[:, :, None] > np.arange(2)).reshape(-1, 8) * 1.0
    for _ in range(20):
        cut_by_cover(gain.copy(), rng.dirichlet(np.full(len(points), 0.02)) @ points, pool)
    assert (slacks(pool, points[gain[range(4), choices].sum(axis=1) >= 1]) >= -1e-12).all()
