"""A user's own linear model with complementary pairs as a problem."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from bnb import Formulation, InputError, Rejected
from bnb.arrays import Design, Floats
from heuristics.caset import Caset
from heuristics.slcp import FIRST_POINT_ONLY, slcp_formulation
from problems.base import Method, Problem
from problems.general.base import ABSOLUTE_GAP, fingerprint_of
from problems.general.conic import ConicProblem, check_size
from relaxations.complementarity.branching import PairRelaxation
from relaxations.complementarity.program import PairedProgram
from relaxations.conic import Affine, ConicModel, concatenate, stack
from relaxations.conic.system import TOLERANCE, System


class ComplementarityProblem(ConicProblem):
    """A linear `ConicModel` with pairs of expressions that are not negative, and of which one is zero.

    Each entry of `pairs` is two affine expressions, which are paired entry by entry. Integer variables need
    finite bounds. The design is `{"x": [...], "names": [...]}`, over the model's variables.

    Example:
        model = ConicModel()
        x, price = model.variable("x", 3, upper=5), model.variable("price", 3)
        model.minimise(price.sum() - 2 * x.sum())
        problem = ComplementarityProblem(model, [(x, price + x - [1, 2, 3])])
    """

    kind = "complementarity"
    methods: ClassVar[Mapping[str, Method]] = {
        "auto": Method("problems.general.complementarity:branch", "branching on pairs, with LP bounds"),
        "slcp": Method("problems.general.complementarity:slcp", "enumerative searches under a falling cap"),
        "caset": Method("problems.general.complementarity:caset", "one stationary point; proves nothing"),
    }

    def __init__(
        self, model: ConicModel, pairs: Iterable[tuple[Any, Any]] = (), *, named: bool = True
    ) -> None:
        super().__init__(model, named=named)
        program = self._program
        if not program.is_linear:
            raise InputError("a model with complementary pairs must be linear, but this one has cones")
        for variable in self.integers[~np.isfinite(program.upper - program.lower)[self.integers]]:
            raise InputError(f"the integer variable {self.name_of(variable)} needs two finite bounds")
        if isinstance(pairs, Affine) or not isinstance(pairs, Iterable):
            raise InputError("pairs: must be a list of (first, second)")
        sides = concatenate([[], *(self._sides_of(number, pair) for number, pair in enumerate(pairs))])
        check_size(sides.size, "rows")
        check_size(sides.weights.size, "coefficients")
        self._sides, self._constants = sides.coefficients(self.size)

    def _sides_of(self, number: int, pair: Any) -> Affine:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"pairs[{number}]: must be two expressions, as in pairs=[(first, second)]")
        try:
            sides = stack(pair, axis=-1).ravel()
        except ValueError as error:
            raise InputError(f"pairs[{number}]: {error}") from None
        if sides.is_complex or not (np.isfinite(sides.weights).all() and np.isfinite(sides.constant).all()):
            raise InputError(f"pairs[{number}]: has a coefficient that is not a finite real number")
        if sides.variables.max(initial=-1) >= self.size:
            raise InputError(f"pairs[{number}]: uses a variable of another model")
        return sides

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(super().fingerprint, self._sides, self._constants)

    def conic_model(self) -> Any:
        return Problem.conic_model(self)  # The model alone lacks the pairs.

    def evaluate(self, design: Design) -> float:
        objective, x = super().evaluate(design), self.point(design)
        integer, sizes = self._program.integer, abs(self._sides)
        x = np.where(integer, np.rint(x), x)
        whole = integer * x
        values = ((self._sides @ whole + self._constants) + self._sides @ (x - whole)).reshape(-1, 2)
        # As in a row, a big-M on an integer earns no tolerance beyond rounding.
        slack = np.where(integer, 1e-15 * abs(x), TOLERANCE * (abs(x) + np.minimum(self._system.units, 1.0)))
        allowed = (sizes @ slack + sizes.minimum(1.0) @ (1e-9 * integer)).reshape(-1, 2)
        for pair in np.flatnonzero(~(values >= -allowed).all(axis=1) | (values > allowed).all(axis=1)):
            first, second = values[pair]
            raise Rejected(f"pair {pair} has the sides {first:.7g} and {second:.7g}; the lesser must be zero")
        return objective


def branch(problem: ComplementarityProblem) -> Formulation:
    """The box has a 0-1 variable for each pair, which names the side that is zero, and then the integers."""
    program, evaluate, design_of = _parts(problem)
    relaxation = PairRelaxation(program, design_of)
    return Formulation(
        *program.root(),
        relaxation,
        evaluate,
        decode=None,
        negated=program.linear.negated,
        absolute_gap=ABSOLUTE_GAP,
        branching="reliability",
        selection="best-first-dives",
        heuristics=[Caset(relaxation.pieces)],
    )


def slcp(problem: ComplementarityProblem) -> Formulation:
    """The box has a 0-1 variable for each pair, then three for each 0-1 variable of the model."""
    return slcp_formulation(*_parts(problem), negated=problem._program.negated, absolute_gap=ABSOLUTE_GAP)


def caset(problem: ComplementarityProblem) -> Formulation:
    """The box is that of `slcp`."""
    return replace(slcp(problem), **FIRST_POINT_ONLY)


def _parts(
    problem: ComplementarityProblem,
) -> tuple[PairedProgram, Callable[[Design], float], Callable[[Floats], Design]]:
    """The program in units that suit the solver, the minimised analysis, and the design of a point."""
    program = PairedProgram.with_sides(problem._program, problem._sides, problem._constants)
    integer, sign = program.linear.integer, -1.0 if program.linear.negated else 1.0
    units = np.where(integer, 1.0, System(program.linear).units)

    def design_of(x: Floats) -> Design:
        x = x[: units.size] * units
        return problem.design(np.where(integer, np.rint(x), x)[: problem.size])

    return program.rescaled(units), lambda design: sign * problem.evaluate(design), design_of
