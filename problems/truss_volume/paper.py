"""The three methods of Júdice et al. (2006), all on their big-M model.

That model tests stability by one random load, which may pass a mechanism or fail a stable truss. The exact
analysis catches the first. Nothing catches the second, so these methods end `local`, without a bound.
"""

from dataclasses import replace
from functools import partial
from typing import Any

from bnb import Context, Formulation
from heuristics.slcp import FIRST_POINT_ONLY, slcp_formulation
from problems.general.conic_method import conic_formulation
from problems.truss_volume.big_m import paper_model
from problems.truss_volume.diagnosis import explain
from problems.truss_volume.problem import TrussVolume
from relaxations.complementarity.program import PairedProgram
from relaxations.conic import ConicProgram

_CAVEAT = "this model tests stability by a random load, so it may miss lighter trusses; method auto proves"


def slcp(problem: TrussVolume) -> Formulation:
    """SLCP on the model's bilevel form. The box has three pairs for each 0-1 variable."""
    paper = paper_model(problem)
    program = PairedProgram.without_pairs(paper.model.program()).bilevel()
    return slcp_formulation(
        program, problem.evaluate, paper.design, **_common_fields(problem, program.linear)
    )


def caset(problem: TrussVolume) -> Formulation:
    """The first design of `slcp`. CASET cannot change a 0-1 variable, so the search order decides it."""
    return replace(slcp(problem), **FIRST_POINT_ONLY)


def milp(problem: TrussVolume) -> Formulation:
    """Branch and bound on the model's 0-1 variables: sections member by member, then nodes."""
    paper = paper_model(problem)
    fields = _common_fields(problem, paper.model.program())
    return conic_formulation(paper.model, problem.evaluate, paper.design, units=1.0, **fields)


def _common_fields(problem: TrussVolume, program: ConicProgram) -> dict[str, Any]:
    def label(context: Context) -> None:
        context.details.update(rows=program.row_lower.size, columns=program.cost.size, caveat=_CAVEAT)

    return {"proves": False, "openers": [label], "explain": partial(explain, problem)}
