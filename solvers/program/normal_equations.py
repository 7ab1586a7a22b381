"""Solves an interior-point step's equations in time linear in the horizon.

The matrix links each firm's row to its period's balance, each store's row to its owner's row, and each store's row to
its next. Eliminating the firms and then the balance leaves one dense block of stores for each period, tied to the next
block only store by store. Each block keeps W, the inverse of its Cholesky factor, so that its own inverse is WᵀW.

A block is stored in panels, each `LANES` columns wide, one row after another. W is triangular, so its panels start at
their own first column's row.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import inlined_kernel, inner_kernel
from solvers.lanes import LANES, Lanes, aligned_zeros, load, minus, plus, prefetch, spread, store, times, total
from solvers.program.convex import Columns, Layout, Rows

# Rows may be dependent, and pivots are differences of large numbers, so each is kept above its rounding error.
RELATIVE_PIVOT = 4e-15
# In floats: a page, since the processor fetches ahead by itself only within one.
LEAST_FETCHED_AHEAD = 512


class NormalEquations(NamedTuple):
    diagonal: Floats
    link: Floats
    """By row: its entry towards the balance or its owner. After those, a store's entry towards its next row."""
    to_balance: Floats
    """By period and store: the entry towards the balance, once the owner's row is eliminated."""
    inverse_factors: Floats
    """W for each period."""
    same_firm: Floats
    """A block with ones where two stores have the same strategic owner."""
    identity: Floats
    factor: Floats
    """Room for one period's Cholesky factor, transposed."""
    carried: Floats
    """Room for a value by store, which one period's solve hands to the next."""
    scaled: Floats


def empty_equations(layout: Layout) -> NormalEquations:
    rows, owner = layout.no_row + 1, layout.store_group
    stores = len(owner)
    return NormalEquations(
        diagonal=np.zeros(rows),
        link=np.zeros(2 * rows + LANES),
        to_balance=np.zeros(layout.periods * stores + LANES),
        inverse_factors=aligned_zeros(layout.periods * _size(stores)),
        same_firm=_in_panels((owner[:, None] == owner) & (owner > 0)),
        identity=_in_panels(np.eye(stores)),
        factor=_in_panels(np.zeros((stores, stores))),
        carried=aligned_zeros(stores + LANES),
        scaled=aligned_zeros(stores + LANES),
    )


def _in_panels(block: np.ndarray) -> Floats:
    padded = np.pad(block, ((0, 0), (0, -len(block) % LANES)))
    panels = aligned_zeros(padded.size)
    panels[:] = padded.reshape(len(block), padded.shape[1] // LANES, LANES).transpose(1, 0, 2).ravel()
    return panels


def link_slots(layout: Layout, columns: Columns) -> Rows:
    """Where in `link` each column's off-diagonal entry goes."""
    earlier, later = np.minimum(columns.source, columns.sink), np.maximum(columns.source, columns.sink)
    carries_water = (earlier >= layout.periods * layout.groups) & (later != layout.no_row)
    return np.where(carries_water, later + np.uint32(layout.no_row + 1), later)


@inlined_kernel
def _place(stores: int, row: int, first_column: int) -> int:
    """Where the lanes of W start that hold this row from `first_column`, a multiple of LANES."""
    return first_column * stores - first_column * (first_column + LANES) // 2 + row * LANES


@inlined_kernel
def _size(stores: int) -> int:
    return _place(stores, stores, (stores - 1) // LANES * LANES)


@inlined_kernel
def _combination(weights: Floats, first_weight: int, stride: int, rows: Floats, first_row: int, count: int) -> Lanes:
    """The weighted sum of `count` rows that follow one another in a panel."""
    result = spread(0.0)
    for row in range(count):
        weight = spread(weights[np.uint64(first_weight + row * stride)])
        result = plus(result, times(weight, load(rows, first_row + row * LANES)))
    return result


@inner_kernel
def factorise(layout: Layout, equations: NormalEquations) -> None:
    """Overwrites the groups' diagonal entries with their pivots' inverses, and fills `to_balance` and each W."""
    diagonal, link, to_balance = equations.diagonal, equations.link, equations.to_balance
    groups, owner = layout.groups, layout.store_group
    stores, first_store_row = len(owner), layout.periods * layout.groups
    for row in range(len(diagonal)):
        diagonal[row] += RELATIVE_PIVOT * diagonal[row]
    for period in range(layout.periods):
        balance, first = period * groups, first_store_row + period * stores
        pivot = diagonal[balance]
        for firm in range(balance + 1, balance + groups):
            diagonal[firm] = 1 / diagonal[firm]
            pivot -= link[firm] * link[firm] * diagonal[firm]
        diagonal[balance] = 1 / max(pivot, RELATIVE_PIVOT * diagonal[balance])
        for row in range(stores):
            firm = balance + owner[row]
            through_firm = -link[firm] * diagonal[firm] if owner[row] else 1.0
            to_balance[period * stores + row] = link[first + row] * through_firm
        _eliminate_into_block(layout, equations, period)
        _invert_block(equations, stores, first, period * _size(stores))


@inlined_kernel
def _eliminate_into_block(layout: Layout, equations: NormalEquations, period: int) -> None:
    """Writes into `factor` what the balance, the firms and the period before take from the block's upper half."""
    diagonal, link, to_balance, inverses = equations[:4]
    stores, balance = len(layout.store_group), period * layout.groups
    first = layout.periods * layout.groups + period * stores
    before, held = (period - 1) * _size(stores), len(diagonal) + first
    for row in range(stores):
        own_panel = row // LANES * LANES
        by_balance = spread(-to_balance[period * stores + row] * diagonal[balance])
        by_firm = spread(-link[first + row] * diagonal[balance + layout.store_group[row]])
        for column in range(own_panel, stores, LANES):
            place = column * stores + row * LANES
            entries = times(by_firm, times(load(link, first + column), load(equations.same_firm, place)))
            entries = plus(entries, times(by_balance, load(to_balance, period * stores + column)))
            if period:
                start = max(row, column)
                weights = before + _place(stores, start, own_panel) + row - own_panel
                rows = before + _place(stores, start, column)
                inverse = _combination(inverses, weights, LANES, inverses, rows, stores - start)
                entries = minus(entries, times(inverse, times(spread(link[held + row]), load(link, held + column))))
            store(equations.factor, place, entries)


@inlined_kernel
def _invert_block(equations: NormalEquations, stores: int, first: int, block: int) -> None:
    """Cholesky's method, with the same row operations done on the identity, which turns that into W."""
    factor, inverses = equations.factor, equations.inverse_factors
    for row in range(stores):
        own_panel = row // LANES * LANES
        above = own_panel * stores + row - own_panel
        for column in range(own_panel, stores, LANES):
            place = column * stores + row * LANES
            taken = _combination(factor, above, LANES, factor, column * stores, row)
            store(factor, place, minus(load(factor, place), taken))
        own = equations.diagonal[first + row]
        scale = spread(1 / np.sqrt(max(own + factor[above + row * LANES], RELATIVE_PIVOT * own)))
        for column in range(own_panel, stores, LANES):
            place = column * stores + row * LANES
            store(factor, place, times(scale, load(factor, place)))
        for column in range(0, row + 1, LANES):
            rows = block + _place(stores, column, column)
            taken = _combination(factor, above + column * LANES, LANES, inverses, rows, row - column)
            entries = minus(load(equations.identity, column * stores + row * LANES), taken)
            store(inverses, block + _place(stores, row, column), times(scale, entries))


@inner_kernel
def solve_in_place(layout: Layout, equations: NormalEquations, values: Floats) -> None:
    stores, carried = len(layout.store_group), equations.carried
    carried[:], ahead = 0.0, max(2 * _size(stores), LEAST_FETCHED_AHEAD)
    for period in range(layout.periods):
        _eliminate(layout, equations, period, values)
        _apply_inverse(equations, stores, period * _size(stores), ahead)
    for period in range(layout.periods - 1, -1, -1):
        if period < layout.periods - 1:
            first = layout.periods * layout.groups + period * stores
            own, held = values[first:], equations.link[len(values) + first + stores :]
            for row in range(stores):
                carried[row] = own[row] - held[row] * carried[row]
            _apply_inverse(equations, stores, period * _size(stores), -ahead)
        _substitute(layout, equations, period, values)
    values[-1] = 0.0


@inlined_kernel
def _eliminate(layout: Layout, equations: NormalEquations, period: int, values: Floats) -> None:
    """Takes the firms out of the balance, and both and the period before out of the stores' values."""
    owner, carried = layout.store_group, equations.carried
    balance, first = period * layout.groups, layout.periods * layout.groups + period * len(owner)
    by_group, inverse, link = values[balance:], equations.diagonal[balance:], equations.link[balance:]
    by_store, to_owner = values[first:], equations.link[first:]
    to_balance, held = equations.to_balance[period * len(owner) :], equations.link[len(values) + first :]
    value = by_group[0]
    for firm in range(1, layout.groups):
        value -= link[firm] * inverse[firm] * by_group[firm]
    by_group[0], value = value, value * inverse[0]
    for row in range(len(owner)):
        group = np.uint64(owner[row])
        from_firm = to_owner[row] * inverse[group] * by_group[group] if group else 0.0
        carried[row] = by_store[row] = by_store[row] - to_balance[row] * value - from_firm - held[row] * carried[row]


@inlined_kernel
def _substitute(layout: Layout, equations: NormalEquations, period: int, values: Floats) -> None:
    """Finds a period's balance and firms from its stores' answers, which are in `carried`."""
    owner, carried = layout.store_group, equations.carried
    balance, first = period * layout.groups, layout.periods * layout.groups + period * len(owner)
    by_group, inverse, link = values[balance:], equations.diagonal[balance:], equations.link[balance:]
    by_store, to_owner = values[first:], equations.link[first:]
    to_balance, value = equations.to_balance[period * len(owner) :], by_group[0]
    for row in range(len(owner)):
        by_store[row] = carried[row]
        value -= to_balance[row] * carried[row]
        if owner[row]:
            by_group[np.uint64(owner[row])] -= to_owner[row] * carried[row]
    by_group[0] = value = value * inverse[0]
    for firm in range(1, layout.groups):
        by_group[firm] = (by_group[firm] - link[firm] * value) * inverse[firm]


@inlined_kernel
def _apply_inverse(equations: NormalEquations, stores: int, block: int, ahead: int) -> None:
    """Multiplies `carried` by WᵀW, and meanwhile fetches the W that lies `ahead`."""
    inverses, carried, scaled = equations.inverse_factors, equations.carried, equations.scaled
    for row in range(stores):
        products = spread(0.0)
        for column in range(0, row + 1, LANES):
            place = block + _place(stores, row, column)
            prefetch(inverses, place + ahead)
            products = plus(products, times(load(inverses, place), load(carried, column)))
        scaled[row] = total(products)
    for column in range(0, stores, LANES):
        rows = block + _place(stores, column, column)
        store(carried, column, _combination(scaled, column, 1, inverses, rows, stores - column))
