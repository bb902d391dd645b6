"""Method `auto`: branch and cut."""

from functools import partial
from pkgutil import resolve_name

from bnb import Formulation, InputError
from bnb.clock import uncounted
from bnb.names import look_up
from bnb.selection import Dives
from problems.truss_volume.cuts.model import Model
from problems.truss_volume.cuts.relaxation import CutRelaxation
from problems.truss_volume.cuts.thinning import Thinning
from problems.truss_volume.diagnosis import explain
from problems.truss_volume.problem import TrussVolume

_SOLVERS = {
    "tableau": "relaxations.cutting.on_tableau:TableauProgram",
    "highs": "relaxations.cutting.on_highs:HighsProgram",
}
_LARGEST_TABLEAU = 1_000  # Beyond this many variables HiGHS is as fast, and needs less memory.


def formulate(problem: TrussVolume, *, solver: str | None = None) -> Formulation:
    """`solver` is "tableau" or "highs"; by default the first, for as long as it fits."""
    model = Model(problem)
    fits = model.cost.size <= _LARGEST_TABLEAU
    name = look_up(solver or ("tableau" if fits else "highs"), _SOLVERS, "solver")
    if name == _SOLVERS["tableau"] and not fits:
        raise InputError(f"solver: the tableau takes {_LARGEST_TABLEAU:,} variables, not {model.cost.size:,}")
    with uncounted():
        program = resolve_name(name)
    thinning = Thinning(model)
    return Formulation(
        *model.root(),
        CutRelaxation(model, program),
        problem.evaluate,
        decode=model.decode,
        dominance=True,
        branching="priority",
        selection=Dives(every=1),  # The last basis is the only warm start, so a jump costs many pivots.
        openers=[thinning.open],
        heuristics=[thinning],
        explain=partial(explain, problem),
    )
