"""The bases of the families that choose members from a ground structure."""

from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from bnb.arrays import Floats, Ints
from problems.family import Family
from problems.mechanics.fields import (
    MAX_LOAD_CASES,
    MAX_LOADS,
    MAX_MEMBERS,
    MAX_NODES,
    Grid,
    Load,
    Pair,
    Position,
    Support,
)
from problems.mechanics.ground import NODE_TOLERANCE, Ground, find_node, grid_layout, listed_layout
from problems.schema import Modulus

_LARGEST_COORDINATE = 1e9
"""Beyond it, in metres, rounding exceeds the tolerance that tells nodes apart."""


class Structure(Family):
    """A ground structure of one material, from a `grid` or from `nodes` and `members`.

    A family may override the class variables. Its own validators run after these and can use `ground`.
    """

    joint_axes: ClassVar[dict[int, str]] = {2: "xy", 3: "xyz"}
    """A node's degrees of freedom, for each number of coordinates that the family takes."""
    max_members: ClassVar[int] = MAX_MEMBERS

    grid: Grid | None = None
    nodes: Annotated[tuple[Position, ...], Field(min_length=2, max_length=MAX_NODES)] | None = None
    members: Annotated[tuple[Pair, ...], Field(min_length=1, max_length=MAX_MEMBERS)] | None = None
    supports: Annotated[tuple[Support, ...], Field(min_length=1, max_length=3 * MAX_NODES)]
    young: Modulus

    @cached_property
    def ground(self) -> Ground:
        """The geometry and supports as arrays."""
        nodes, ends = self._layout()
        source = "grid" if self.grid else "nodes"
        if nodes.shape[1] not in self.joint_axes:
            raise ValueError(f"{source}: a {self.kind} problem cannot be {nodes.shape[1]}-dimensional")
        if len(ends) > self.max_members:
            field = "grid" if self.grid else "members"
            raise ValueError(f"{field}: {len(ends):,} members are more than the limit, {self.max_members:,}")
        axes = self.joint_axes[nodes.shape[1]]
        free = np.ones((len(nodes), len(axes)), dtype=bool)
        for number, support in enumerate(self.supports):
            if not set(support.fix) <= set(axes):
                raise ValueError(
                    f"supports[{number}].fix: takes letters of {axes!r}, not {support.fix!r:.60}"
                )
            node = find_node(nodes, support.at, f"supports[{number}].at")
            free[node] &= [axis not in support.fix for axis in axes]
        return Ground(nodes, ends, axes, free)

    def _layout(self) -> tuple[Floats, Ints]:
        if self.grid and (self.nodes or self.members):
            raise ValueError("grid: give either `grid` or `nodes` and `members`, not both")
        if self.grid:
            if not all(NODE_TOLERANCE < step < _LARGEST_COORDINATE for step in self.grid.spacing):
                raise ValueError(
                    f"grid.spacing: must lie between {NODE_TOLERANCE:g} and {_LARGEST_COORDINATE:g} m"
                )
            return grid_layout(self.grid)
        if self.nodes and self.members:
            if max(abs(value) for node in self.nodes for value in node) > _LARGEST_COORDINATE:
                raise ValueError(f"nodes: no coordinate may exceed {_LARGEST_COORDINATE:g} m")
            return listed_layout(self.nodes, self.members)
        if self.nodes or self.members:
            missing, given = ("members", "nodes") if self.nodes else ("nodes", "members")
            raise ValueError(f"{missing}: is required with `{given}`")
        raise ValueError("grid: is required, unless `nodes` and `members` are given")

    @model_validator(mode="after")
    def _check_ground(self) -> Self:
        _ = self.ground
        return self


class Truss(Structure):
    """A pin-jointed ground structure under one or more load cases."""

    loads: Annotated[tuple[Load, ...], Field(min_length=1, max_length=MAX_LOADS)]

    @cached_property
    def case_labels(self) -> list[int | str | None]:
        """The label of each load case, in order of first appearance."""
        return list(dict.fromkeys(load.case for load in self.loads))

    @cached_property
    def nodal_loads(self) -> Floats:
        """The forces in newtons, by load case, node and axis, including those that act on a support."""
        ground = self.ground
        forces = np.zeros((len(self.case_labels), *ground.nodes.shape))
        for number, load in enumerate(self.loads):
            node = ground.node_at(load.at, f"loads[{number}].at")
            if len(load.force) != ground.dimension:
                raise ValueError(f"loads[{number}].force: needs {ground.dimension} components")
            forces[self.case_labels.index(load.case), node] += load.force
        return forces

    @cached_property
    def forces(self) -> Floats:
        """The forces on the free degrees of freedom, a row per load case."""
        return np.ascontiguousarray(self.nodal_loads[:, self.ground.free])

    def case_name(self, case: int) -> str:
        """How messages and tables speak of a load case."""
        label = self.case_labels[case]
        if label is None:
            return "the load" if len(self.case_labels) == 1 else "the unlabelled load case"
        return f"load case {label!r}"

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        if len(self.case_labels) > MAX_LOAD_CASES:
            raise ValueError(f"loads: there are more than {MAX_LOAD_CASES} load cases, which is the limit")
        for case in np.flatnonzero(~self.forces.any(axis=1)):
            raise ValueError(f"loads: {self.case_name(int(case))} has no force in any unsupported direction")
        return self
