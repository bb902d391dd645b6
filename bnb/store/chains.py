"""Boxes as chains of bound changes that lead back to the root.

Relatives share the start of their chains, so an open node costs a few dozen bytes however many variables
there are. Links are counted and recycled: an unused link's `previous` points to the next unused one.
"""

import numpy as np

from bnb.arrays import Floats, Ints, Records
from bnb.compiled import kernel, record_type

LINK = record_type(
    [("lower", "<f8"), ("upper", "<f8"), ("variable", "<i4"), ("previous", "<i4"), ("users", "<i8")]
)
ROOT = -1
"""The empty chain, and the end of the list of unused links."""

# The entries of `counts`, which holds all the store's scalars.
OPEN, NEXT_ID, LINKS_USED, FIRST_UNUSED = range(4)


@kernel(inline="always")
def extend(links: Records, counts: Ints, chain: int, variable: int, lower: float, upper: float) -> int:
    """A new link after `chain`. It takes over one use of `chain` from the caller."""
    new = counts[FIRST_UNUSED]
    if new == ROOT:
        new = counts[LINKS_USED]
        counts[LINKS_USED] += 1
    else:
        counts[FIRST_UNUSED] = links[new].previous
    link = links[new]
    link.lower, link.upper, link.variable, link.previous, link.users = lower, upper, variable, chain, 1
    return new


@kernel(inline="always")
def release(links: Records, counts: Ints, chain: int) -> None:
    """Give up one use of a chain, and recycle the links that nobody else uses."""
    while chain != ROOT:
        link = links[chain]
        link.users -= 1
        if link.users > 0:
            break
        previous = np.int64(link.previous)
        link.previous, counts[FIRST_UNUSED] = counts[FIRST_UNUSED], chain
        chain = previous  # type: ignore[assignment]


@kernel(inline="always")
def unfold(links: Records, chain: int, root: Floats, box: Floats) -> None:
    """Write a chain's box. Bounds only tighten along a chain, so the order of the links is immaterial."""
    for variable in range(root.shape[1]):
        box[0, variable], box[1, variable] = root[0, variable], root[1, variable]
    while chain != ROOT:
        link = links[chain]
        box[0, link.variable] = max(box[0, link.variable], link.lower)
        box[1, link.variable] = min(box[1, link.variable], link.upper)
        chain = link.previous


@kernel
def number_links(links: Records, chains: Ints, numbers: Ints) -> int:
    """Number the links of these chains from 0, each after its predecessor. `numbers` comes filled with −1."""
    count = 0
    for head in chains:
        chain = head
        while chain != ROOT and numbers[chain] < 0:
            count, chain = count + 1, links[chain].previous
        chain, number = head, count
        while chain != ROOT and numbers[chain] < 0:
            number -= 1
            numbers[chain], chain = number, links[chain].previous
    return count


@kernel
def release_all(links: Records, counts: Ints, chains: Ints) -> None:
    for chain in chains:
        release(links, counts, chain)


@kernel
def adopt(links: Records, counts: Ints, foreign: Records, chains: Ints) -> None:
    """Copy in links that are numbered as by `number_links`, and turn `chains` into indices of the copies."""
    copies = np.empty(len(foreign) + 1, np.int64)
    copies[ROOT] = ROOT
    for number in range(len(foreign)):
        link = foreign[number]
        previous = copies[link.previous]
        copies[number] = extend(links, counts, previous, link.variable, link.lower, link.upper)
        links[copies[number]].users = 0
        if previous != ROOT:
            links[previous].users += 1
    for row in range(len(chains)):
        chains[row] = copies[chains[row]]
        if chains[row] != ROOT:
            links[chains[row]].users += 1
