"""The picture of a truss."""

from matplotlib.figure import Figure

from bnb.arrays import Design
from problems.mechanics.bars import respond
from problems.mechanics.drawing import draw_truss
from problems.truss_volume.problem import TrussVolume


def draw(problem: TrussVolume, design: Design, figure: Figure) -> None:
    areas = problem.areas(design)
    forces = respond(problem.ground, areas, problem.young, problem.forces).axial_forces
    draw_truss(figure, problem, areas, forces, f"Stable truss of {areas @ problem.ground.lengths:.4g} m³")
