"""The stiffest truss of a given volume whose bars come in few sizes."""
