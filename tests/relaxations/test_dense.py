import numpy as np
import pytest

from relaxations.dense import back_substitute, cholesky, forward_substitute
from relaxations.lanes import LANES, padded_zeros
from relaxations.quasi_definite import clear, factorise, new_system, substitute, substitute_columns


def banded(order, band):
    factor = np.triu(np.tril(np.random.default_rng(order).normal(size=(order, order))), -band)
    return factor @ factor.T + np.eye(order)


@pytest.mark.parametrize(("order", "band"), [(1, 1), (7, 7), (20, 3)])
def test_cholesky_solves_a_leading_block(order, band):
    matrix, buffer, vector = banded(order, band), np.full((25, 25), np.nan), np.ones(25)
    buffer[:order, :order] = matrix
    assert cholesky(buffer, order, band)
    forward_substitute(buffer, order, band, vector)
    back_substitute(buffer, order, band, vector)
    assert matrix @ vector[:order] == pytest.approx(np.ones(order))


def test_cholesky_refuses_an_indefinite_matrix():
    assert not cholesky(np.array([[1.0, 2.0], [2.0, 1.0]]), 2, 2)


@pytest.mark.parametrize(("order", "band"), [(1, 1), (4, 4), (8, 8), (13, 13), (41, 41), (50, 5)])
def test_a_quasi_definite_system_is_solved_from_its_upper_triangle(order, band):
    matrix, system = banded(order, band), new_system(50)
    matrix[order // 2 :, order // 2 :] *= -1
    system.matrix[:] = np.nan  # What an earlier system leaves must not matter.
    clear(system.matrix, order, order)
    system.matrix[:order, :order] = np.triu(matrix)
    factorise(system, order)

    vector, block = np.ones(order + LANES), padded_zeros(order, 11)
    block[:order, :11] = sides = np.random.default_rng(1).normal(size=(order, 11))
    substitute(system, order, vector)
    substitute_columns(system, order, block, 11)
    assert matrix @ vector[:order] == pytest.approx(np.ones(order))
    assert matrix @ block[:order, :11] == pytest.approx(sides)
