"""The mixed-integer second-order cone programs: one for each section rule.

Areas are in units of the largest allowed and forces in units of the largest load, without which the cone
solvers stall. Every integer variable is binary, and has a row for each member.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnb import InputError
from bnb.arrays import Floats
from bnb.names import look_up
from problems.truss_compliance.paper.rules import (
    area_unit,
    check_size,
    elongations,
    limit_layout,
    limit_volume,
)
from problems.truss_compliance.problem import TrussCompliance
from relaxations.conic import Affine, ConicModel


class ConeProgram(NamedTuple):
    """A model whose objective is the compliance in joules.

    Attributes:
        area: The relaxed area of each member.
        binaries: The integer variables, in the model's order.
        areas_at: The areas in m² at a point with whole binaries; exactly equal where they should be.
    """

    model: ConicModel
    area: Affine
    binaries: list[Affine]
    areas_at: Callable[[Floats], Floats]


def cone_program(problem: TrussCompliance, encoding: str = "auto") -> ConeProgram:
    """`encoding` is how a catalogue is written: "one-hot", "binary", or "auto" for binary if possible."""
    sections, count, unit = problem.sections, problem.ground.member_count, area_unit(problem)
    expands = _uses_binary_expansion(problem, encoding)
    size_count = min(sections.distinct or 0, count) or sections.multiples or 0
    check_size(count * (len(problem.forces) + size_count + len(problem.usable_catalogue)))
    model, binaries = ConicModel(), []
    area = model.variable("area", count, lower=0, upper=1)
    _add_statics(model, problem, area)
    limit_volume(model, problem, area)

    def binary(name: str, columns: int) -> Affine:
        binaries.append(model.binary(name, (count, columns)))
        return binaries[-1]

    present = None
    if size_count:
        takes = binary("takes_size", size_count)
        sizes, present = _add_sizes(model, problem, area, takes), takes.sum(axis=1)
    elif expands or (
        not sections.catalogue and (problem.min_area or problem.no_crossing or problem.max_degree)
    ):
        present = binary("present", 1)[:, 0]
    if expands:
        assert present is not None
        digits = 2.0 ** np.arange(len(problem.usable_catalogue).bit_length())
        picks = binary("digit", len(digits))
        model.add(area == picks @ digits / len(problem.usable_catalogue))
        model.add(picks <= present.reshape(-1, 1), present <= picks.sum(axis=1))
    elif sections.catalogue:
        picks = binary("takes_entry", len(problem.usable_catalogue))
        model.add(area == picks @ problem.usable_catalogue / unit)
        if present is None:
            present = picks.sum(axis=1)
        else:
            model.add(present == picks.sum(axis=1))
    if present is not None:
        model.add(present <= 1, area <= present)
        if problem.min_area and not sections.catalogue:
            model.add(area >= problem.min_area / unit * present)
        limit_layout(model, problem, present)

    def areas_at(x: Floats) -> Floats:
        if expands:
            entries = (picks.value(x) @ digits).astype(int)
            return np.append(0.0, problem.usable_catalogue).take(entries, mode="clip")
        if sections.catalogue:
            return picks.value(x) @ problem.usable_catalogue
        if size_count:
            return unit * takes.value(x) @ sizes.value(x)
        return unit * area.value(x) * (1.0 if present is None else present.value(x))

    return ConeProgram(model, area, binaries, areas_at)


def _uses_binary_expansion(problem: TrussCompliance, encoding: str) -> bool:
    listed = problem.usable_catalogue
    is_even = len(listed) > 0 and np.allclose(listed, listed[0] * np.arange(1, len(listed) + 1), 1e-12, 0.0)
    expands = look_up(encoding, {"auto": is_even, "one-hot": False, "binary": True}, "encoding")
    if expands and not is_even:
        raise InputError("encoding: binary needs a catalogue of 1, 2, 3, ... times its smallest area")
    return bool(expands)


def _add_statics(model: ConicModel, problem: TrussCompliance, area: Affine) -> None:
    """A compliance is the least Σ length × force² / (modulus × area) over bar forces in equilibrium."""
    lengths, largest = problem.ground.lengths, float(np.abs(problem.forces).max())
    shape = len(problem.forces), len(lengths)
    force, energy = model.variable("force", shape), model.variable("energy", shape, lower=0)
    model.add(force @ elongations(problem) == problem.forces / largest)
    model.add_rotated(energy, area.broadcast_to(shape), force)
    worst = compliances = energy @ (lengths / lengths.mean())
    if len(problem.forces) > 1:
        worst = model.variable("worst", lower=0)
        model.add(compliances <= worst)
    model.minimise(largest**2 * lengths.mean() / (problem.young * area_unit(problem)) * worst)


def _add_sizes(model: ConicModel, problem: TrussCompliance, area: Affine, takes: Affine) -> Affine:
    """Tie each member's area to the size that it takes. The big-M is the largest that a size can be."""
    count = takes.shape[1]
    if problem.sections.multiples:  # A multiple that is not in use may exceed the largest area.
        sizes, big_m = model.variable("unit", lower=0, upper=1) * np.arange(count, 0, -1), count
    else:
        sizes, big_m = model.variable("size", count, lower=0, upper=1), 1
        model.add(sizes[:-1] >= sizes[1:])
    difference = area.reshape(-1, 1) - sizes
    model.add(difference <= big_m * (1 - takes), -difference <= big_m * (1 - takes))
    return sizes
