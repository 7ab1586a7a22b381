"""How a corner enters the rows of the banded program: three markets in each period, and then the stores' ports."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import inlined_kernel, kernel
from solvers.market.arrays import Indices
from solvers.models.reserves.corners import OUTPUT, PUMPING, REGULATION, SPINNING, Corners


class Terms(NamedTuple):
    """What turns a corner's MW into the program's rows and costs."""

    energy_per_mw: Floats
    """By period."""
    cost: Floats
    size: Floats
    """By period and unit: the weight of its barrier."""
    store: Indices
    """By unit: the place of its water row among a period's store rows, or -1 for a plant."""
    backed: Indices
    """By unit: the place of its start row, which its end row follows, or -1."""
    efficiency: Floats
    duration: Floats
    """By period and product, in that period's lengths."""
    store_rows: int
    prices: float
    """The unit in which `cost` is to be counted."""


@inlined_kernel
def rows_of(terms: Terms, period: int, unit: int) -> tuple[int, int]:
    """The first of the period's market rows, and the unit's water row, which for a plant is the one that means none."""
    return 3 * period, _store_row(terms, period, terms.store[unit])


@inlined_kernel
def backing_rows(terms: Terms, period: int, unit: int) -> tuple[int, int]:
    start = _store_row(terms, period, terms.backed[unit])
    return start, start + (terms.backed[unit] >= 0)


@inlined_kernel
def _store_row(terms: Terms, period: int, place: int) -> int:
    periods = len(terms.energy_per_mw)
    return 3 * periods + (period * terms.store_rows + place if place >= 0 else periods * terms.store_rows)


@inlined_kernel
def water_of(output: float, mode: int, efficiency: float) -> float:
    return -output * efficiency if mode == PUMPING else -output


@inlined_kernel
def backing_of(corners: Corners, terms: Terms, period: int, corner: int) -> float:
    """The energy that a store's corner ties up, per hour of its period. Stopping a pump takes none."""
    generated = max(corners.power[corner, SPINNING] + min(corners.power[corner, OUTPUT], 0.0), 0.0)
    return terms.duration[period, 0] * corners.power[corner, REGULATION] + terms.duration[period, 1] * generated


@kernel
def store_terms(corners: Corners, terms: Terms) -> Floats:
    """Two rows by corner, in MW: what it adds to its store, and what it ties up there."""
    table = np.zeros((2, len(corners.mode)))
    for cell in range(terms.size.size):
        period, unit = divmod(cell, len(terms.store))
        for corner in range(corners.first[cell], corners.first[cell + 1]):
            if terms.store[unit] >= 0:
                table[0, corner] = water_of(corners.power[corner, OUTPUT], corners.mode[corner], terms.efficiency[unit])
            if terms.backed[unit] >= 0:
                table[1, corner] = backing_of(corners, terms, period, corner)
    return table
