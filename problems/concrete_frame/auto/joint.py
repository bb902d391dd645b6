"""Ranges of the forces at one joint, from ranges of the movements of the joints below and above it.

With those two held, a joint is a system of two equations under the symmetric load and of one under the sway
load; see `analysis`. Its *tilt* is its rotation under the sway load, measured from the line of the beam.
"""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Records
from problems.concrete_frame.analysis import joint_matrix
from problems.concrete_frame.auto.intervals import (
    INTERVAL,
    ROUNDING,
    Affine,
    Interval,
    around,
    centred,
    meet,
    minus,
    mix,
    plus,
    reach,
    read,
    scaled,
)
from problems.mechanics.parts import inlined

MOVEMENTS = np.dtype([(name, INTERVAL) for name in ("turn", "inward", "tilt")])


class Joint(NamedTuple):
    """The `STIFFNESS` of three members, and the `MOVEMENTS` at the far ends of the two columns."""

    below: Records
    beam: Records
    above: Records
    foot: Records
    head: Records


@inlined
def symmetric_part(
    joint: Joint, fixed_end: float, push: float, turn: Interval, inward: Interval
) -> tuple[Interval, Interval, Interval, Interval]:
    """Narrow the known `turn` and `inward`. Then come the moments in the columns below and above."""
    below, above = joint.below.bending, joint.above.bending
    turn_below, spread1 = centred(joint.foot.turn)
    inward_below, spread2 = centred(joint.foot.inward)
    turn_above, spread3 = centred(joint.head.turn)
    inward_above, spread4 = centred(joint.head.inward)
    # What the far ends' movements put on the joint if it is clamped.
    moment_below = Affine(2 * turn_below + 6 * inward_below, 2 * spread1, 6 * spread2, 0.0, 0.0)
    moment_above = Affine(2 * turn_above - 6 * inward_above, 0.0, 0.0, 2 * spread3, -6 * spread4)
    shear_below = Affine(6 * turn_below + 12 * inward_below, 6 * spread1, 12 * spread2, 0.0, 0.0)
    shear_above = Affine(6 * turn_above - 12 * inward_above, 0.0, 0.0, 6 * spread3, -12 * spread4)
    moment = _shifted(mix(-below, moment_below, -above, moment_above), fixed_end)
    force = _shifted(mix(below, shear_below, -above, shear_above), push)

    first, cross, second = joint_matrix(below, joint.beam.bending, joint.beam.axial, above)
    inverse, margin = 1 / (first * second - cross * cross), ROUNDING * (fixed_end + abs(push))
    turning = mix(second * inverse, moment, -cross * inverse, force)
    moving = mix(-cross * inverse, moment, first * inverse, force)
    turn = meet(turn, reach(turning, margin * second * inverse))
    inward = meet(inward, reach(moving, margin * first * inverse))

    in_below = reach(mix(below, mix(4.0, turning, -6.0, moving), below, moment_below), margin)
    in_above = reach(mix(above, mix(4.0, turning, 6.0, moving), above, moment_above), margin)
    return turn, inward, in_below, in_above


@inlined
def _shifted(form: Affine, constant: float) -> Affine:
    return Affine(form.centre + constant, form.first, form.second, form.third, form.fourth)


@inlined
def sway_part(
    joint: Joint, overturning_below: float, overturning_above: float, tilt: Interval
) -> tuple[Interval, Interval, Interval]:
    """Narrow the known `tilt`. Then come the couples of the storeys below and above.

    A couple is rigidity × overturning + the column's sway stiffness × (foot's tilt − head's tilt), and the
    beam's end moment is the difference of the two couples.
    """
    below, above, own = joint.below.sway, joint.above.sway, 3 * joint.beam.bending
    margin = ROUNDING * (abs(overturning_below) + abs(overturning_above))
    # The couples if this joint did not tilt.
    held_below = plus(
        around(joint.below.rigidity * overturning_below, margin), scaled(below, read(joint.foot.tilt))
    )
    held_above = minus(
        around(joint.above.rigidity * overturning_above, margin), scaled(above, read(joint.head.tilt))
    )
    inverse = 1 / (below + own + above)
    tilt = meet(tilt, scaled(inverse, minus(held_below, held_above)))
    couple_below = plus(scaled((own + above) * inverse, held_below), scaled(below * inverse, held_above))
    couple_above = plus(scaled((own + below) * inverse, held_above), scaled(above * inverse, held_below))
    return tilt, couple_below, couple_above
