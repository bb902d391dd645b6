"""The ten lines of counts with which both forms of an NL file begin."""

import sys
from typing import NamedTuple

import numpy as np

from bnb import InputError
from bnb.arrays import Bools
from problems.files.nl.tokens import TextTokens
from problems.general.nonlinear import check_size

LINES = 10
MAX_DEFINED = 100_000
"""Named subexpressions, which AMPL calls defined variables."""
MAX_ENTRIES = 250_000
"""Nonzeros of the Jacobian."""


class Header(NamedTuple):
    """What the body needs of the header.

    Attributes:
        entries: The nonzeros of the Jacobian and of the objective's gradient.
        byte_order: "<" or ">", for the binary form.
    """

    variables: int
    rows: int
    objectives: int
    defined: int
    entries: int
    integer: Bools
    byte_order: str


def read_header(tokens: TextTokens) -> Header:
    """Read the header, refusing what is unsupported or too large before anything is allocated."""
    if tokens.at_end() or tokens.letter() not in "gb":
        raise tokens.fault("this is no NL file, which begins with g (text) or b (binary)")
    tokens.skip_record()

    variables, rows, objectives, _, _, logical = _counts(tokens, 3, 6)
    try:
        check_size(variables, rows)
    except InputError as error:
        raise tokens.fault(str(error)) from None
    if variables == 0:
        raise tokens.fault("the model has no variables")
    _refuse(tokens, objectives > 1, "several objectives")
    _refuse(tokens, logical > 0, "logical constraints")
    _counts(tokens, 2, 6)
    _refuse(tokens, any(_counts(tokens, 2, 2)), "network constraints")

    in_rows, in_objective, in_both = _counts(tokens, 3, 3)
    if not in_both <= min(in_rows, in_objective) <= max(in_rows, in_objective) <= variables:
        raise tokens.fault("the counts of nonlinear variables do not fit the number of variables")
    _, functions, arithmetic, _ = _counts(tokens, 2, 4)
    _refuse(tokens, functions > 0, "imported functions")
    byte_order = {0: "<" if sys.byteorder == "little" else ">", 1: "<", 2: ">"}.get(arithmetic, "")
    _refuse(tokens, not byte_order, "numbers that are not IEEE")
    integer = _integers(tokens, [0, in_both, in_rows, max(in_rows, in_objective), variables])

    entries = sum(_counts(tokens, 2, 2))
    _limit(tokens, entries, MAX_ENTRIES, "nonzeros")
    _counts(tokens, 2, 2)
    defined = sum(_counts(tokens, 5, 5))
    _limit(tokens, defined, MAX_DEFINED, "defined variables")
    return Header(variables, rows, objectives, defined, entries, integer, byte_order)


def _integers(tokens: TextTokens, edges: list[int]) -> Bools:
    """Variables come in four groups, between `edges`, and each group ends with its integers.

    The groups are: nonlinear in rows and objective, in rows only, in the objective only, and linear.
    """
    binary, general, *nonlinear = _counts(tokens, 2, 5)
    integer = np.zeros(edges[-1], dtype=bool)
    for count, start, end in zip([*nonlinear, binary + general], edges, edges[1:], strict=False):
        if count > end - start:
            raise tokens.fault("the counts of integer variables do not fit the number of variables")
        integer[end - count : end] = True
    return integer


def _counts(tokens: TextTokens, least: int, most: int) -> list[int]:
    """One line of counts. Older writers leave out the last ones, which are then zero."""
    tokens.next_record()
    counts = tokens.rest_of_record()
    if len(counts) < least or min(counts) < 0:
        raise tokens.fault(f"expected {least} or more counts, none of them negative")
    return (counts + [0] * most)[:most]


def _refuse(tokens: TextTokens, present: bool, feature: str) -> None:
    if present:
        raise tokens.fault(f"{feature} are not supported")


def _limit(tokens: TextTokens, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise tokens.fault(f"{count:,} {what} are more than the limit of {limit:,}")
