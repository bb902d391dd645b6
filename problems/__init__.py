"""Structural design problems, general models, their files and the command line."""
