"""The bound of method `auto`: dynamic programming on a graph whose paths are the designs.

`layers` builds the graph of a box. `enclosure` bounds the motion at each vertex. `sweep` bounds the designs
through each arc. `rounds` makes of that a test for each objective. `relaxation` deletes the arcs that fail,
and repeats.
"""
