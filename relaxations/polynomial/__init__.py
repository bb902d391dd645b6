"""Eigenvalue optimisation as a polynomial SDP: the model, its secant relaxation, and the DC bisection."""

from relaxations.polynomial.terms import PolynomialModel, Term

__all__ = ["PolynomialModel", "Term"]
