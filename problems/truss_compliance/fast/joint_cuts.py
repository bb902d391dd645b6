"""Cuts that make the relaxation pay for the partners that a load or a required bar needs at a joint.

A joint without a support is in balance only if its forces lie on three lines or more, or if each line holds
two. The relaxation meets that with slivers, but a real partner has at least the least area. So where the
required bars and the load lie on one or two lines, and some line lacks its second, the optional bars' areas
must add up to that many least areas: all missing seconds, or enough new lines to make three.

For a load that is a fact. For a required bar it is the dominance rule of `idle_bars`.
"""

from typing import Any

from numba import uint64

from bnb.arrays import Floats
from problems.mechanics.parts import inlined, part
from problems.truss_compliance.fast.model import ANCHORED, Model
from problems.truss_compliance.fast.workspace import MOST_CUTS, Iterate, Scratch

_NEARLY_TIGHT = 1.2


@part
def choose_cuts(model: Model, it: Iterate, scratch: Scratch, lower: Floats, warm: Floats) -> None:
    """Number the cuts that are nearly tight at the warm start, and list the bars' terms in them.

    A cut reads Σ coefficient × share ≥ size[0] / its highest value.
    """
    state, members, joints, lines = it.state[0], model.members, scratch.joints, scratch.lines
    least_area = model.levels[1].least * it.sizes[0].high
    state.cuts = state.terms = 0
    if not (model.rules[0].dominance and least_area > 0.0 and it.sizes[0].low > 0.0):
        return
    for bar in it.bars[: state.live]:
        for end in range(2):
            lines[members[bar.member].lines[end]].count = 0
    for index in range(len(joints)):
        is_loaded = model.load_lines[index] != ANCHORED
        joints[index].degree, joints[index].lacking, joints[index].supplied = is_loaded, is_loaded, 0.0
        lines[model.load_lines[index]].count = 1
    for bar in it.bars[: state.live]:
        for end in range(2 if lower[bar.member] > 0.0 else 0):
            joint, line = members[bar.member].joints[end], members[bar.member].lines[end]
            if line != ANCHORED:
                lines[line].count += 1
                joints[joint].degree += lines[line].count == 1
                if model.load_lines[joint] == ANCHORED or model.load_lines[joint] == line:
                    joints[joint].lacking += (lines[line].count == 1) - (lines[line].count == 2)

    for index in range(state.ranged):
        member = it.bars[index].member
        for end in range(2 if lower[member] == 0.0 else 0):
            joint = members[member].joints[end]
            worth = _worth(joints[joint], lines, members[member].lines[end], model.load_lines[joint])
            if worth > 0.0:
                term, state.terms = it.terms[state.terms], state.terms + 1
                term.bar, term.cut, term.coefficient = (
                    index,
                    joint,
                    worth / (members[member].weight * least_area),
                )
                joints[joint].supplied += term.coefficient * warm[member]
    for joint in joints:
        joint.cut = -1
    found, state.terms = state.terms, 0
    for term in it.terms[:found]:
        joint = joints[term.cut]
        if joint.cut < 0 and joint.supplied < _NEARLY_TIGHT and state.cuts < MOST_CUTS:
            joint.cut, state.cuts = state.cuts, state.cuts + 1
        if joint.cut >= 0:
            kept, state.terms = it.terms[state.terms], state.terms + 1
            kept.bar, kept.cut, kept.coefficient = term.bar, joint.cut, term.coefficient


@inlined
def _worth(joint: Any, lines: Any, line: int, load_line: int) -> float:
    """The part of a joint's need that an optional bar on this line meets."""
    if joint.lacking == 0 or joint.degree > 2:
        return 0.0
    if lines[line].count == 0:
        return 1.0 / (3 - joint.degree)
    is_needed = load_line == ANCHORED or line == load_line
    return 1.0 / joint.lacking if lines[line].count == 1 and is_needed else 0.0


@part
def add_cuts_by_joints(it: Iterate) -> None:
    """Add the cuts' rows and columns to the matrix of `factorise_by_joints`."""
    state, matrix, strains = it.state[0], it.system.matrix, it.strains
    terms, cuts_at = it.terms[: state.terms], state.price_at + 1
    for index in range(len(terms)):
        bar, row, coefficient = (
            it.bars[terms[index].bar],
            cuts_at + terms[index].cut,
            terms[index].coefficient,
        )
        give = bar.give * coefficient
        for case in range(len(strains)):
            strain = strains[case, terms[index].bar]
            pull = 2.0 * it.unknowns[state.weights_at + case] * strain
            for slot in range(state.slots):
                matrix[case * state.dofs + bar.dofs[slot], row] += give * pull * bar.cosines[slot]
            matrix[state.weights_at + case, row] += give * strain * strain
        matrix[state.price_at, row] -= give
        matrix[row, row] += give * coefficient
        matrix[row, uint64(state.sizes_at) + bar.high_size] += coefficient * bar.with_high
        if index > 0 and terms[index - 1].bar == terms[index].bar:  # The bar's other end is in a cut too.
            other = cuts_at + terms[index - 1].cut
            matrix[min(row, other), max(row, other)] += give * terms[index - 1].coefficient
    for cut in range(state.cuts):
        matrix[cuts_at + cut, state.sizes_at] -= it.sizes[0].moves / it.sizes[0].high


@part
def add_cuts_by_bars(it: Iterate, cuts_at: int) -> None:
    """The same for the matrix of `factorise_by_bars`."""
    state, matrix = it.state[0], it.system.matrix
    for term in it.terms[: state.terms]:
        bar = it.bars[term.bar]
        matrix[term.bar, cuts_at + term.cut] = term.coefficient
        matrix[uint64(state.ranged) + bar.high_size, cuts_at + term.cut] += term.coefficient * bar.with_high
    for cut in range(state.cuts):
        matrix[state.ranged, cuts_at + cut] -= it.sizes[0].moves / it.sizes[0].high
