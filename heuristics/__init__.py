"""General ways to find designs: rounding, diving, local search, CASET and SLCP."""

from heuristics.diving import Diving
from heuristics.rounding import Rounding

__all__ = ["Diving", "Rounding"]
