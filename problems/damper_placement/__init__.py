"""Viscous dampers, in whole units, for the storeys of a shear building (Kanno, 2012)."""
