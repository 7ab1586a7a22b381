"""What a search hands to the certificate and the accounts."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.grid import SPREAD, shares_of
from solvers.market.runs import RunValues


@dataclass(frozen=True)
class Nodal:
    """What happens on a network. Tables are by period, and then by node or line."""

    price: Floats
    served: Floats
    unserved: Floats
    price_slope: Floats
    """How far strategic firms reckon that one more MW at a node lowers the prices in its reach."""
    flows: Floats
    """What leaves each line's `from`, and what leaves its `to`."""
    line_value: Floats
    """For a line that follows the load flow: what one more MW from `from` to `to` would be worth, but for its limit."""
    dumped: Floats

    @property
    def taken(self) -> Floats:
        return self.served + self.dumped

    def shadow_prices(self, market: MarketArrays) -> Floats:
        grid, rounding = market.network, 1e-9 * market.typical_price
        margin = grid.margins(self.price).max(axis=0)
        worth = np.where(grid.wiring.follows_load_flow, np.abs(self.line_value), margin)
        return np.where(worth > rounding, worth, 0.0)


@dataclass(frozen=True)
class Dispatch:
    """Prices and schedules. `output` has a column per unit, and the four tables after it have one per store."""

    price: Floats
    served: Floats
    unserved: Floats
    price_slope: Floats
    """How far strategic firms reckon that one more MW lowers the price."""
    output: Floats
    """Net of pumping."""
    pumping: Floats
    spill: Floats
    level: Floats
    water_value: Floats
    markup: Floats | None = None
    """By period and firm: price less marginal revenue, where that does not follow from `price_slope`."""
    nodal: Nodal | None = None
    """On a network. `price` is then the nodes' mean by load, and `served` and `unserved` are this market's totals."""
    release_value: Floats | None = None
    """By period and store: what a MWh less of `min_release` would be worth."""
    online: Floats | None = None
    run_values: RunValues | None = None
    """Both by period and unit of `market.runs`."""

    @property
    def dumped(self) -> Floats:
        return np.zeros_like(self.price) if self.nodal is None else self.nodal.dumped.sum(axis=1)

    def stated_nodes(self, market: MarketArrays) -> Nodal | None:
        """What happens at the nodes, if the user's market has any."""
        return self.nodal if market.grid is not None and market.grid.is_stated else None

    def online_in(self, market: MarketArrays) -> Floats:
        return market.runs.given_online if self.online is None else self.online

    def released(self, market: MarketArrays) -> Floats:
        """MWh that each store turbines or spills."""
        return market.hours[:, None] * (self.output[:, market.stores.unit] + self.pumping + self.spill)

    def net_water_value(self, market: MarketArrays) -> Floats:
        """What releasing a MWh costs its owner, after what it earns further down and for the minimum release."""
        return self.water_value - market.stores.worth_below(self.water_value) - self.required_value(market)

    def required_value(self, market: MarketArrays) -> Floats:
        """Only a value that is not negative, on a minimum that exists, can bound a gain."""
        value = 0.0 if self.release_value is None else self.release_value
        return np.maximum(value, 0.0) * (market.stores.min_release > 0)

    def of_stores(self, chosen: Mask) -> Self:
        names = "pumping", "spill", "level", "water_value", "release_value"
        tables = {name: table[:, chosen] for name in names if (table := getattr(self, name)) is not None}
        return replace(self, **tables)

    def price_at(self, market: MarketArrays, unit: int) -> Floats:
        return self.price if self.nodal is None else self.nodal.price[:, market.node[unit]]

    def at_unit_prices(self, market: MarketArrays, by_unit: Floats, units: Any = slice(None)) -> Floats:
        """Money over the horizon, for MW by period and each of `units`."""
        if self.nodal is None:
            return (market.hours * self.price) @ by_unit
        return market.hours @ (self.nodal.price[:, market.node[units]] * by_unit)

    def with_price_sizes(self) -> Self:
        nodal = self.nodal and replace(self.nodal, price=np.abs(self.nodal.price))
        return replace(self, price=np.abs(self.price), nodal=nodal)

    def contract_prices(self, market: MarketArrays) -> Floats:
        """By period and firm: the spot price at which its contracts settle."""
        if self.nodal is None or market.grid is None:
            return np.broadcast_to(self.price[:, None], market.contracts.shape)
        nodes = market.grid.contract_node
        return np.where(nodes == SPREAD, self.price[:, None], self.nodal.price[:, nodes])

    def purchases(self, market: MarketArrays) -> tuple[Floats, Floats]:
        """By period: the mean size of the prices at which loads and pumps buy, and the MW that they buy."""
        if self.nodal is None:
            return self.price, np.abs(self.served) + self.pumping.sum(axis=1)
        bought = np.hstack([np.abs(self.nodal.served) + self.nodal.dumped, self.pumping])
        price = np.abs(np.hstack([self.nodal.price, self.nodal.price[:, market.node[market.stores.unit]]]))
        return (price * shares_of(bought)).sum(axis=1), bought.sum(axis=1)

    def markups(self, market: MarketArrays) -> Floats:
        if self.markup is not None:
            return self.markup
        return market.conduct * self.price_slope[:, None] * (market.by_firm(self.output) - market.contracts)

    def generation(self, market: MarketArrays) -> Floats:
        if not self.pumping.any():
            return self.output
        generation = self.output.copy()
        generation[:, market.stores.unit] += self.pumping
        return generation


@dataclass(frozen=True)
class Rules:
    """What the players of a game in quantities see and may change."""

    sees_fringe: bool
    """Strategic firms face demand less the supply curve of the price takers' plants."""
    held: Mask
    """Stores whose schedule is set by a rule, and so is nobody's choice."""
