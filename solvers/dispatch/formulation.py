"""States the horizon as a convex program, leaving out the plants whose output no reservoir can change."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.clearing import Clearing, clear
from solvers.dispatch.offers import Offers, offers_with_stores_at
from solvers.market.arrays import Indices, MarketArrays
from solvers.market.demand import FIXED, GIVEN_PRICE, LINEAR
from solvers.program.convex import Columns, Layout, Program

# Tie costs. Generation's runs from 0 to 1 with its share of capacity, so pumping that does not pay is never chosen,
# and load is served wherever that costs no more than the cap.
PUMPING_TIE_COST = 2.0
SERVING_TIE_COST = -10.0
# Bounds that must never bind are set this far out, as a share of the peak load.
SLACK = 0.1


@dataclass(frozen=True)
class _Block:
    """Where one kind of column sits in the program, and the flows of those that had no room to vary."""

    columns: slice
    is_free: np.ndarray
    fixed_flow: Floats


class Formulation:
    """The program in which flows are energy and prices are per MWh, both scaled to about one."""

    def __init__(self, market: MarketArrays, price_slope: Floats) -> None:
        stores = market.stores
        offers = offers_with_stores_at(market, market.max_output[:, stores.unit])
        cheapest = clear(offers, price_slope)
        least = market.min_output[:, stores.unit] - stores.pump_capacity
        dearest = clear(offers_with_stores_at(market, least), price_slope)

        self._market, self._price_unit = market, _price_unit(market, cheapest, dearest)
        self._energy_unit = market.peak_load * market.hours.mean()
        self._energy_per_mw = (market.hours / self._energy_unit)[:, None]
        self._layout = Layout(len(market.hours), len(offers.conduct), offers.group[stores.unit])
        self._need = np.zeros(self._layout.no_row + 1)
        self._parts: list[Columns] = []

        self._add_plants(offers.group, cheapest, dearest)
        self._add_firms(offers, price_slope)
        self._add_demand(cheapest.price, dearest.price, price_slope)
        self._generation, self._pumping = self._add_stores()
        self._add_reservoirs()
        self._need[-1] = 0.0
        columns = Columns(*map(np.concatenate, zip(*self._parts, strict=True)))
        self._parts.clear()
        self.program = Program(self._layout, columns, self._need)

    def schedule(self, flow: Floats) -> tuple[Floats, Floats]:
        """Each store's generation and pumping, in MW."""
        market, units = self._market, self._market.stores.unit
        generation = self._power(self._generation, flow, market.min_output[:, units], market.max_output[:, units])
        return generation, self._power(self._pumping, flow, 0.0, market.stores.pump_capacity)

    def price(self, dual: Floats) -> Floats:
        return self._price_unit * dual[self._layout.group_rows()[:, 0]]

    def water_value(self, dual: Floats) -> Floats:
        return self._price_unit * dual[self._layout.store_rows()]

    def _power(self, block: _Block, flow: Floats, least: Any, most: Floats) -> Floats:
        energy = block.fixed_flow.copy()
        energy[block.is_free] = flow[block.columns]
        # Dividing out the scale leaves a rounding error, which must not move a unit off its limit.
        power = energy / self._energy_per_mw
        return np.where(power >= most * (1 - 1e-12), most, np.where(power <= least * (1 + 1e-12), least, power))

    def _add(self, lower: Any, upper: Any, **given: Any) -> _Block:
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
        return _Block(slice(first, first + len(free.lower)), is_free, table.lower)

    def _add_generators(self, periods: Indices, units: Indices, **rows: Any) -> _Block:
        market, scale = self._market, self._energy_per_mw[periods, 0]
        upper = scale * market.max_output[periods, units]
        return self._add(
            scale * market.min_output[periods, units],
            upper,
            cost=market.marginal_cost[periods, units],
            curve=market.cost_slope[units],
            exponent=market.cost_exponent[units],
            span=scale,
            tie_curve=_inverse(upper),
            **rows,
        )

    def _add_plants(self, group: Indices, cheapest: Clearing, dearest: Clearing) -> None:
        """Stored energy only lowers each group's marginal revenue, so a plant outside its range is at a limit."""
        market, rows, margin = self._market, self._layout.group_rows(), 1e-9 * self._price_unit
        fixed_output = np.zeros(rows.shape)
        undecided = np.zeros(market.min_output.shape, dtype=np.bool_)
        for member in range(self._layout.groups):
            plants = np.flatnonzero(market.is_plant & (group == member))
            least, most = market.min_output[:, plants], market.max_output[:, plants]
            first_cost = last_cost = market.marginal_cost[:, plants]
            if (slope := market.cost_slope[plants]).any():
                power = market.cost_exponent[plants]
                first_cost, last_cost = (first_cost + slope * np.maximum(end, 0) ** power for end in (least, most))
            runs = last_cost < cheapest.marginal_revenue[:, [member]] - margin
            rests = (first_cost > dearest.marginal_revenue[:, [member]] + margin) | (least == most)
            undecided[:, plants] = ~(runs | rests)
            fixed_output[:, member] = np.where(runs, most, least * rests).sum(axis=1)
        self._need[rows] -= self._energy_per_mw * fixed_output
        periods, units = np.nonzero(undecided)
        self._add_generators(periods, units, sink=rows[periods, group[units]])

    def _add_firms(self, offers: Offers, price_slope: Floats) -> None:
        """A strategic firm sells at a marginal cost that is its markup."""
        market, rows, scale = self._market, self._layout.group_rows(), self._energy_per_mw
        members = (offers.group[:, None] == np.arange(1, self._layout.groups)).astype(np.float64)
        least = market.min_output @ members - market.stores.pump_capacity @ members[market.stores.unit]
        self._add(
            scale * (least - SLACK * market.peak_load),
            scale * (market.max_output @ members + SLACK * market.peak_load),
            source=rows[:, 1:],
            sink=rows[:, :1],
            curve=price_slope[:, None] * offers.conduct[1:],
            shift=-scale * offers.contracts[:, 1:],
            span=scale,
        )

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
            tie_curve=_inverse(at_cap),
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

    def _add_stores(self) -> tuple[_Block, _Block]:
        stores, water = self._market.stores, self._layout.store_rows()
        owner = self._layout.group_rows()[:, self._layout.store_group]
        generation = self._add_generators(np.arange(len(water))[:, None], stores.unit, source=water, sink=owner)
        upper = self._energy_per_mw * stores.pump_capacity
        ties = {"tie_cost": PUMPING_TIE_COST, "tie_curve": _inverse(upper)}
        return generation, self._add(0.0, upper, source=owner, sink=water, gain=stores.efficiency, **ties)

    def _add_reservoirs(self) -> None:
        market, stores, water = self._market, self._market.stores, self._layout.store_rows()
        scale, initial = self._energy_per_mw, stores.initial / self._energy_unit
        self._need[water] -= scale * stores.inflow
        self._need[water[0]] -= initial
        fullest = initial + np.cumsum(scale * (stores.inflow + stores.efficiency * stores.pump_capacity), axis=0)
        emptiest = initial - np.cumsum(scale * market.max_output[:, stores.unit], axis=0)
        upper = np.minimum(stores.max_level / self._energy_unit, fullest + SLACK)
        can_overflow = stores.is_hydro & (upper < fullest).any(axis=0)
        lower = stores.min_level / self._energy_unit
        # A budget binds only at the end, which keeps its water value the same throughout.
        lower[:-1, stores.is_budget] -= SLACK + initial[stores.is_budget]
        lower = np.where(can_overflow, lower, np.maximum(lower, np.minimum(emptiest, upper) - SLACK))
        following, worth = np.full_like(water, self._layout.no_row), np.zeros(water.shape)
        following[:-1], worth[-1] = water[1:], stores.end_value
        self._add(lower, upper, source=water, sink=following, cost=-worth)
        # Spilling is never needed before the reservoir is full, so it is at most what overflows a full one.
        overflow = np.vstack([initial, upper[:-1]]) + scale * stores.inflow - upper
        may_spill = can_overflow & (overflow > 0) & (upper < fullest)
        self._add(0.0, np.where(may_spill, overflow + SLACK * scale, 0.0), source=water)


def _inverse(values: Floats) -> Floats:
    return np.divide(1.0, values, out=np.zeros_like(values), where=values > 0)


def _price_unit(market: MarketArrays, *clearings: Clearing) -> float:
    prices = np.abs(np.concatenate([clearing.price for clearing in clearings]))
    usable = prices[np.isfinite(prices) & (prices > 1e-6 * market.typical_price) & (prices < market.demand.cap.max())]
    return float(np.sqrt(np.median(usable) * market.typical_price)) if usable.size else market.typical_price
