"""A binary heap of open nodes: least key first, and among equal keys the newest.

The heap starts at index 1. Index 0 holds the node that is being worked on.
"""

from bnb.arrays import Ints, Records
from bnb.compiled import brief_kernel, kernel, record_type
from bnb.store.chains import OPEN

ENTRY = record_type(
    [
        ("key", "<f8"),
        ("id", "<i8"),
        ("bound", "<f8"),
        ("distance", "<f8"),  # How far the split that made this node moved its parent's point.
        ("chain", "<i4"),
        ("depth", "<i4"),
        ("variable", "<i4"),  # The variable of that split, or −1 if pseudo-costs have nothing to learn.
        ("side", "i1"),
        ("revisit", "i1"),  # Solved before, and queued again.
        ("blind", "<i2"),  # See `splits.PATIENCE`.
    ]
)


@kernel(inline="always")
def _precedes(first: Records, second: Records) -> bool:
    """Without `and` and `or`, whose jumps the processor could not predict."""
    return (first.key < second.key) | ((first.key == second.key) & (first.id > second.id))


@brief_kernel
def sift_in(heap: Records, counts: Ints) -> None:
    """Take in the entry that has been written just past the heap's end. The place after it is scratch."""
    counts[OPEN] += 1
    place = counts[OPEN]
    held = place + 1
    heap[held] = heap[place]
    while place > 1 and _precedes(heap[held], heap[place >> 1]):
        heap[place] = heap[place >> 1]
        place >>= 1
    heap[place] = heap[held]


@kernel(inline="always")
def remove_first(heap: Records, counts: Ints) -> None:
    last = counts[OPEN]
    counts[OPEN] -= 1
    place, child = 1, 2
    while child < last:
        child += (child + 1 < last) & _precedes(heap[child + 1], heap[child])
        if not _precedes(heap[child], heap[last]):
            break
        heap[place] = heap[child]
        place, child = child, 2 * child
    heap[place] = heap[last]


@brief_kernel
def push_many(heap: Records, counts: Ints, entries: Records) -> None:
    for row in range(len(entries)):
        heap[counts[OPEN] + 1] = entries[row]
        sift_in(heap, counts)


@brief_kernel
def pop_many(heap: Records, counts: Ints, entries: Records) -> None:
    """Fill `entries` with the first ones."""
    for row in range(len(entries)):
        entries[row] = heap[1]
        remove_first(heap, counts)
