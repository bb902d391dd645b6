"""Newton's equations solved with an unknown for each bar, which is far quicker under several load cases.

The cases couple only through the bars. So one factorised stiffness matrix K eliminates the displacements of
all of them, and leaves the Hessian of the weighted compliance in the shares:
H[e, f] = (row e · K⁻¹ row f) × Σ 2 weight × strain[e] × strain[f]. The unknowns are then each ranged bar's
`push`, which is its −give × Δreduced; the sizes; the prices; and the worst compliance.
"""

from numba import uint64

from problems.mechanics.parts import part
from problems.truss_compliance.fast.elements import add_stiffness, strains_of
from problems.truss_compliance.fast.joint_cuts import add_cuts_by_bars
from problems.truss_compliance.fast.newton import add_inequalities, regularise
from problems.truss_compliance.fast.workspace import Iterate, Reduction
from relaxations.lanes import LANES, load, store, zeros
from relaxations.quasi_definite import clear, factorise, substitute, substitute_columns


@part
def factorise_by_bars(it: Iterate, reduction: Reduction) -> None:
    state, matrix, strains, sized = it.state[0], it.system.matrix, it.strains, reduction.sized
    bars, cases, sizes = it.bars[: state.live], len(strains), len(it.sizes)
    sizes_at = uint64(state.ranged)
    weights_at = state.ranged + sizes
    price_at, order = weights_at + cases, weights_at + state.prices + 1
    _find_flexibility(it, reduction)
    _subtract_hessian(it, reduction)
    for row in range(order + LANES // 2):
        for column in range(state.ranged if row < state.ranged else 0, order + LANES, LANES):
            store(matrix[row], column, zeros())
    for index in range(state.ranged):
        matrix[index, index] -= 1.0 / bars[index].give
        matrix[index, price_at] = -1.0
        for size in range(sizes):
            matrix[index, state.ranged + size] = sized[size, index]
        for case in range(cases):
            matrix[index, weights_at + case] = strains[case, index] ** 2
    for index in range(len(bars)):
        for end in range(2):
            follows = bars[index].with_high if end else bars[index].with_low
            row = sizes_at + (bars[index].high_size if end else bars[index].low_size)
            if follows:
                matrix[row, price_at] -= follows
                for size in range(sizes):
                    matrix[row, state.ranged + size] += follows * sized[size, index]
                for case in range(cases):
                    matrix[row, weights_at + case] += follows * strains[case, index] ** 2
    add_cuts_by_bars(it, price_at + 1)
    add_inequalities(it, weights_at, state.ranged, order - 1)
    factorise(it.system, order)


@part
def _find_flexibility(it: Iterate, reduction: Reduction) -> None:
    """Factorise K, and find the displacements under each bar's strain row taken as a load."""
    state, stiffness, flexibility = it.state[0], reduction.stiffness, reduction.flexibility
    clear(stiffness.matrix, state.dofs, state.dofs)
    clear(flexibility, state.dofs, state.live)
    for index in range(state.live):
        bar = it.bars[index]
        add_stiffness(bar, state.slots, bar.share, stiffness.matrix, 0, 0)
        for slot in range(state.slots):
            flexibility[bar.dofs[slot], index] += bar.cosines[slot]
    regularise(stiffness.matrix, state.dofs)
    factorise(stiffness, state.dofs)
    substitute_columns(stiffness, state.dofs, flexibility, state.live)


@part
def _subtract_hessian(it: Iterate, reduction: Reduction) -> None:
    """Write −H into the matrix, and its rows summed as the bars follow each size into `sized`."""
    state, strains, flexibility, sized = it.state[0], it.strains, reduction.flexibility, reduction.sized
    pulls = reduction.vectors[0]
    clear(sized, len(it.sizes), state.live)
    for index in range(state.live):
        bar = it.bars[index]
        low, high, row = sized[bar.low_size], sized[bar.high_size], it.system.matrix[index]
        for case in range(len(strains)):
            reduction.strains[index, case] = strains[case, index]
            pulls[case] = -2.0 * it.unknowns[state.weights_at + case] * strains[case, index]
        for column in range(0, state.live, LANES):
            energy = zeros()
            for case in range(len(strains)):
                energy += pulls[case] * load(strains[case], column)
            entries = energy * strains_of(bar, state.slots, flexibility, column)
            store(row, column, entries)
            if bar.with_low:
                store(low, column, load(low, column) + bar.with_low * entries)
            store(high, column, load(high, column) + bar.with_high * entries)


@part
def substitute_by_bars(it: Iterate, reduction: Reduction) -> None:
    """Replace the right-hand side in `step` by the solution, and set each bar's `push`."""
    state, step, strains = it.state[0], it.step, it.strains
    bars, cases, sizes, dofs = it.bars[: state.live], len(strains), len(it.sizes), state.dofs
    sizes_at, weights_at = uint64(state.ranged), state.ranged + sizes
    pulled, reduced, forces = reduction.vectors[0], reduction.vectors[1], reduction.forces
    for column in range(0, state.live, LANES):
        pull = zeros()
        for case in range(cases):
            stretch = zeros()
            for dof in range(dofs):
                stretch += step[uint64(case * dofs + dof)] * load(reduction.flexibility[dof], column)
            pull -= stretch * load(strains[case], column)
        store(pulled, column, pull)
        store(reduced, column, pull)
    for size in range(sizes):
        reduced[state.ranged + size] = step[state.sizes_at + size]
    for index in range(len(bars)):
        reduced[sizes_at + bars[index].low_size] += bars[index].with_low * pulled[index]
        reduced[sizes_at + bars[index].high_size] += bars[index].with_high * pulled[index]
    for case in range(state.prices):
        reduced[weights_at + case] = step[state.weights_at + case]
    reduced[weights_at + state.prices] = step[state.order - 1]

    substitute(it.system, weights_at + state.prices + 1, reduced)

    for size in range(sizes):
        step[state.sizes_at + size] = reduced[state.ranged + size]
    for case in range(state.prices):
        step[state.weights_at + case] = reduced[weights_at + case]
    for index in range(len(bars)):
        bar = bars[index]
        bar.push = reduced[index] if index < state.ranged else 0.0
        low, high = reduced[sizes_at + bar.low_size], reduced[sizes_at + bar.high_size]
        pulled[index] = bar.push + bar.with_low * low + bar.with_high * high
    clear(forces, dofs, cases)
    for case in range(cases):
        scale = 0.5 / it.unknowns[state.weights_at + case]
        for dof in range(dofs):
            forces[dof, case] = scale * step[uint64(case * dofs + dof)]
    for column in range(0, cases, LANES):
        for index in range(len(bars)):
            pull = pulled[index] * load(reduction.strains[index], column)
            for slot in range(state.slots):
                row = forces[bars[index].dofs[slot]]
                store(row, column, load(row, column) - bars[index].cosines[slot] * pull)
    substitute_columns(reduction.stiffness, dofs, forces, cases)
    for case in range(cases):
        for dof in range(dofs):
            step[uint64(case * dofs + dof)] = forces[dof, case]
