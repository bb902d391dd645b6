"""The store beside a plain list of boxes."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bnb.store import NodeStore

SIZE, TOP = 5, 10**6


def fresh():
    return NodeStore(np.zeros(SIZE), np.full(SIZE, float(TOP)), np.ones(SIZE, bool))


@given(st.integers(0, 2**32))
def test_nodes_come_back_in_order_with_their_boxes(seed):
    chance, store = np.random.default_rng(seed), fresh()
    expected = {store.add_root(0.0, None): (0.0, store.root.copy())}
    lent = []
    for _ in range(300):
        if not expected:
            break
        if chance.random() < 0.1:  # Through a worker and back.
            other = fresh()
            other.merge(store.move_out(int(chance.integers(store.size + 1))))
            store.merge(other.copy_out())
        taken = store.take(math.inf)
        assert taken.id == min(expected, key=lambda node: (expected[node][0], -node))
        _, box = expected.pop(taken.id)
        assert (store.box == box).all() and (box == (store.lower, store.upper)).all()
        lent.append((box.copy(), store.lower, store.upper))
        variable, keys = int(chance.integers(SIZE)), tuple(map(float, chance.integers(4, size=2)))
        if box[0, variable] + 3 > box[1, variable] or chance.random() < 0.2:
            continue
        box[0, variable] += 1
        store.tighten(*box.copy())
        if chance.random() < 0.2:
            store.requeue(keys[0], 0.0, None)
            expected[taken.id] = keys[0], box
            continue
        cut = box[:, variable].sum() // 2
        for side in 0, 1:
            expected[store.next_id + side] = keys[side], box.copy()
            expected[store.next_id + side][1][1 - side, variable] = cut + side
        store.split(variable, (cut, cut + 1), keys, (0.0, 0.0), (1.0, 1.0), 0, 0, None)
    assert store.size == len(expected)
    assert all((box == rows).all() for box, *rows in lent)  # No later node has written into them.


def test_the_links_of_closed_nodes_are_used_again():
    store = fresh()
    for _ in range(2000):
        store.add_root(0.0, None)
        store.take(math.inf)
        store.split(0, (1.0, 2.0), (0.0, 0.0), (0.0, 0.0), (1.0, 1.0), 0, 0, None)
        store.take(math.inf)
        store.take(math.inf)
    assert len(store._links) < 4000
