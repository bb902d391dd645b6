"""Kernels for the life of the current node, `heap[0]`: taken, tightened, then split or queued again."""

import math

import numpy as np

from bnb.arrays import Bools, Floats, Ints, Records
from bnb.compiled import brief_kernel
from bnb.store.chains import NEXT_ID, OPEN, ROOT, extend, release, unfold
from bnb.store.heap import remove_first, sift_in


@brief_kernel
def take(
    heap: Records,
    links: Records,
    counts: Ints,
    root: Floats,
    box: Floats,
    lower: Floats,
    upper: Floats,
    cutoff: float,
) -> tuple[int, float, float, int, int, int, float, int, int, int]:
    """Let go of the current node and take the next. Its box is unfolded only if its bound is below `cutoff`.

    `lower` and `upper` get a copy of it. Returns the fields of `nodes.Taken`.
    """
    release(links, counts, np.int64(heap[0].chain))  # type: ignore[arg-type]
    heap[0] = heap[1]
    remove_first(heap, counts)
    node, free = heap[0], 0
    if node.bound < cutoff:
        unfold(links, node.chain, root, box)
        for variable in range(box.shape[1]):
            lower[variable], upper[variable] = box[0, variable], box[1, variable]
            free += box[0, variable] < box[1, variable]
    return (
        node.id,
        node.key,
        node.bound,
        node.depth,
        node.variable,
        node.side,
        node.distance,
        node.revisit,
        node.blind,
        free,
    )


@brief_kernel
def tighten(
    heap: Records, links: Records, counts: Ints, box: Floats, lowers: Floats, uppers: Floats, integer: Bools
) -> int:
    """Make both boxes their intersection, with whole ends for integers, and store it as the current node's.

    Returns the number of free variables, or −1 if the intersection is empty. A NaN tightens nothing.
    """
    free = 0
    for variable in range(box.shape[1]):
        lower, upper = lowers[variable], uppers[variable]
        if lower != box[0, variable] or upper != box[1, variable]:
            if integer[variable]:
                lower, upper = np.ceil(lower - 1e-9) + 0.0, np.floor(upper + 1e-9)
            lower = lower if lower > box[0, variable] else box[0, variable]
            upper = upper if upper < box[1, variable] else box[1, variable]
            if lower > upper:
                return -1
            heap[0].chain = extend(links, counts, heap[0].chain, variable, lower, upper)
            box[0, variable] = lowers[variable] = lower
            box[1, variable] = uppers[variable] = upper
        free += lower < upper
    return free


@brief_kernel
def split(
    heap: Records,
    links: Records,
    counts: Ints,
    variable: int,
    ends: tuple[float, float],
    keys: tuple[float, float],
    bounds: tuple[float, float],
    distances: tuple[float, float],
    blind: int,
    first_side: int,
) -> None:
    """Queue the current node's two children, `first_side` with the lower id. Pairs are (down, up).

    The lower child has x ≤ ends[0] and the upper one x ≥ ends[1].
    """
    parent = heap[0]
    if parent.chain != ROOT:
        links[parent.chain].users += 2
    for turn in range(2):
        side = turn ^ first_side
        lower, upper = (ends[1], math.inf) if side else (-math.inf, ends[0])
        child = heap[counts[OPEN] + 1]
        child.chain = extend(links, counts, parent.chain, variable, lower, upper)
        child.key, child.bound, child.id = keys[side], bounds[side], counts[NEXT_ID]
        child.variable, child.side, child.distance = variable, side, distances[side]
        child.depth, child.revisit, child.blind = parent.depth + 1, 0, blind
        counts[NEXT_ID] += 1
        sift_in(heap, counts)
