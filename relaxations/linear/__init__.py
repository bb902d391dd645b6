"""Linear programs that are solved again and again, with every claim checked on the caller's own data."""

from relaxations.linear.program import LinearProgram, LinearSolution

__all__ = ["LinearProgram", "LinearSolution"]
