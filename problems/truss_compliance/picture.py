"""The picture of a design: members by area, in tension or compression, with supports and loads."""

from matplotlib.figure import Figure

from bnb.arrays import Design
from problems.mechanics.designs import areas_of
from problems.mechanics.drawing import draw_truss
from problems.truss_compliance.analysis import analyse
from problems.truss_compliance.problem import TrussCompliance


def draw(problem: TrussCompliance, design: Design, figure: Figure) -> None:
    areas = areas_of(problem.ground, design)
    response = analyse(problem, areas)
    quantity = "Worst compliance" if len(problem.forces) > 1 else "Compliance"
    title = f"{quantity} {response.compliances.max():.5g} J with {areas @ problem.ground.lengths:.4g} m³"
    draw_truss(figure, problem, areas, response.axial_forces, title)
