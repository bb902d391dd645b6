"""AMPL's NL format, text and binary, as Pyomo, JuMP and AMPL write it."""

from problems.files.nl.reader import read_nl

__all__ = ["read_nl"]
