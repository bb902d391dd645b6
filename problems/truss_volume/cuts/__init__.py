"""Branch and cut on a linear program that has neither forces nor displacements."""
