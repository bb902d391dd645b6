"""The exact method. Forces depend on sizes alone, so the search is over sizes, and the bars follow.

Fixed formwork is solved outright (`uniform`). With free formwork a box is bounded by a shortest path up the
frame, on which forms are paid for as `rents`. `rounds` runs that path over forces in equilibrium (`statics`)
until few enough joints are left to list, and then over those joints' elastic forces (`graph`).
"""

from functools import partial

import numpy as np

from bnb import Box, Context, Formulation, InputError, Ladder, Node
from bnb.arrays import Design, Floats
from problems.concrete_frame.auto.annealing import anneal
from problems.concrete_frame.auto.pricing import Pricer
from problems.concrete_frame.auto.relaxation import PathRelaxation
from problems.concrete_frame.auto.uniform import UniformRelaxation
from problems.concrete_frame.catalogue import size_indices
from problems.concrete_frame.members import KINDS, read_frame
from problems.concrete_frame.problem import ConcreteFrame

_FIRST_COOLINGS = 4


def formulate(problem: ConcreteFrame, *, split_cells: bool = True) -> Formulation:
    """The box holds indices into the catalogue of sizes: two of them with fixed formwork, else two a storey.

    Without `split_cells` nodes are cheaper and trees larger, which suits experiments on branching.
    """
    if not isinstance(split_cells, bool):
        raise InputError(f"split_cells: must be true or false, not {split_cells!r}")
    pricer, catalogue, storeys = Pricer(problem), problem.catalogue, problem.storeys
    lower = np.array([0.0, catalogue.columns])
    upper = np.array([catalogue.columns, len(catalogue.charge)]) - 1.0
    uniform, explain = UniformRelaxation(pricer), partial(_explain, problem)
    if problem.formwork == "fixed" or storeys == 1 or (lower > upper).any():
        return Formulation(lower, upper, uniform, problem.evaluate, decode=uniform.decode, explain=explain)

    def decode(point: Floats) -> Design:
        return pricer.design(point.astype(int).reshape(storeys, 2))

    def anneal_incumbent(context: Context, heat: float, effort: int) -> None:
        if context.design is not None:
            sizes = size_indices(catalogue, read_frame(context.design, storeys))
            anneal(pricer, sizes, context, heat, effort)

    def open_search(context: Context) -> None:
        uniform(Box(lower, upper), context)
        for _ in range(_FIRST_COOLINGS):
            anneal_incumbent(context, heat=0.25, effort=80)

    def anneal_at_node(node: Node, context: Context) -> None:
        if node.point is not None:
            anneal(pricer, node.point.astype(int).reshape(storeys, 2), context, heat=0.03, effort=20)
        anneal_incumbent(context, heat=0.1, effort=20)

    return Formulation(
        np.tile(lower, storeys),
        np.tile(upper, storeys),
        PathRelaxation(pricer, split_cells),
        problem.evaluate,
        decode=decode,
        branching="priority",
        openers=[open_search],
        heuristics=[anneal_at_node],
        trials=Ladder(margin=0.1, growth=1.4),
        explain=explain,
    )


def _explain(problem: ConcreteFrame) -> str:
    """Why there is no design."""
    listed = problem.catalogue.options["kind"]
    for kind, name in enumerate(KINDS):
        if kind not in listed:
            return f"no {name} meets the detailing rules with these materials, whatever the loads"
    advice = "; free formwork may allow one" if problem.formwork == "fixed" and problem.storeys > 1 else ""
    return f"no sizes and bars that the rules allow carry these loads{advice}"
