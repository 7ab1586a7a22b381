"""Builds a program block by block. Demand and reservoirs are stated here, once for every model that optimises them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import Indices, MarketArrays
from solvers.market.demand import FIXED, GIVEN_PRICE, LINEAR
from solvers.program.convex import Columns, Layout, Program, relative_size

# Tie costs. Generation's runs from 0 to 1 with its share of capacity, so pumping that does not pay is never chosen,
# and load is served wherever that costs no more than the cap.
PUMPING_TIE_COST = 2.0
SERVING_TIE_COST = -10.0
# Bounds that must never bind are set this far out, as a share of the peak load.
SLACK = 0.1


@dataclass(frozen=True)
class Block:
    """Where one kind of column sits in the program, and the flows of those that had no room to vary."""

    columns: slice
    is_free: np.ndarray
    fixed_flow: Floats


class ProgramBuilder:
    """Flows are energy and prices are per MWh, both scaled to about one. The first row of a period is its balance."""

    def __init__(self, market: MarketArrays, layout: Layout, price_unit: float) -> None:
        self._market, self._layout, self._price_unit = market, layout, price_unit
        self._energy_unit = market.peak_load * market.hours.mean()
        self._energy_per_mw = (market.hours / self._energy_unit)[:, None]
        self._need = np.zeros(layout.no_row + 1)
        self._row_size = np.ones(layout.no_row + 1)
        self._row_size[layout.group_rows()] = relative_size(self._energy_per_mw * market.peak_load)
        self._parts: list[Columns] = []

    def price(self, dual: Floats) -> Floats:
        return self._price_unit * dual[self._layout.group_rows()[:, 0]]

    def water_value(self, dual: Floats) -> Floats:
        return self._price_unit * dual[self._store_rows()[1]]

    def _finished(self) -> Program:
        self._need[-1] = 0.0
        columns = Columns(*map(np.concatenate, zip(*self._parts, strict=True)))
        self._parts.clear()
        return Program(self._layout, columns, self._need, self._row_size)

    def _add(self, lower: Any, upper: Any, **given: Any) -> Block:
        """Adds a table of columns, whose fields broadcast together. One with no room to vary moves into `need`."""
        none = self._layout.no_row
        defaults = dict.fromkeys(Columns._fields, 0.0) | {"gain": 1.0, "exponent": 1.0, "span": 1.0}
        fields = defaults | {"source": none, "sink": none, "lower": lower, "upper": upper} | given
        table = Columns(*np.broadcast_arrays(*fields.values()))
        is_free = table.upper - table.lower > 1e-13 * np.abs(table.upper)
        carried = ~is_free & (table.lower != 0)
        np.add.at(self._need, table.source[carried], table.lower[carried])
        np.add.at(self._need, table.sink[carried], -table.gain[carried] * table.lower[carried])
        free = Columns(*(part[is_free] for part in table))  # type: ignore[arg-type]
        first = sum(len(part.lower) for part in self._parts)
        self._parts.append(
            free._replace(
                source=free.source.astype(np.uint32),
                sink=free.sink.astype(np.uint32),
                cost=free.cost / self._price_unit,
                curve=free.curve / self._price_unit,
            )
        )
        return Block(slice(first, first + len(free.lower)), is_free, table.lower)

    def _add_demand(self, lowest_price: Floats, highest_price: Floats, price_slope: Floats) -> None:
        market, demand = self._market, self._market.demand
        balance, scale = self._layout.group_rows()[:, 0], self._energy_per_mw[:, 0]
        supply = market.max_output.sum(axis=1) + SLACK * market.peak_load
        if demand.kind == GIVEN_PRICE:
            bought = market.stores.pump_capacity.sum(axis=1) + SLACK * market.peak_load
            self._add(-scale * bought, scale * supply, source=balance, cost=-demand.price)
            return
        at_cap = scale * demand.quantity(demand.cap)
        self._add(
            np.where(highest_price < demand.cap, at_cap, 0.0),
            at_cap,
            source=balance,
            cost=-np.where(at_cap > 0, demand.cap, 0.0),
            # A shortage must not be spread into a period where firms still hold back.
            tie_cost=SERVING_TIE_COST * np.where(price_slope > 0, 10, 1),
            tie_curve=inverse(at_cap),
        )
        if demand.kind == FIXED:
            return
        lower = np.maximum(0.9 * scale * demand.quantity(highest_price) - at_cap, 0.0)
        most = np.minimum(1.1 * demand.quantity(lowest_price), supply) + 0.01 * SLACK * market.peak_load
        upper = np.maximum(scale * most - at_cap, lower)
        if demand.kind == LINEAR:
            choke = demand.willingness_to_pay(0 * scale)
            self._add(lower, upper, source=balance, cost=-choke, curve=1 / demand.slope, shift=at_cap, span=scale)
        else:
            power_law = {"curve": -demand.price, "exponent": -1 / demand.elasticity}
            span = scale * demand.load
            self._add(lower, upper, source=balance, shift=at_cap, span=span, **power_law)

    def _store_rows(self) -> tuple[Indices, Indices, Indices]:
        """By period and store: the rows where its water arrives from the period before, is used, and leaves."""
        water = self._layout.store_rows()
        return water, water, water

    def _add_reservoirs(self) -> Floats:
        """Returns, by store, a level that it never reaches."""
        market, stores, (start, water, end) = self._market, self._market.stores, self._store_rows()
        scale, initial = self._energy_per_mw, stores.initial / self._energy_unit
        self._need[water] -= scale * stores.inflow
        self._need[start[0]] -= initial
        fullest = initial + np.cumsum(scale * (stores.inflow + stores.efficiency * stores.pump_capacity), axis=0)
        emptiest = initial - np.cumsum(scale * market.max_output[:, stores.unit], axis=0)
        arriving = scale * (stores.inflow + stores.pump_capacity)
        held = np.minimum(stores.max_level / self._energy_unit, fullest).max(axis=0)
        own = initial + held + arriving.max(axis=0)
        # A store that never holds anything has no size of its own, and goes by its turbine's.
        own = np.where(own > 0, own, market.unit_size[stores.unit] / market.peak_load)
        size = relative_size(np.where(own > 0, own, 1.0))
        self._row_size[start] = self._row_size[water] = self._row_size[end] = size
        slack = SLACK * size
        upper = np.minimum(stores.max_level / self._energy_unit, fullest + slack)
        can_fill = upper < fullest * (1 - 1e-12)
        can_overflow = stores.is_hydro & can_fill.any(axis=0)
        lower = stores.min_level / self._energy_unit
        # A budget binds only at the end, which keeps its water value the same throughout.
        lower[:-1, stores.is_budget] -= (slack + initial)[stores.is_budget]
        lower = np.where(can_overflow, lower, np.maximum(lower, np.minimum(emptiest, upper) - slack))
        following, worth = np.full_like(water, self._layout.no_row), np.zeros(water.shape)
        following[:-1], worth[-1] = start[1:], stores.end_value
        self._add(lower, upper, source=end, sink=following, cost=-worth)
        # Spilling is never needed before the reservoir is full, so it is at most what overflows a full one.
        overflow = np.vstack([initial, upper[:-1]]) + scale * stores.inflow - upper
        may_spill = can_overflow & (overflow > 1e-12 * upper) & can_fill
        self._add(0.0, np.where(may_spill, overflow + slack * market.peak_load * scale, 0.0), source=water)
        return initial + held + slack


def inverse(values: Floats) -> Floats:
    return np.divide(1.0, values, out=np.zeros_like(values), where=values > 0)
