import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bnb
import problems
from problems.concrete_frame.auto.envelopes import beam_moment, column_moment
from problems.concrete_frame.auto.intervals import Interval
from problems.concrete_frame.auto.pricing import Pricer, price
from problems.concrete_frame.auto.relaxation import PathRelaxation
from problems.concrete_frame.auto.rents import spread
from problems.concrete_frame.strategies import small_problems
from relaxations.testing import check_relaxation
from tests.problems.concrete_frame.auto.enumeration import (
    cost_of,
    feasible_sizes,
    random_sizes,
    with_few_sizes,
    with_only,
)
from tests.problems.concrete_frame.oracle import interaction

seeds = st.integers(0, 10**6)


def most_moment(model, option, axial):
    limits, tables = model.envelopes
    if option < len(tables):
        return column_moment(limits[option], tables, option, axial)
    return beam_moment(limits[option], axial)


@given(small_problems(), seeds)
def test_an_envelope_covers_the_interaction_curve(problem, seed):
    rng = np.random.default_rng(seed)
    problem = with_only(problem, random_sizes(problem, rng, (3,)))
    model, options = Pricer(problem).model, problem.catalogue.options
    for option in {0, 1, len(options) - 1, *rng.integers(len(options), size=4).tolist()}:
        axes = np.geomspace(problem.materials.cover, 4 * options[option]["depth"], 80)
        axial, moment, is_allowed = interaction(problem.materials, options[option], axes)
        for force, carried in zip(axial[is_allowed], moment[is_allowed], strict=True):
            below, above = rng.exponential(1e5, 2) * rng.integers(2, size=2)
            assert most_moment(model, option, Interval(force - below, force + above)) >= carried * (1 + 1e-5)


def test_envelopes_are_tight_where_members_work():
    problem = problems.load("concrete/1-fixed")
    model, catalogue = Pricer(problem).model, problem.catalogue
    for kind, depth, axes in (0, 9, [0.08, 0.15, 0.3]), (1, 16, [0.072, 0.08]):
        option = catalogue.first[catalogue.size_at[kind, 4, depth] + 1] - 1
        axial, moment, _ = interaction(problem.materials, catalogue.options[option], np.array(axes))
        bounds = [most_moment(model, option, Interval(force, force)) for force in axial]
        assert bounds == pytest.approx(moment, rel=0.01)


@given(small_problems(most_storeys=5), seeds)
def test_the_quick_price_is_the_exact_one(problem, seed):
    pricer, rng = Pricer(problem), np.random.default_rng(seed)
    for sizes in random_sizes(problem, rng, (20, problem.storeys)):
        quick = price(pricer.model, sizes, pricer.forces, math.inf, math.inf)
        assert quick == pytest.approx(cost_of(problem, sizes), rel=1e-12)


@given(seeds)
def test_spread_rents_add_up_to_the_charges(seed):
    rng = np.random.default_rng(seed)
    allowed, charge = rng.random((5, 30)) < 0.5, rng.choice([0.0, 1.0, 300.0], 30)
    rents = spread(rng.normal(0, 200, allowed.shape), allowed, charge)
    assert (rents >= 0).all()
    assert ((rents < math.inf) == allowed).all()
    assert rents.sum(axis=0, where=allowed) == pytest.approx(charge * allowed.any(axis=0))


def survives(problem, seed, most_arcs):
    """Dive to a feasible frame under a cutoff just above its cost, where every bound is at its tightest."""
    rng = np.random.default_rng(seed)
    sizes = feasible_sizes(problem, rng)
    assume(sizes is not None)
    cost, kept = cost_of(problem, sizes), np.union1d(sizes, random_sizes(problem, rng, (4,)))
    problem, point = with_only(problem, kept), np.searchsorted(kept, sizes.ravel())
    relaxation, formulation = PathRelaxation(Pricer(problem), most_arcs=most_arcs), problem.formulate()
    box = bnb.Box(formulation.lower.copy(), formulation.upper.copy(), depth=1)
    for member in [*rng.permutation(len(point)), 0]:
        context = bnb.Context(lambda design: math.inf, cutoff=cost * (1 + 1e-9))
        outcome = relaxation(box, context)
        assert outcome.bound <= cost * (1 + 1e-12)
        assert (box.lower <= point).all()
        assert (point <= box.upper).all()
        box.lower[member] = box.upper[member] = point[member]
        box.warm = outcome.warm if rng.random() < 0.8 else None


@pytest.mark.parametrize("most_arcs", [0, 10**5], ids=["static", "elastic"])
@given(problem=small_problems(most_storeys=6, formwork="free"), seed=seeds)
def test_a_feasible_frame_is_never_cut_off(problem, seed, most_arcs):
    survives(problem, seed, most_arcs)


def test_the_warm_start_of_a_smaller_box_cuts_nothing_off():
    problem = problems.load("concrete/2-free")
    formulation, optimum = problem.formulate(), bnb.solve(problem).objective
    context, corner = bnb.Context(lambda design: math.inf, cutoff=10 * optimum), formulation.upper
    foreign = formulation.relaxation(bnb.Box(corner - 3, corner.copy(), depth=1), context)
    assert foreign.warm is not None and foreign.bound > optimum
    root = bnb.Box(formulation.lower.copy(), corner.copy(), foreign.warm)
    assert formulation.relaxation(root, context).bound <= optimum


def test_the_relaxations_pass_the_kit():
    tally = check_relaxation(st.builds(with_few_sizes, small_problems(), seeds, st.just(100)))
    assert tally["compared"] > 0
