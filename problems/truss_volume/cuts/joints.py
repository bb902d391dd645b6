"""The rows that never leave the program: what a member asks of its nodes, and a node of its members."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from problems.truss_volume.cuts.model import Model
from relaxations.cutting.pool import Row


def order_rows(model: Model) -> Iterator[Row]:
    """A member that reaches a section reaches all smaller ones, and uses both its nodes."""
    for member, ends in enumerate(model.ends.tolist()):
        first = member * model.sections
        for variable in range(first + 1, first + model.sections):
            yield {variable - 1: 1.0, variable: -1.0}
        for node in ends:
            if node >= 0 and not model.loaded[node]:
                yield {model.first_node + node: 1.0, first: -1.0}


def holding_rows(model: Model) -> Iterator[Row]:
    """A used node with n free directions has n members that act on it, and n − 1 of them off any one line."""
    lines: list[dict[tuple[float, ...], set[int]]] = [defaultdict(set) for _ in model.nodes]
    pulls = np.round(model.bars.cosines.reshape(-1, model.problem.ground.dimension), 12).tolist()
    for place, (node, pull) in enumerate(zip(model.ends.ravel().tolist(), pulls, strict=True)):
        if any(pull):
            lines[node][max(tuple(pull), tuple(-cosine for cosine in pull))].add(place // 2)
    for node, count in enumerate(model.directions):
        acting = set().union(*lines[node].values())
        yield _at_least(model, acting, count, node)
        for line in lines[node].values():
            if count > 1 and len(line) > 1:
                yield _at_least(model, acting - line, count - 1, node)


def working_rows(model: Model) -> Iterator[Row]:
    """A used node without a load has more members than free directions.

    These rows alone remove feasible designs, but never a lightest one. With just enough members to hold it,
    such a node puts no force in them, and the truss without them is as stable, as strong and as stiff.
    """
    members = defaultdict(list)
    for place, node in enumerate(model.ends.ravel().tolist()):
        members[node].append(place // 2)
    for node, count in enumerate(model.directions):
        if not model.loaded[node]:
            yield _at_least(model, members[node], count + 1, node)


def _at_least(model: Model, members: Iterable[int], count: int, node: int) -> Row:
    return {member * model.sections: 1.0 for member in members} | {model.first_node + node: -count}
