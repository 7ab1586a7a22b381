"""A market with reserves as arrays, and an outcome in it. A last axis of two is regulation, then spinning reserve."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from schemas.fields import Floats
from schemas.market import Market
from schemas.series import SeriesReader
from solvers.market.arrays import MarketArrays, Mask, market_arrays
from solvers.market.outcome import Dispatch

PRODUCTS = ("regulation", "spinning")
# Without a cap, a shortage costs this many typical prices, and is then refused.
NO_CAP = 1e5


class Modes(NamedTuple):
    """By period and unit: what it may spend its time on."""

    off: Mask
    generating: Mask
    pumping: Mask


@dataclass(frozen=True)
class ReserveMarket:
    energy: MarketArrays
    """The energy market, in which a unit that can stop has no minimum."""
    running_minimum: Floats
    regulation_limit: Floats
    reserve_limit: Floats
    """By unit: the most regulation and spinning reserve together."""
    pump_capacity: Floats
    """By period and unit."""
    can_stop: Mask
    modes: Modes
    is_required: Mask
    """By product: whether it has a requirement rather than a given price."""
    requirement: Floats
    given_price: Floats
    cap: Floats
    """By period; infinite where there is none."""
    duration: Floats
    """By product, in hours."""
    floor: Floats
    """By store: the level below which no reserve can draw, before the first period and after each one."""

    @property
    def is_backed(self) -> Mask:
        """By store: whether its level limits the reserve that it holds."""
        limits = np.column_stack([self.regulation_limit, self.reserve_limit])[self.energy.stores.unit]
        return limits @ self.duration > 0

    @property
    def shortage_cost(self) -> Floats:
        return np.where(np.isfinite(self.cap), self.cap, NO_CAP * self.energy.typical_price)

    def without_reserves_from(self, barred: Mask) -> Self:
        limits = self.regulation_limit * ~barred, self.reserve_limit * ~barred
        return replace(self, regulation_limit=limits[0], reserve_limit=limits[1])

    def energy_only(self) -> Self:
        nothing, idle = np.zeros_like(self.requirement), self.without_reserves_from(self.reserve_limit >= 0)
        return replace(idle, is_required=np.zeros(2, dtype=np.bool_), requirement=nothing, given_price=nothing)


@dataclass(frozen=True)
class Allocation:
    """`held` is by period, unit and product, `price` and `shortage` by period and product, and shares by unit."""

    dispatch: Dispatch
    held: Floats
    price: Floats
    shortage: Floats
    generating_share: Floats
    pumping_share: Floats
    backing_value: Floats
    """At the start and the end, then by period and store: what a MWh earns by standing behind reserve."""

    def levels(self, market: ReserveMarket) -> Floats:
        """MWh above the floor at the start and the end, then by period and store."""
        above = np.vstack([market.energy.stores.first_level(self.dispatch.level), self.dispatch.level]) - market.floor
        return np.stack([above[:-1], above[1:]])

    def backing(self, market: ReserveMarket, duration: Floats) -> Floats:
        """MWh that delivering each store's reserves would take. Stopping a pump takes none."""
        units = market.energy.stores.unit
        interrupted = np.minimum(self.dispatch.pumping, market.reserve_limit[units] * self.pumping_share[:, units])
        regulation, spinning = np.moveaxis(self.held[:, units], -1, 0)
        return duration[0] * regulation + duration[1] * np.maximum(spinning - interrupted, 0.0)


def reserve_market(market: Market, commits: bool = True, water_market: bool = True) -> ReserveMarket:
    """Without `commits` no unit stops."""
    reader, units = SeriesReader(market), market.units
    # A stop that costs nothing and binds no other period is a corner like any other, and needs no rule.
    is_tied = commits and any(unit.needs_commitment or unit.has_ramps for unit in units)
    arrays = market_arrays(market, is_tied, water_market).price_taking()
    can_stop, pump = np.array([commits and unit.can_stop for unit in units]), np.zeros_like(arrays.max_output)
    minimum = arrays.min_output.copy()
    minimum[:, arrays.runs.unit] += arrays.runs.minimum
    pump[:, arrays.stores.unit] = arrays.stores.pump_capacity
    products = [getattr(market.reserves, name) for name in PRODUCTS]
    requirement, given_price = (
        np.column_stack([reader.column(getattr(product, field, None) or 0.0) for product in products])
        for field in ("requirement", "price")
    )
    floor = np.zeros((reader.count + 1, len(arrays.stores)))
    for store, unit in enumerate(arrays.stores.unit):
        if reservoir := units[unit].reservoir:
            floor[1:, store] = reader.column(reservoir.min)
    floor[0] = np.where(arrays.stores.is_cyclic, floor[-1], np.minimum(floor[1], arrays.stores.initial))
    return ReserveMarket(
        energy=replace(arrays, min_output=arrays.min_output * ~can_stop),
        running_minimum=minimum,
        regulation_limit=np.array([unit.regulation_capacity for unit in units]),
        reserve_limit=np.array([max(unit.regulation_capacity, unit.spinning_capacity) for unit in units]),
        pump_capacity=pump,
        can_stop=can_stop,
        modes=Modes(
            off=can_stop & ((minimum > 0) | is_tied), generating=np.ones(pump.shape, dtype=np.bool_), pumping=pump > 0
        ),
        is_required=np.array([product is not None and product.requirement is not None for product in products]),
        requirement=requirement,
        given_price=given_price,
        cap=reader.column(market.price_cap or np.inf),
        duration=np.array([product.duration if product else 0.0 for product in products]),
        floor=floor,
    )
