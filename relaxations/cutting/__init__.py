"""The linear program of a branch and cut on 0-1 variables: a pool of cuts, and two solvers over it."""
