"""Solves an interior-point step's equations in time linear in the horizon.

The matrix links each firm's row to its period's balance, each store's row to its owner's row, and each store's row to
its next. Eliminating the firms and then the balance leaves a band as wide as the number of stores.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import reordering_kernel
from solvers.program.convex import Columns, Layout, Rows

# Rows may be dependent, and pivots are differences of large numbers, so each is kept above its rounding error.
RELATIVE_PIVOT = 4e-15
LEAST_PIVOT = 1e-11


class NormalEquations(NamedTuple):
    diagonal: Floats
    link: Floats
    """By row: its entry towards the balance or its owner. After those, a store's entry towards its next row."""
    to_balance: Floats
    """By period and store: the entry towards the balance, once the owner's row is eliminated."""
    band: Floats
    """The stores' Cholesky factor: a row's entries left of the diagonal, then the diagonal's inverse."""


def empty_equations(layout: Layout) -> NormalEquations:
    rows, stores = layout.no_row + 1, len(layout.store_group)
    band = np.zeros((layout.periods * stores, stores + 1))
    return NormalEquations(np.zeros(rows), np.zeros(2 * rows), np.zeros((layout.periods, stores)), band)


def link_slots(layout: Layout, columns: Columns) -> Rows:
    """Where in `link` each column's off-diagonal entry goes."""
    earlier, later = np.minimum(columns.source, columns.sink), np.maximum(columns.source, columns.sink)
    carries_water = (earlier >= layout.periods * layout.groups) & (later != layout.no_row)
    return np.where(carries_water, later + np.uint32(layout.no_row + 1), later)


@reordering_kernel
def factorise(layout: Layout, equations: NormalEquations) -> None:
    """Overwrites the groups' diagonal entries with their pivots' inverses, and fills `to_balance` and `band`."""
    diagonal, link, to_balance, band = equations
    groups, owner = layout.groups, layout.store_group
    stores, first_store_row, rows = len(owner), layout.periods * layout.groups, len(diagonal)
    for row in range(rows):
        diagonal[row] += RELATIVE_PIVOT * diagonal[row] + LEAST_PIVOT
    for period in range(layout.periods):
        balance, first = period * groups, first_store_row + period * stores
        pivot = diagonal[balance]
        for firm in range(balance + 1, balance + groups):
            diagonal[firm] = 1 / diagonal[firm]
            pivot -= link[firm] * link[firm] * diagonal[firm]
        diagonal[balance] = 1 / max(pivot, RELATIVE_PIVOT * diagonal[balance])
        for store in range(stores):
            firm = balance + owner[store]
            through_firm = -link[firm] * diagonal[firm] if owner[store] else 1.0
            to_balance[period, store] = link[first + store] * through_firm

        for store in range(stores):
            row, firm = period * stores + store, balance + owner[store]
            band[row, 0] = link[rows + first + store]
            for place in range(1, stores - store):
                band[row, place] = 0.0
            for other in range(store + 1):
                entry = -to_balance[period, store] * to_balance[period, other] * diagonal[balance]
                if owner[store] and owner[other] == owner[store]:
                    entry -= link[first + store] * link[first + other] * diagonal[firm]
                band[row, stores - store + other] = entry
            pivot = diagonal[first + store] + band[row, stores]
            for place in range(max(stores - row, 0), stores):
                earlier, overlap = row - stores + place, 0.0
                for shared in range(place):
                    overlap += band[row, np.uint64(shared)] * band[earlier, np.uint64(stores - place + shared)]
                band[row, place] = (band[row, place] - overlap) * band[earlier, stores]
                pivot -= band[row, place] * band[row, place]
            band[row, stores] = 1 / np.sqrt(max(pivot, RELATIVE_PIVOT * diagonal[first + store]))


@reordering_kernel
def solve_in_place(layout: Layout, equations: NormalEquations, values: Floats) -> None:
    inverse, link, to_balance, band = equations
    groups, owner = layout.groups, layout.store_group
    stores, first_store_row = len(owner), layout.periods * layout.groups
    for period in range(layout.periods):
        balance = period * groups
        for firm in range(balance + 1, balance + groups):
            values[balance] -= link[firm] * inverse[firm] * values[firm]
        for store in range(stores):
            row, firm = period * stores + store, balance + owner[store]
            value = values[first_store_row + row] - to_balance[period, store] * inverse[balance] * values[balance]
            if owner[store]:
                value -= link[first_store_row + row] * inverse[firm] * values[firm]
            for place in range(max(stores - row, 0), stores):
                value -= band[row, np.uint64(place)] * values[np.uint64(first_store_row + row - stores + place)]
            values[first_store_row + row] = value * band[row, stores]

    for period in range(layout.periods - 1, -1, -1):
        balance = period * groups
        for store in range(stores - 1, -1, -1):
            row = period * stores + store
            value = values[first_store_row + row] * band[row, stores]
            values[first_store_row + row] = value
            for place in range(max(stores - row, 0), stores):
                values[np.uint64(first_store_row + row - stores + place)] -= band[row, np.uint64(place)] * value
            values[balance] -= to_balance[period, store] * value
            if owner[store]:
                values[balance + owner[store]] -= link[first_store_row + row] * value
        values[balance] *= inverse[balance]
        for firm in range(balance + 1, balance + groups):
            values[firm] = (values[firm] - link[firm] * values[balance]) * inverse[firm]
    values[-1] = 0.0
