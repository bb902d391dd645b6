import numpy as np
import pytest
from hypothesis import find, given
from hypothesis import strategies as st

from bnb import Formulation, InputError
from problems.testing import small_problems
from relaxations.conic.program import Cone
from relaxations.testing import boxes, conic_models

ROOT = Formulation([0, -np.inf, 1e-4], [7, 3, 2e-4], None, None, integer=[True, True, False])


@given(boxes(ROOT))
def test_a_box_is_part_of_the_root_and_whole_where_it_must_be(box):
    assert (
        (ROOT.lower <= box.lower).all() and (box.lower <= box.upper).all() and (box.upper <= ROOT.upper).all()
    )
    assert all((side[:2] == np.rint(side[:2])).all() for side in (box.lower, box.upper))


@given(st.data())
def test_a_box_holds_the_point_that_it_is_drawn_around(data):
    point = np.array([2, -40, 1.5e-4])
    box = data.draw(boxes(ROOT, around=point))
    assert (box.lower <= point).all() and (point <= box.upper).all()


def test_boxes_reach_down_to_one_point():
    box = find(boxes(ROOT), lambda box: (box.lower == box.upper).all())
    assert np.isfinite(box.lower).all()


@pytest.mark.parametrize("cone", Cone)
def test_conic_models_are_bounded_and_have_the_cones_asked_for(cone):
    models = conic_models(cones=[cone.name.lower()], continuous=0)
    program = find(models.map(lambda model: model.program()), lambda program: not program.is_linear)
    assert set(program.cones.kinds) == {cone}
    assert program.integer.all() and np.isfinite([program.lower, program.upper]).all()


def test_an_unknown_family_gets_a_suggestion():
    with pytest.raises(InputError, match="damper-placement"):
        small_problems("damper-placment")
