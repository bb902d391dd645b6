"""The choice between the two solvers, and the account of their work."""

from bnb import Context, InputError
from bnb.clock import uncounted
from bnb.names import look_up
from relaxations.polynomial.sdp.interior import solve_interior
from relaxations.polynomial.sdp.program import Accuracy, Program, Solution

SOLVERS = {"interior-point": 2_000, "clarabel": 200}
"""The largest order of matrix that each solver takes."""
_LARGEST_FALLBACK = 45
"""Above this order Clarabel takes longer than branching through the failure."""


class Solver:
    """Solves programs by the named solver.

    Attributes:
        work: A measure of the time spent so far that is the same in every run.
    """

    def __init__(self, name: str, order: int) -> None:
        if order > (largest := look_up(name, SOLVERS, "solver")):
            raise InputError(
                f"solver: {name} takes matrices up to order {largest:,}, and these have {order:,}"
            )
        self.name = name
        self.work = 0.0

    def __call__(
        self,
        program: Program,
        accuracy: Accuracy,
        context: Context,
        refute: bool = False,
        fall_back: bool = False,
    ) -> Solution:
        """With `refute`, stop once s = 0 is out of reach. With `fall_back`, Clarabel follows a failure."""
        order = len(program.metric)
        if self.name == "clarabel":
            solution = _by_clarabel(program, accuracy, context)
        else:
            solution = solve_interior(program, accuracy, refute, context.expired)
        context.statistics["sdp solves"] += 1
        context.statistics["sdp iterations"] += solution.iterations
        self.work += (solution.iterations + 2) * (order + len(program.cost) + 20) ** 2
        if (
            solution.status == "failed"
            and fall_back
            and self.name != "clarabel"
            and order <= _LARGEST_FALLBACK
        ):
            context.statistics["sdp fallbacks"] += 1
            second = _by_clarabel(program, accuracy, context)
            return solution if second.status == "failed" else second
        return solution


def _by_clarabel(program: Program, accuracy: Accuracy, context: Context) -> Solution:
    with uncounted():
        from relaxations.polynomial.sdp.library import solve_clarabel
    return solve_clarabel(program, accuracy, context.expired)
