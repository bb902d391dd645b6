"""Small random mixed-integer conic problems, in good units and in bad ones, with optima by enumeration."""

import itertools
import math
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from bnb.arrays import Floats
from relaxations.conic import ConicModel
from relaxations.conic.model import triangle_places

KINDS = ("linear", "equation", "second-order", "rotated", "semidefinite", "exponential", "power")
_SIZES = {"linear": 2, "equation": 1, "second-order": 3, "rotated": 4, "semidefinite": 6}


class Block(NamedTuple):
    """`matrix @ x + constant` lies in a cone of this kind."""

    kind: str
    matrix: Floats
    constant: Floats
    exponent: float = 0.5


class RandomProblem:
    """A problem with data near one. Some have no design, and some have variables without bounds.

    The first `integers` variables are integer. A ball keeps the others bounded.
    """

    def __init__(self, seed: int, kinds: tuple[str, ...] = KINDS) -> None:
        self.seed, rng = seed, np.random.default_rng(seed)
        self.integers, reals = int(rng.integers(1, 4)), int(rng.integers(1, 5))
        size = self.integers + reals
        self.lower: Floats = np.append(rng.integers(-2, 1, self.integers), -rng.uniform(0, 3, reals))
        self.upper: Floats = self.lower + np.append(
            rng.integers(1, 4, self.integers), rng.uniform(1, 5, reals)
        )
        inside = rng.uniform(self.lower, self.upper)
        if rng.random() < 0.7:
            inside[: self.integers] = np.rint(inside[: self.integers])
        self.cost = rng.normal(size=size)
        self.blocks = [_block(str(kind), inside, rng) for kind in rng.choice(kinds, rng.integers(2, 5))]
        if "second-order" in kinds and rng.random() < 0.6:
            turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
            self.blocks.append(
                Block("second-order", np.vstack([np.zeros(size), turn]), np.append(8, np.zeros(size)))
            )
            self.lower[self.integers :][rng.random(reals) < 0.6] = -math.inf
            self.upper[self.integers :][rng.random(reals) < 0.6] = math.inf

    def model(self, decades: float = 0.0) -> tuple[ConicModel, float]:
        """The model with all its units up to so many decades off, and the factor on its objective."""
        rng = np.random.default_rng([self.seed, 1])

        def factors(count: int) -> Floats:
            return 10.0 ** rng.uniform(-decades, decades, count)

        integer = np.arange(self.cost.size) < self.integers
        unit, model = np.where(integer, 1.0, factors(integer.size)), ConicModel()
        x = model.variable("x", unit.size, lower=self.lower * unit, upper=self.upper * unit, integer=integer)
        for kind, matrix, constant, exponent in self.blocks:
            entries, (one, other, third) = (x / unit) @ matrix.T + constant, factors(3)
            if kind == "linear":
                model.add(entries * factors(2) >= 0)
            elif kind == "equation":
                model.add(one * entries == 0)
            elif kind == "second-order":
                model.add_second_order(one * entries[0], one * entries[1:])
            elif kind == "rotated":
                model.add_rotated(one * entries[0], other * entries[1], math.sqrt(one * other) * entries[2:])
            elif kind == "semidefinite":
                root = np.sqrt([one, other, third])
                model.add_semidefinite(entries[triangle_places(3)] * np.outer(root, root))
            elif kind == "exponential":
                model.add_exponential(*(one * entries))
            else:
                mean = one**exponent * other ** (1 - exponent)
                model.add_power(one * entries[0], other * entries[1], mean * entries[2], exponent)
        scale = float(factors(1)[0])
        model.minimise(scale * self.cost @ (x / unit))
        return model, scale

    def optimum(self) -> float:
        """The least objective over all whole points; infinite if there is none."""
        return min(value for value, _ in self.completions())

    def completions(self) -> list[tuple[float, Floats]]:
        """The best objective and point for each choice of the integers, straight from another solver."""
        count, size = self.integers, self.cost.size
        finite = np.isfinite(np.append(self.lower, self.upper)) & np.tile(np.arange(size) >= count, 2)
        sides = np.vstack([np.eye(size), -np.eye(size)])[finite], np.append(-self.lower, self.upper)[finite]
        blocks = [Block("linear", *sides), *self.blocks]
        solve = _by_highs if all(block.kind in KINDS[:2] for block in blocks) else _by_clarabel
        found = []
        for whole in itertools.product(*(np.arange(self.lower[i], self.upper[i] + 1) for i in range(count))):
            fixed = [
                Block(kind, matrix[:, count:], constant + matrix[:, :count] @ whole, exponent)
                for kind, matrix, constant, exponent in blocks
            ]
            rest = solve(self.cost[count:], fixed)
            x = np.append(whole, np.zeros(size - count) if rest is None else rest)
            found.append((math.inf if rest is None else float(self.cost @ x), x))
        return found


def _by_highs(cost: Floats, blocks: list[Block]) -> Floats | None:
    """The minimiser, or None if no point is feasible."""
    rows = [
        LinearConstraint(matrix, -constant, -constant if kind == "equation" else math.inf)
        for kind, matrix, constant, _ in blocks
    ]
    return milp(cost, constraints=rows, bounds=(-math.inf, math.inf)).x


def _by_clarabel(cost: Floats, blocks: list[Block]) -> Floats | None:
    """The minimiser, or None if no point is feasible."""
    tables, cones = zip(*map(_in_clarabel_form, blocks), strict=True)
    table, settings = np.vstack(tables), clarabel.DefaultSettings()
    settings.verbose = False
    hessian, matrix = sparse.csc_matrix((cost.size, cost.size)), sparse.csc_matrix(-table[:, :-1])
    answer = clarabel.DefaultSolver(hessian, cost, matrix, table[:, -1], list(cones), settings).solve()
    status = str(answer.status).removeprefix("Almost")
    if status not in ("Solved", "PrimalInfeasible"):
        raise ArithmeticError(f"the enumeration failed: {status}")
    return np.array(answer.x) if status == "Solved" else None


def _block(kind: str, inside: Floats, rng: np.random.Generator) -> Block:
    """A constraint that the point `inside` meets with a little room."""
    size, room, exponent = _SIZES.get(kind, 3), rng.uniform(0.05, 1.0), rng.uniform(0.15, 0.85)
    value = rng.normal(size=size)
    if kind in ("linear", "equation"):
        value = np.full(size, room if kind == "linear" else 0.0)
    elif kind == "second-order":
        value[0] = np.linalg.norm(value[1:]) + room
    elif kind in ("rotated", "power"):
        value[:2] = np.linalg.norm(value[2:]) + room
    elif kind == "semidefinite":
        root = rng.normal(size=(3, 3))
        value = (root @ root.T + room * np.eye(3))[np.tril_indices(3)]
    else:
        value[1] = 1 + room
        value[2] = value[1] * math.exp(value[0] / value[1]) + room
    matrix = rng.normal(size=(size, inside.size)) * (rng.random((size, inside.size)) < 0.7)
    matrix[:, -1] += kind == "equation"
    return Block(kind, matrix, value - matrix @ inside, exponent)


def _in_clarabel_form(block: Block) -> tuple[Floats, Any]:
    rows = np.column_stack([block.matrix, block.constant])
    if block.kind == "rotated":
        rows = np.vstack([rows[0] + rows[1], rows[0] - rows[1], 2 * rows[2:]])
    if block.kind == "semidefinite":
        return rows * np.sqrt([1, 2, 1, 2, 2, 1])[:, None], clarabel.PSDTriangleConeT(3)
    if block.kind in ("exponential", "power"):
        return rows, clarabel.PowerConeT(
            block.exponent
        ) if block.kind == "power" else clarabel.ExponentialConeT()
    cones = {"linear": clarabel.NonnegativeConeT, "equation": clarabel.ZeroConeT}
    return rows, cones.get(block.kind, clarabel.SecondOrderConeT)(len(rows))
