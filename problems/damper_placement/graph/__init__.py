"""The bound of method `auto`: dynamic programming on a graph whose paths are the designs.

`layers` builds the graph of a box. `enclosure` bounds the motion at each vertex. `sweep` bounds the designs
through each arc. `relaxation` deletes the arcs that no better design can use, and repeats.
"""
