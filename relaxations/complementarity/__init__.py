"""Linear programs with complementary pairs. `problems.ComplementarityProblem` is the door for users."""
