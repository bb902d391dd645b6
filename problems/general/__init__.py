"""Methods for users' own general models, assembled from relaxations and heuristics."""
