"""Random changes to the nodes that a frame uses, which polishing cannot make.

A good frame is a few thick members, braced at their joints by a web of thin ones. A joint of the web needs a
*holder*: one member thick enough that its bending stiffness bears the joint's rotary inertia.
"""

import numpy as np

from bnb.arrays import Bools, Floats
from problems.frame_frequency.problem import FrameFrequency
from relaxations.polynomial.pencil import MASS, STIFFNESS

_ODDS = {"add": 0.35, "drop": 0.1, "shift": 0.3, "rehang": 0.25}
_ROTATIONS = [2, 5]


class NodeMoves:
    """Adds a node to the web, drops one, shifts one to a neighbour, or hangs one on another holder."""

    def __init__(self, problem: FrameFrequency) -> None:
        ground, pencil = problem.ground, problem.pencil
        self.ends = ground.ends
        self.given = (problem.nodal_masses > 0) | ~ground.free.all(axis=1)
        self.power = pencil.powers[1]
        diagonals = pencil.blocks[..., _ROTATIONS, _ROTATIONS].max(axis=-1)
        bending, inertia = diagonals[STIFFNESS, :, 1], diagonals[MASS, :, 0]
        self.burden = np.divide(inertia, bending, out=np.zeros(len(bending)), where=bending > 0)

    def __call__(self, areas: Floats, eigenvalue: float, rng: np.random.Generator) -> Floats:
        areas = areas.copy()
        thickest = np.zeros(len(self.given))
        np.maximum.at(thickest, self.ends, areas[:, None])
        in_use, allowed = self.given | (thickest > 0), np.ones(len(thickest), dtype=bool)
        web = np.flatnonzero(in_use & ~self.given & (thickest < 0.3 * areas.max()))
        kind = rng.choice(list(_ODDS), p=list(_ODDS.values())) if len(web) else "add"
        node = None
        if kind != "add":
            node = int(rng.choice(web))
            attached = (self.ends == node).any(axis=1)
            areas[attached], in_use[node], allowed[:] = 0.0, False, False
            allowed[self.ends[attached]], allowed[node] = True, False
        if kind in ("add", "shift"):
            node = self._new_node(in_use, allowed, rng)
        if kind != "drop" and node is not None:
            self._hang(node, in_use, areas, eigenvalue, rng)
        return areas

    def _new_node(self, in_use: Bools, allowed: Bools, rng: np.random.Generator) -> int | None:
        """A spare node; the more nodes in use it can be joined to, the likelier."""
        links = np.bincount(self.ends[in_use[self.ends[:, ::-1]]], minlength=len(in_use))
        odds = np.where(allowed & ~in_use, np.maximum(links - 1, 0) ** 2, 0)
        return int(rng.choice(len(odds), p=odds / odds.sum())) if odds.any() else None

    def _hang(
        self, node: int, in_use: Bools, areas: Floats, eigenvalue: float, rng: np.random.Generator
    ) -> None:
        """Join `node` to the nodes in use, by one holder and otherwise by thin members."""
        members = np.flatnonzero(
            (self.ends == node).any(axis=1) & in_use[self.ends].any(axis=1) & (self.burden > 0)
        )
        if len(members):
            holding = (eigenvalue * self.burden[members]) ** (1 / (self.power - 1))
            holder = rng.choice(len(members), p=(1 / holding) / (1 / holding).sum())
            areas[members] = 0.1 * holding
            areas[members[holder]] = 1.2 * holding[holder]
