"""The paper's MINLP: the choice of sections and forms, the frame's equilibrium, and the cost."""

from typing import Any, NamedTuple

import numpy as np

from bnb.arrays import Floats, Records
from problems.concrete_frame.analysis import LEFT, RIGHT, SPAN, analyse
from problems.concrete_frame.cost import frame_cost
from problems.concrete_frame.members import (
    BARS,
    BEAM,
    COLUMN,
    KINDS,
    LEAST_BARS,
    LEAST_STEPS,
    MOST_ASPECT,
    MOST_BARS,
    MOST_STEPS,
    STEPS_PER_METRE,
    steps,
)
from problems.concrete_frame.paper.section import FORCE, Section, SectionRows
from problems.concrete_frame.problem import ConcreteFrame
from problems.concrete_frame.rules import LEAST_COLUMN_STEEL, MOST_COLUMN_STEEL, bar_gap, least_beam_steel
from relaxations.nonlinear import NonlinearModel

AREAS, DIAMETERS = np.array(list(BARS.values())).T
MODULUS = 250.0
"""Young's modulus cancels from the forces. This one makes displacements about millimetres."""
STOREY_COST = 7.0
"""The cost is scaled so that a storey of the first design costs this much, whatever the currency."""

REUSE, SOURCE, WIDTH, DEPTH, COUNT, BAR = range(6)
"""What an integer variable decides: whether a form is reused, from which storey, a size, or the bars."""


class Integer(NamedTuple):
    """What an integer variable is for."""

    role: int
    storey: int
    kind: int


class Joint(NamedTuple):
    """Displacements rightwards, upwards and anticlockwise: as variables, and at the start."""

    movement: list[Any]
    first: Floats


class FrameModel:
    """Writes the model, with every variable starting at its value in the frame `first`.

    Attributes:
        model: The finished model.
        cost_unit: What one unit of its objective costs.
        integers: The purpose of each integer variable, in the model's order.
        places: For each [storey, kind], where among the integers its width, its depth, its two counts of bars
            and the binaries of its bar size are.
    """

    def __init__(self, problem: ConcreteFrame, first: Records) -> None:
        self._problem, self._first, self._forces = problem, first, analyse(problem, first)
        self.model = NonlinearModel()
        self.cost_unit = frame_cost(problem, first).total / (STOREY_COST * problem.storeys) or 1.0
        self.integers: list[Integer] = []
        self.places = np.zeros((problem.storeys, 2, 4 + len(BARS)), dtype=np.int64)
        self._sizes: list[list[tuple[Any, Any, Any]]] = [[], []]
        self._unbalanced: dict[tuple[int, int], list[Any]] = {}
        cost, feet = 0, [Joint([0, 0, 0], np.zeros(3))] * 2
        for storey in range(problem.storeys):
            (column, column_cost), (beam, beam_cost) = (self._choose(storey, kind) for kind in (COLUMN, BEAM))
            cost += column_cost + beam_cost
            feet = [self._add_column(storey, side, column, feet[side]) for side in (LEFT, RIGHT)]
            self._add_beam(storey, beam, *feet)
            self._push(storey, RIGHT, problem.lateral_loads[storey] / FORCE, 0, 0)
        for forces in self._unbalanced.values():
            self.model.add_range(0, forces, 0)
        self.model.minimise(cost / self.cost_unit)

    def _integer(self, name: str, purpose: Integer, least: int, most: int, start: Any) -> list[Any]:
        _, storey, kind = purpose
        self.integers += [purpose] * len(start)
        name = f"{KINDS[kind]} {storey + 1} {name}"
        return self.model.variable(
            name, len(start), lower=least, upper=most, integer=True, start=start
        ).nonzeros()

    def _choose(self, storey: int, kind: int) -> tuple[Section, Any]:
        """A member's size and bars within the rules of detailing, and its cost."""
        model, materials, first = self.model, self._problem.materials, self._first[storey, kind]
        width_steps, depth_steps, reused = self._choose_size(storey, kind)
        width, depth = width_steps / STEPS_PER_METRE, depth_steps / STEPS_PER_METRE
        place = len(self.integers)
        first_counts = [first["compression_bars"], first["tension_bars"]][kind == COLUMN :]
        counts = self._integer("bars", Integer(COUNT, storey, kind), LEAST_BARS, MOST_BARS, first_counts)
        chosen = self._integer("bar", Integer(BAR, storey, kind), 0, 1, [bar == first["bar"] for bar in BARS])
        self.places[storey, kind, 2:] = place, *(place + len(counts) - 1 + np.arange(1 + len(BARS)))
        model.add_range(1, sum(chosen), 1)

        area, diameter, gap = (_dot(chosen, of) for of in (AREAS, DIAMETERS, bar_gap(kind, DIAMETERS)))
        section = Section(width, depth, counts[0] * area, counts[-1] * area, first)
        row_width = 2 * materials.side_cover + counts[-1] * diameter + (counts[-1] - 1) * gap
        model.add_range(0, STEPS_PER_METRE * (width - row_width), np.inf)
        if kind == COLUMN:
            steel, gross = 2 * section.tension_area, width * depth
            spare = [steel - LEAST_COLUMN_STEEL * gross, MOST_COLUMN_STEEL * gross - steel]
        else:
            model.add_range(0, counts[1] - counts[0], np.inf)
            spare = [section.tension_area - least_beam_steel(materials) * width * (depth - materials.cover)]
        model.add_range(0, [1e3 * area for area in spare], np.inf)
        return section, self._cost(kind, section, reused)

    def _choose_size(self, storey: int, kind: int) -> tuple[Any, Any, Any]:
        """The width and the depth in grid steps, and whether their form is reused."""
        below, first = self._sizes[kind], self._first[storey, kind]
        if below and self._problem.formwork == "fixed":
            self.places[storey, kind, :2] = self.places[0, kind, :2]
            return below[0][0], below[0][1], 1
        self.places[storey, kind, :2] = len(self.integers) + np.arange(2)
        width, depth = (
            self._integer(name, Integer(role, storey, kind), LEAST_STEPS, MOST_STEPS, [steps(first[name])])[0]
            for name, role in (("width", WIDTH), ("depth", DEPTH))
        )
        self.model.add_range(0, [depth - width, MOST_ASPECT * width - depth], np.inf)
        below.append((width, depth, self._reuse(storey, kind, width, depth) if below else 0))
        return below[-1]

    def _reuse(self, storey: int, kind: int, width: Any, depth: Any) -> Any:
        """Whether a storey takes its form from a lower one, which must have built it new."""
        sizes = self._first[["width", "depth"]][:, kind].tolist()
        builder = sizes.index(sizes[storey])
        (reused,) = self._integer("reused", Integer(REUSE, storey, kind), 0, 1, [builder < storey])
        sources = self._integer("source", Integer(SOURCE, storey, kind), 0, 1, np.arange(storey) == builder)
        self.model.add_range(0, sum(sources) - reused, 0)
        for source, (its_width, its_depth, it_reused) in zip(sources, self._sizes[kind], strict=True):
            self.model.add_range(0, [(width - its_width) * source, (depth - its_depth) * source], 0)
            self.model.add_range(-np.inf, source + it_reused, 1)
        return reused

    def _cost(self, kind: int, section: Section, reused: Any) -> Any:
        problem, prices = self._problem, self._problem.prices
        width, depth, compression_area, tension_area, _ = section
        if kind == COLUMN:
            length, lap, girth = 2 * problem.storey_height, 0.0, 2 * width + 2 * depth
        else:
            length, lap, girth = problem.span, problem.materials.development_length, width + 2 * depth
        steel = compression_area * (length - lap) + tension_area * (length + lap)
        form_price = prices.formwork - reused * (prices.formwork - prices.formwork_reused)
        steel_price = prices.steel * problem.materials.steel_density
        return length * (width * depth * prices.concrete + girth * form_price) + steel * steel_price

    def _add_column(self, storey: int, side: int, section: Section, foot: Joint) -> Joint:
        """Add a column that stands on `foot`, and return its head."""
        height, first = self._problem.storey_height, section.first
        forces, first_forces = self._add_member(storey, side, section, height, 0)
        # The head starts where the column's first forces bend it to.
        shortening, foot_turn, head_turn = _strain(first["width"], first["depth"], height, 0, *first_forces)
        chord = foot.first[2] - foot_turn
        start = np.array([foot.first[0] - chord * height, foot.first[1] - shortening, chord + head_turn])
        head = self.model.variable(f"joint {storey + 1} {side}", 3, start=start).nonzeros()
        ends = [(up, -right, turn) for right, up, turn in (foot.movement, head)]
        self._add_elasticity(section, height, 0, forces, *ends)
        axial, foot_moment, head_moment = forces
        shear = (foot_moment + head_moment) / height
        if storey:
            self._push(storey - 1, side, -shear, axial, foot_moment)
        self._push(storey, side, shear, -axial, head_moment)
        return Joint(head, start)

    def _add_beam(self, storey: int, section: Section, left: Joint, right: Joint) -> None:
        span, materials = self._problem.span, self._problem.materials
        weight = materials.dead_load_factor * materials.concrete_weight * section.width * section.depth
        load = (self._problem.beam_load + weight) / FORCE
        forces, _ = self._add_member(storey, SPAN, section, span, load)
        self._add_elasticity(section, span, load, forces, left.movement, right.movement)
        axial, left_moment, right_moment = forces
        shear = (left_moment + right_moment) / span
        self._push(storey, LEFT, axial, load * span / 2 + shear, left_moment)
        self._push(storey, RIGHT, -axial, load * span / 2 - shear, right_moment)

    def _add_member(
        self, storey: int, place: int, section: Section, length: float, load: Any
    ) -> tuple[list[Any], Floats]:
        """A member's axial force and anticlockwise end moments, within its strength; and where they start."""
        name, analysed = f"member {storey + 1} {place}", self._forces[storey, place]
        mirror = -1 if place == RIGHT else 1
        start = np.array([analysed["axial"], mirror * analysed["start"], -mirror * analysed["end"]]) / FORCE
        forces = axial, near, far = self.model.variable(f"{name} forces", 3, start=start).nonzeros()
        capacity = SectionRows(self.model, name, self._problem.law, section, axial, start[0]).moment
        demands = [near, -near, far, -far]
        if place == SPAN:
            simple = load * length**2 / 8
            demands.append(simple - (near - far) / 2 + (near + far) ** 2 / (16 * simple))
        self.model.add_range(0, [capacity - demand for demand in demands], np.inf)
        return forces, start

    def _add_elasticity(
        self, section: Section, length: float, load: Any, forces: Any, near: Any, far: Any
    ) -> None:
        """Tie the forces to the ends' movements: along the member, across it and turning."""
        shortening, near_turn, far_turn = _strain(section.width, section.depth, length, load, *forces)
        chord = (far[1] - near[1]) / length
        gaps = [near[0] - far[0] - shortening, near[2] - chord - near_turn, far[2] - chord - far_turn]
        self.model.add_range(0, gaps, 0)

    def _push(self, storey: int, side: int, *forces: Any) -> None:
        """Note what a joint must supply, rightwards, upwards and anticlockwise. The sums must be zero."""
        so_far = self._unbalanced.get((storey, side), [0, 0, 0])
        self._unbalanced[storey, side] = [total + force for total, force in zip(so_far, forces, strict=True)]


def _dot(binaries: list[Any], values: Floats) -> Any:
    return sum(binary * value for binary, value in zip(binaries, values.tolist(), strict=True))


def _strain(
    width: Any, depth: Any, length: float, load: Any, axial: Any, near: Any, far: Any
) -> tuple[Any, ...]:
    """A member's shortening, and the turn of each end from its chord.

    This flexibility form equals the paper's stiffness form, but is linear in the displacements.
    """
    fixed_end = load * length**2 / 12
    near, far = near - fixed_end, far + fixed_end
    flexibility = 2 * length / (MODULUS * width * depth**3)
    return (
        axial * length / (MODULUS * width * depth),
        flexibility * (2 * near - far),
        flexibility * (2 * far - near),
    )
