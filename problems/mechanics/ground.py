"""The geometry of a ground structure, as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnb.arrays import Bools, Floats, Ints
from problems.mechanics.fields import Grid

NODE_TOLERANCE = 1e-6
"""Points this close, in metres, are the same node."""


@dataclass(frozen=True, eq=False)
class Ground:
    """Nodes, candidate members and supports. Never change its arrays.

    Attributes:
        nodes: Coordinates in metres, a row per node.
        ends: Each member's first and second node.
        axes: The letters of a node's degrees of freedom: "xy", "xyz", or "xyr" with rigid joints.
        free: Which of them no support holds, a row per node.
    """

    nodes: Floats
    ends: Ints
    axes: str
    free: Bools

    @property
    def dimension(self) -> int:
        return self.nodes.shape[1]

    @property
    def member_count(self) -> int:
        return len(self.ends)

    @cached_property
    def dof_count(self) -> int:
        return int(self.free.sum())

    @cached_property
    def lengths(self) -> Floats:
        return np.linalg.norm(self._spans, axis=1)

    @cached_property
    def directions(self) -> Floats:
        """Unit vectors from each member's first node to its second."""
        return self._spans / self.lengths[:, None]

    @cached_property
    def dofs(self) -> Ints:
        """The number of each free degree of freedom, counted node by node; −1 where it is held."""
        return np.where(self.free, np.cumsum(self.free).reshape(self.free.shape) - 1, -1)

    @cached_property
    def member_dofs(self) -> Ints:
        """`dofs` of each member's first node and then of its second, in one row."""
        return self.dofs[self.ends].reshape(self.member_count, -1)

    def at_nodes(self, vector: Floats) -> Floats:
        """Spread a value for each free degree of freedom into a row per node, with 0 where held."""
        spread = np.zeros(self.free.shape)
        spread[self.free] = vector
        return spread

    def node_at(self, point: Sequence[float], field: str) -> int:
        """The node at `point`, or a `ValueError` about `field` that names the nearest one."""
        exact = self._node_numbers.get(tuple(point))
        return find_node(self.nodes, point, field) if exact is None else exact

    def member_between(self, first: int, second: int) -> int | None:
        return self._member_numbers.get((min(first, second), max(first, second)))

    def member_name(self, member: int) -> str:
        first, second = self.nodes[self.ends[member]]
        return f"the member from {point_name(first)} to {point_name(second)}"

    @property
    def _spans(self) -> Floats:
        return self.nodes[self.ends[:, 1]] - self.nodes[self.ends[:, 0]]

    @cached_property
    def _node_numbers(self) -> dict[tuple[float, ...], int]:
        return {tuple(point): node for node, point in enumerate(self.nodes.tolist())}

    @cached_property
    def _member_numbers(self) -> dict[tuple[int, int], int]:
        return {(low, high): member for member, (low, high) in enumerate(np.sort(self.ends).tolist())}


def point_name(point: Sequence[float] | Floats) -> str:
    return "(" + ", ".join(f"{value + 0.0:.10g}" for value in point) + ")"


def find_node(nodes: Floats, point: Sequence[float], field: str) -> int:
    """The row of `nodes` at `point`, or a `ValueError` about `field`."""
    if len(point) != nodes.shape[1]:
        raise ValueError(f"{field}: needs {nodes.shape[1]} coordinates, not {len(point)}")
    with np.errstate(over="ignore"):
        distances = np.linalg.norm(nodes - point, axis=1)
    node = int(distances.argmin())
    if distances[node] > NODE_TOLERANCE:
        raise ValueError(f"{field}: no node at {point_name(point)}; the nearest is {point_name(nodes[node])}")
    return node


def grid_layout(grid: Grid) -> tuple[Floats, Ints]:
    """The nodes, with the last coordinate running fastest, and the members' ends in ascending order."""
    index = np.indices([count + 1 for count in grid.cells]).reshape(len(grid.cells), -1).T
    ends = np.transpose(np.triu_indices(len(index), 1))
    apart = np.abs(index[ends[:, 0]] - index[ends[:, 1]])
    stride = np.gcd.reduce(apart, axis=1) if grid.connect == "all" else apart.max(axis=1)
    return index * np.array(grid.spacing), np.ascontiguousarray(ends[stride == 1], dtype=np.int64)


def listed_layout(nodes: Sequence[Sequence[float]], members: Sequence[Sequence[int]]) -> tuple[Floats, Ints]:
    """The same from a file's own lists, in their order, or a `ValueError` that names the faulty entry."""
    for number, node in enumerate(nodes):
        if len(node) != len(nodes[0]):
            raise ValueError(f"nodes[{number}]: needs {len(nodes[0])} coordinates, like the first node")
    seen: dict[frozenset[int], int] = {}
    for number, (first, second) in enumerate(members):
        if max(first, second) >= len(nodes):
            last = len(nodes) - 1
            raise ValueError(f"members[{number}]: no node {max(first, second)}; they count from 0 to {last}")
        if math.dist(nodes[first], nodes[second]) <= NODE_TOLERANCE:
            raise ValueError(f"members[{number}]: has no length; both ends are at {point_name(nodes[first])}")
        if (earlier := seen.setdefault(frozenset((first, second)), number)) != number:
            raise ValueError(f"members[{number}]: repeats members[{earlier}]")
    points = np.array(nodes, dtype=float)
    for number in range(1, len(points)):
        distances = np.linalg.norm(points[:number] - points[number], axis=1)
        if distances.min() <= NODE_TOLERANCE:
            raise ValueError(f"nodes[{number}]: repeats nodes[{distances.argmin()}]")
    return points, np.array(members, dtype=np.int64)
