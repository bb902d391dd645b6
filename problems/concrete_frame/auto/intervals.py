"""Intervals and affine forms for kernels. Rounding is not directed: callers add a margin instead."""

from typing import NamedTuple

import numpy as np

from bnb.arrays import Records
from problems.mechanics.parts import inlined

INTERVAL = np.dtype([("low", "f8"), ("high", "f8")])
"""An interval as a field of a table."""

ROUNDING = 1e-9
"""A relative margin, far above the rounding error of any formula here."""


class Interval(NamedTuple):
    low: float
    high: float


@inlined
def read(field: Records) -> Interval:
    return Interval(field.low, field.high)


@inlined
def extend(field: Records, interval: Interval) -> None:
    """Widen a stored interval to hold another."""
    field.low, field.high = min(field.low, interval.low), max(field.high, interval.high)


@inlined
def around(centre: float, radius: float) -> Interval:
    return Interval(centre - radius, centre + radius)


@inlined
def is_empty(interval: Interval) -> bool:
    return interval.low > interval.high


@inlined
def meet(first: Interval, second: Interval) -> Interval:
    return Interval(max(first.low, second.low), min(first.high, second.high))


@inlined
def least_size(interval: Interval) -> float:
    """The least absolute value."""
    return max(0.0, max(interval.low, -interval.high))


@inlined
def plus(first: Interval, second: Interval) -> Interval:
    return Interval(first.low + second.low, first.high + second.high)


@inlined
def minus(first: Interval, second: Interval) -> Interval:
    return Interval(first.low - second.high, first.high - second.low)


@inlined
def scaled(factor: float, interval: Interval) -> Interval:
    """The factor must not be negative."""
    return Interval(factor * interval.low, factor * interval.high)


class Affine(NamedTuple):
    """A centre, and the weights of four unknowns from −1 to 1. Unlike intervals, their parts can cancel."""

    centre: float
    first: float
    second: float
    third: float
    fourth: float


@inlined
def centred(field: Records) -> tuple[float, float]:
    """The centre and the radius of a stored interval."""
    centre = (field.low + field.high) / 2
    return centre, (field.high - field.low) / 2 + ROUNDING * abs(centre)


@inlined
def mix(weight: float, form: Affine, other_weight: float, other: Affine) -> Affine:
    """The weighted sum of two forms."""
    return Affine(
        weight * form.centre + other_weight * other.centre,
        weight * form.first + other_weight * other.first,
        weight * form.second + other_weight * other.second,
        weight * form.third + other_weight * other.third,
        weight * form.fourth + other_weight * other.fourth,
    )


@inlined
def reach(form: Affine, margin: float) -> Interval:
    """The range of a form, widened by `margin`."""
    return around(
        form.centre, abs(form.first) + abs(form.second) + abs(form.third) + abs(form.fourth) + margin
    )
