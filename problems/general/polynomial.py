"""A user's polynomial SDP as a problem, and its two methods."""

import dataclasses
import math
from typing import ClassVar

import numpy as np

from bnb import Formulation, InputError, Rejected
from bnb.arrays import Design
from problems.base import Method
from problems.description import Description, Limit
from problems.general.base import GeneralProblem, fingerprint_of
from relaxations.polynomial import PolynomialModel
from relaxations.polynomial.bisection import bisection_formulation
from relaxations.polynomial.model import TOLERANCE, Designs
from relaxations.polynomial.spectrum import least_eigenvalue
from relaxations.polynomial.tree import tree_formulation

_ROUNDING = 1e-9
"""Continuous variables can meet their limits exactly, and the bound takes the limits as they are."""


class PolynomialProblem(GeneralProblem):
    """Solves a `relaxations.polynomial.PolynomialModel`. A design is `{"x": [...]}`."""

    kind: ClassVar[str] = "polynomial"
    methods: ClassVar[dict[str, Method]] = {
        "auto": Method("problems.general.polynomial:auto", "local search, and a tree of secant SDPs"),
        "paper": Method(
            "problems.general.polynomial:paper", "bisection with the DC algorithm; local unless linear"
        ),
    }

    def __init__(self, model: PolynomialModel) -> None:
        if not isinstance(model, PolynomialModel):
            raise InputError(f"model: must be a PolynomialModel, not {model!r:.60}")
        self.model = model
        self.size = len(model.cost)

    @property
    def quantity(self) -> tuple[str, str]:
        return "least eigenvalue" if self.model.maximises else "cost", ""

    @property
    def fingerprint(self) -> str:
        model = self.model
        limits = model.budget or 0.0, model.min_eigenvalue or 0.0
        return fingerprint_of(
            self.kind, *model.pencil, model.cost, model.lower, model.upper, model.catalogue, limits
        )

    def evaluate(self, design: Design) -> float:
        model, point = self.model, self.point(design)
        tolerance = TOLERANCE if model.is_discrete else _ROUNDING
        outside = (point < model.lower * (1 - tolerance)) | (point > model.upper * (1 + tolerance))
        for variable in np.flatnonzero(outside).tolist():
            raise Rejected(f"{self.name_of(variable)} is {point[variable]:.10g}, which is outside its bounds")
        listed = model.nearest(point) if model.is_discrete else point
        for variable in np.flatnonzero(np.abs(listed - point) > tolerance * point).tolist():
            raise Rejected(
                f"{self.name_of(variable)} is {point[variable]:.10g}, which is not in the catalogue"
            )
        cost = float(model.cost @ point)
        if model.budget is not None and cost > model.budget * (1 + tolerance):
            raise Rejected(f"the cost, {cost:.10g}, exceeds the budget, {model.budget:.10g}")
        eigenvalue = least_eigenvalue(model.pencil, point)
        if model.min_eigenvalue is not None and eigenvalue < model.min_eigenvalue * (1 - tolerance):
            raise Rejected(f"the least eigenvalue, {eigenvalue:.10g}, is below {model.min_eigenvalue:.10g}")
        return eigenvalue if model.maximises else cost

    def describe(self, design: Design) -> Description:
        model, point = self.model, self.point(design)
        if model.min_eigenvalue is None:
            limit = Limit("Cost", float(model.cost @ point), model.budget or math.inf)
        else:
            limit = Limit(
                "Least eigenvalue", least_eigenvalue(model.pencil, point), model.min_eigenvalue, at_least=True
            )
        return dataclasses.replace(super().describe(design), limits=[limit])


def auto(problem: PolynomialProblem, *, solver: str = "interior-point") -> Formulation:
    """The box holds the variables, or their positions in the catalogue."""
    return tree_formulation(problem.model, _designs(problem), solver)


def paper(
    problem: PolynomialProblem, *, solver: str = "interior-point", early_exit: bool = True
) -> Formulation:
    """A model has no units of its own, so the paper's constants refer to the size of the uniform start."""
    model = problem.model
    return bisection_formulation(model, _designs(problem), solver, model.mean(model.start) or 1.0, early_exit)


def _designs(problem: PolynomialProblem) -> Designs:
    return Designs(problem.design, problem.point, problem.evaluate)
