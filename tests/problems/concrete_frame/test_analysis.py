import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems.concrete_frame.analysis import analyse
from problems.concrete_frame.members import BEAM, COLUMN, as_design, sections
from problems.concrete_frame.strategies import small_problems
from problems.concrete_frame.strength import capacity
from tests.problems.concrete_frame.oracle import dense_forces, interaction, moment_capacity

seeds = st.integers(0, 10**6)


@given(small_problems(most_storeys=7), seeds)
def test_forces_equal_those_of_frame_elements(problem, seed):
    width, depth = np.random.default_rng(seed).integers(4, 41, (2, problem.storeys, 2)) / 20
    frame = sections([COLUMN, BEAM], width, depth)
    forces, expected = analyse(problem, frame), dense_forces(problem, as_design(frame))
    assert np.stack([forces["axial"], forces["moment"]], axis=2) == pytest.approx(
        expected, rel=1e-6, abs=1e-2
    )


@given(small_problems(), seeds)
def test_capacity_equals_a_scan_of_the_neutral_axis(problem, seed):
    rng, catalogue, materials = np.random.default_rng(seed), problem.catalogue, problem.materials
    for size in rng.integers(len(catalogue.charge), size=6):
        section = catalogue.options[rng.integers(*catalogue.first[size : size + 2])]
        axis = np.exp(rng.uniform(np.log(materials.cover), np.log(section["depth"])))
        for axial in interaction(materials, section, axis)[0], 0.0, -1e8, 1e10:
            expected = moment_capacity(materials, section, axial)
            assert capacity(problem.law, section, axial)[0] == pytest.approx(expected, rel=1e-6)
