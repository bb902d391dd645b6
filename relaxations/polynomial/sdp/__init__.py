"""Semidefinite programs made of small blocks, and the two solvers for them."""
