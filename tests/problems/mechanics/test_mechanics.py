import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import bnb
import problems
from bench.references import reference_cases
from problems.mechanics.bars import elongation_matrix, respond, stiffness_matrix
from problems.mechanics.designs import areas_of, design_of
from problems.mechanics.drawing import COMPRESSION, TENSION, draw_truss
from problems.mechanics.fields import Grid
from problems.mechanics.ground import grid_layout

CHAIN = {
    "nodes": [[0, 0], [3, 4], [6, 8]],
    "members": [[0, 1], [1, 2]],
    "supports": [{"at": [0, 0], "fix": "xy"}],
    "loads": [{"at": [6, 8], "force": [3e3, 4e3]}],
    "young": 200e9,
    "max_volume": 0.01,
}


def chain(**changes):
    return problems.TrussCompliance(**CHAIN | changes)


@pytest.mark.parametrize("name", ["truss/I-A1", "truss/II-5x3-n1", "truss/III-6x6-n1"])
def test_grids_have_the_published_numbers_of_members_and_displacements(name):
    ground, published = problems.load(name).ground, reference_cases("truss-compliance")[name]["published"]
    assert (ground.member_count, ground.dof_count) == (published["members"], published["dofs"])


def test_neighbours_in_a_cube_are_all_pairs_of_corners():
    nodes, ends = grid_layout(Grid(cells=[1, 1, 1], spacing=[1, 2, 3], connect="neighbours"))
    assert (len(ends), nodes.max(axis=0).tolist()) == (28, [1, 2, 3])


@pytest.mark.parametrize("source", ["truss/II-4x3m-n1", "examples/space-truss.toml"])
def test_the_response_solves_the_stiffness_equations(source):
    problem = problems.load(source)
    ground = problem.ground
    areas = np.random.default_rng(0).uniform(1e-4, 1e-3, ground.member_count)
    response = respond(ground, areas, problem.young, problem.forces)
    moves = np.linalg.solve(
        stiffness_matrix(ground, problem.young * areas / ground.lengths), problem.forces.T
    ).T
    assert response.displacements == pytest.approx(moves, rel=1e-8)
    assert response.axial_forces @ elongation_matrix(ground) == pytest.approx(problem.forces, abs=1e-6)
    assert response.compliances == pytest.approx((moves * problem.forces).sum(axis=1))


def test_a_chain_carries_a_load_along_it_however_thin_but_none_across():
    loads = np.array([[0, 0, 3e3, 4e3], [0, 0, 3e3, 4.001e3]])
    response = respond(chain().ground, np.array([1e-3, 1e-15]), 200e9, loads)
    assert (response.carried.tolist(), response.mechanisms) == ([True, False], 2)
    assert response.axial_forces[0] == pytest.approx([5e3, 5e3])


def test_loads_add_up_by_case_and_a_quoted_number_is_that_number():
    loads = [{"at": [6, 8], "force": [3, 4], "case": case} for case in (1, "wind", "1")]
    assert chain(loads=loads).forces.tolist() == [[0, 0, 6, 8], [0, 0, 3, 4]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"members": [[0, 1], [1, 0]]}, r"members\[1\]: repeats members\[0\]"),
        ({"members": [[0, 3]]}, "no node 3"),
        ({"nodes": [[0, 0], [3, 4], [6, 8], [3, 4]]}, r"nodes\[3\]: repeats nodes\[1\]"),
        ({"nodes": [[0, 0], [3, 4, 0], [6, 8]]}, "needs 2 coordinates"),
        ({"members": None}, "members: is required"),
        ({"grid": {"cells": [1, 1], "spacing": [1, 1], "connect": "all"}}, "not both"),
        ({"grid": {"cells": [1000, 1000], "spacing": [1, 1], "connect": "all"}}, "more than 1,000 nodes"),
        ({"supports": [{"at": [0, 0], "fix": "xz"}]}, "takes letters of 'xy'"),
        ({"loads": [{"at": [0, 0], "force": [1, 1]}]}, "no force in any unsupported direction"),
        ({"loads": [{"at": [6, 8], "force": [1, 1, 1]}]}, "needs 2 components"),
    ],
)
def test_a_faulty_structure_is_named(changes, message):
    with pytest.raises(bnb.InputError, match=message):
        chain(**changes)


def test_a_design_reads_back_with_its_ends_in_either_order():
    ground = chain().ground
    assert areas_of(ground, design_of(ground, np.array([1e-3, 2e-3]))).tolist() == [1e-3, 2e-3]
    assert areas_of(ground, {"members": [{"from": [6, 8], "to": [3, 4], "area": 1e-3}]}).tolist() == [0, 1e-3]


@pytest.mark.parametrize(
    ("ends", "message"),
    [([[6, 8]], "no candidate joins"), ([[1, 1]], "no node at"), ([[3, 4], [3, 4]], "listed twice")],
)
def test_a_faulty_design_is_named(ends, message):
    with pytest.raises(bnb.Rejected, match=message):
        areas_of(chain().ground, {"members": [{"from": [0, 0], "to": end, "area": 1e-3} for end in ends]})


def test_the_picture_shows_area_as_width_and_force_as_colour():
    figure = Figure()
    draw_truss(figure, chain(), np.array([1e-3, 2e-3]), np.array([[1.0, -1.0]]), "title")
    (lines,) = figure.axes[0].collections
    assert lines.get_linewidths()[1] == 2 * lines.get_linewidths()[0]
    assert list(map(to_hex, lines.get_colors())) == [TENSION, COMPRESSION]
