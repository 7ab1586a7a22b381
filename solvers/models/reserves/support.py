"""The conditions under which prices support a schedule: nothing that is used earns less than what could replace it."""

import numpy as np

from schemas.fields import Floats
from solvers.kernels import inlined_kernel, kernel
from solvers.market.arrays import Indices, Mask
from solvers.models.reserves.corners import OUTPUT, REGULATION, SPINNING, Corners
from solvers.models.reserves.terms import Terms, backing_of, backing_rows, rows_of, water_of
from solvers.program.price_ranges import ROUNDING, Conditions

# Corners closer than this share of their size differ by rounding, and say nothing of prices.
SAME_CORNER = 1e-9


class CornerConditions:
    """Each corner is set against its unit's most used one. There are millions, so only those that matter are listed."""

    def __init__(self, corners: Corners, terms: Terms, share: Floats, is_used: Mask) -> None:
        self._parts, self._is_used = (corners, terms, _most_used(corners.first, share)), is_used
        self._is_listed = is_used.copy()

    def of_used(self) -> Conditions:
        is_other = self._is_used.copy()
        is_other[self._parts[2]] = False
        return self._conditions(np.flatnonzero(is_other))

    def broken_by(self, dual: Floats) -> Conditions:
        """The worst that is not yet listed for each period's plants, and for each store in each period."""
        chosen = _most_broken(*self._parts, self._is_listed, dual)
        self._is_listed[chosen] = True
        return self._conditions(chosen)

    def _conditions(self, chosen: Indices) -> Conditions:
        cells = np.searchsorted(self._parts[0].first, chosen, side="right") - 1
        rows, entries = _entries(*self._parts, cells, chosen)
        kept = entries.any(axis=1)
        rows, entries, cost = rows[kept], entries[kept, :-1], entries[kept, -1]
        return Conditions(rows, entries, np.where(self._is_used[chosen[kept]], cost, -np.inf), cost)


@kernel
def _most_used(first: Indices, share: Floats) -> Indices:
    most = np.empty(len(first) - 1, dtype=np.int64)
    for cell in range(len(most)):
        most[cell] = first[cell] + share[first[cell] : first[cell + 1]].argmax()
    return most


@inlined_kernel
def _difference(
    corners: Corners, terms: Terms, period: int, unit: int, corner: int, base: int
) -> tuple[float, float, float, float, float, float]:
    """Output, regulation, spinning reserve, water, backing and cost, per MW by which the two corners differ."""
    power, efficiency = corners.power, terms.efficiency[unit]
    output, regulation = (
        power[corner, OUTPUT] - power[base, OUTPUT],
        power[corner, REGULATION] - power[base, REGULATION],
    )
    spinning = power[corner, SPINNING] - power[base, SPINNING]
    apart = max(abs(output), abs(regulation), abs(spinning))
    if apart <= SAME_CORNER * (abs(power[base, OUTPUT]) + power[base, REGULATION] + power[base, SPINNING]):
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    water = backing = 0.0
    if terms.store[unit] >= 0:
        water = water_of(power[corner, OUTPUT], corners.mode[corner], efficiency)
        water -= water_of(power[base, OUTPUT], corners.mode[base], efficiency)
    if terms.backed[unit] >= 0:
        backing = backing_of(corners, terms, period, corner) - backing_of(corners, terms, period, base)
    cost = terms.cost[period, unit] / terms.prices * (max(power[corner, OUTPUT], 0.0) - max(power[base, OUTPUT], 0.0))
    return output / apart, regulation / apart, spinning / apart, water / apart, backing / apart, cost / apart


@kernel
def _entries(corners: Corners, terms: Terms, base: Indices, cells: Indices, chosen: Indices) -> tuple[Indices, Floats]:
    """Each chosen corner's rows and its entries in them, followed by its cost."""
    rows, entries = np.empty((len(chosen), 6), dtype=np.int64), np.empty((len(chosen), 7))
    for index in range(len(chosen)):
        period, unit = divmod(cells[index], len(terms.store))
        (market, store), (start, end) = rows_of(terms, period, unit), backing_rows(terms, period, unit)
        output, regulation, spinning, water, backing, cost = _difference(
            corners, terms, period, unit, chosen[index], base[cells[index]]
        )
        for place, row in enumerate((market, market + 1, market + 2, store, start, end)):
            rows[index, place] = row
        for place, entry in enumerate((output, regulation, spinning, water, -backing, backing, cost)):
            entries[index, place] = entry
    return rows, entries


@kernel
def _most_broken(corners: Corners, terms: Terms, base: Indices, is_listed: Mask, dual: Floats) -> Indices:
    groups = terms.store.max() + 2
    chosen = np.full(len(terms.energy_per_mw) * groups, -1)
    largest = np.full(len(chosen), ROUNDING)
    for cell in range(len(base)):
        period, unit = divmod(cell, len(terms.store))
        (market, store), (start, end) = rows_of(terms, period, unit), backing_rows(terms, period, unit)
        group = period * groups + terms.store[unit] + 1
        for corner in range(corners.first[cell], corners.first[cell + 1]):
            if is_listed[corner]:
                continue
            output, regulation, spinning, water, backing, cost = _difference(
                corners, terms, period, unit, corner, base[cell]
            )
            gain = output * dual[market] + regulation * dual[market + 1] + spinning * dual[market + 2] - cost
            gain += water * dual[store] + backing * (dual[end] - dual[start])
            if gain > largest[group]:
                chosen[group], largest[group] = corner, gain
    return chosen[chosen >= 0]
