"""General ways to find designs: rounding, diving, local search, CASET and SLCP."""
