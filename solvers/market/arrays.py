"""The one place where a market becomes arrays. Tables have a row per period and a column per unit, store or firm."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from schemas.couplings import is_coupled
from schemas.fields import Floats, Indices, Mask
from schemas.market import Market
from schemas.request import FleetOptions
from schemas.series import SeriesReader
from solvers.market.demand import DemandCurve, demand_curve
from solvers.market.grid import Grid, grid_of, lone_node
from solvers.market.periods import rearranged
from solvers.market.runs import Runs, runs_of
from solvers.market.stores import SEA, Stores, stores_of

NO_FIRM = -1


@dataclass(frozen=True)
class MarketArrays:
    hours: Floats
    demand: DemandCurve
    """With a grid, this is the nodes' total, which gives the market's size and no more."""
    unit_names: list[str]
    owner: Indices
    """Each unit's firm, or NO_FIRM."""
    node: Indices
    """Each unit's node; 0 without a grid."""
    min_output: Floats
    max_output: Floats
    marginal_cost: Floats
    cost_slope: Floats
    cost_exponent: Floats
    stores: Stores
    runs: Runs
    """A unit that can stop has no `min_output`. Its minimum while online is there."""
    firm_names: list[str]
    conduct: Floats
    """Zero for a firm that takes the price."""
    contracts: Floats
    contract_price: Floats
    """NaN where contracts settle at the spot price."""
    grid: Grid | None = None

    @property
    def network(self) -> Grid:
        """The grid of a market that is known to have one."""
        assert self.grid is not None
        return self.grid

    @property
    def price_is_given(self) -> bool:
        """Whether the market names no nodes, and has a series of prices for its demand."""
        grid = self.grid
        return self.demand.price_is_given if grid is None or grid.is_stated else bool(grid.is_neighbour[0])

    @property
    def store_names(self) -> list[str]:
        return [self.unit_names[unit] for unit in self.stores.unit]

    @cached_property
    def is_plant(self) -> Mask:
        return ~np.isin(np.arange(len(self.owner)), self.stores.unit)

    @cached_property
    def takes_price(self) -> Mask:
        """By unit."""
        return np.append(self.conduct, 0.0)[self.owner] == 0

    @cached_property
    def has_markup(self) -> Mask:
        """By period and node: whether a strategic unit can move the prices in its reach."""
        grid = self.network
        return grid.is_movable & grid.is_in_reach(grid.holds(self.node[~self.takes_price]))

    @cached_property
    def crosses_owners(self) -> Mask:
        """By store: whether its water reaches another owner. Each unit without a firm is an owner."""
        owner, below = self.owner[self.stores.unit], self.stores.below
        return (below != SEA) & ((owner != owner[below]) | (owner == NO_FIRM))

    @cached_property
    def peak_load(self) -> float:
        """The market's size in MW, to which tolerances are relative."""
        return float(self.demand.load.max() or self.max_output.sum(axis=1).max() or 1.0)

    @cached_property
    def unit_size(self) -> Floats:
        """By unit: the most MW that it can ever produce or draw."""
        size = np.abs(self.max_output.max(axis=0))
        size[self.stores.unit] = np.maximum(size[self.stores.unit], self.stores.pump_capacity.max(axis=0))
        return size

    @cached_property
    def node_size(self) -> Floats:
        """By node: the sizes of its units, up to the peak load."""
        return np.minimum(self.network.by_node(self.node, self.unit_size[None])[0], self.peak_load)

    @cached_property
    def typical_price(self) -> float:
        """The size of the market's prices, for scaling."""
        for prices in (self.demand.price, self.marginal_cost.max(axis=0), self.demand.cap):
            if (usable := np.abs(prices[np.isfinite(prices) & (prices != 0)])).size:
                return float(np.median(usable))
        return 1.0

    def by_firm(self, by_unit: Floats) -> Floats:
        """Sums the last axis over each firm's units."""
        return by_unit @ (self.owner[:, None] == np.arange(len(self.firm_names))).astype(np.float64)

    def running_cost(self, generation: Floats) -> Floats:
        """Money per hour, by period and unit."""
        cost = self.marginal_cost * generation
        for unit in np.flatnonzero(self.cost_slope):
            power = self.cost_exponent[unit] + 1
            cost[:, unit] += self.cost_slope[unit] * np.maximum(generation[:, unit], 0.0) ** power / power
        return cost

    def total_running_cost(self, generation: Floats) -> Floats:
        """Money over the horizon, by unit."""
        if self.cost_slope.any():
            return self.hours @ self.running_cost(generation)
        return np.einsum("t,tu,tu->u", self.hours, self.marginal_cost, generation)

    def price_taking(self) -> Self:
        return replace(self, conduct=np.zeros_like(self.conduct))

    def with_online(self, online: Floats) -> Self:
        """The market in which these shares of the units in `runs` are online."""
        runs, least, most = self.runs, self.min_output.copy(), self.max_output.copy()
        least[:, runs.unit] += runs.minimum * online
        most[:, runs.unit] *= online
        runs = replace(runs, is_chosen=np.zeros_like(runs.is_chosen), given_online=online)
        return replace(self, min_output=least, max_output=most, runs=runs)

    def with_stores_held(self, held: Mask, output: Floats) -> Self:
        """The market in which the `held` stores are plants that must produce `output`."""
        if not held.any():
            return self
        least, most = self.min_output.copy(), self.max_output.copy()
        least[:, self.stores.unit[held]] = most[:, self.stores.unit[held]] = output
        return replace(self, min_output=least, max_output=most, stores=self.stores.only(~held))

    def with_only(self, units: Mask) -> Self:
        stores, runs = self.stores.only(units[self.stores.unit]), self.runs.only(units[self.runs.unit])
        place = np.cumsum(units) - 1
        return replace(
            self,
            unit_names=[name for name, kept in zip(self.unit_names, units, strict=True) if kept],
            stores=replace(stores, unit=place[stores.unit]),
            runs=replace(runs, unit=place[runs.unit]),
            **{name: getattr(self, name).compress(units, axis=-1) for name in _BY_UNIT},
        )

    def in_periods(self, periods: Indices) -> Self:
        """Some periods, in this order. Whatever ties a period to the one before loses its meaning."""
        return rearranged([self], lambda tables: tables[0][periods])

    def with_plant(self, name: str, least: Floats, most: Floats, cost_slope: float = 0.0) -> Self:
        """Adds an ownerless plant whose marginal cost starts at zero."""
        tables = least[:, None], most[:, None], np.zeros((len(least), 1))
        return self.with_plants(np.zeros(1, dtype=np.int64), *tables, name, cost_slope)

    def with_plants(
        self, node: Indices, least: Floats, most: Floats, cost: Floats, name: str = "", cost_slope: float = 0.0
    ) -> Self:
        """Adds an ownerless plant at each of these nodes."""
        owner, ones = np.full_like(node, NO_FIRM), np.ones(len(node))
        added = zip(_BY_UNIT, (owner, node, least, most, cost, cost_slope * ones, ones), strict=True)
        columns = {field: np.concatenate([getattr(self, field), value], axis=-1) for field, value in added}
        return replace(self, unit_names=[*self.unit_names, *[name] * len(node)], **columns)  # type: ignore[arg-type]


_BY_UNIT = ("owner", "node", "min_output", "max_output", "marginal_cost", "cost_slope", "cost_exponent")


def fleet_arrays(market: Market, options: FleetOptions) -> MarketArrays:
    return market_arrays(market, options.commitment_in(market) != "none", options.water_market)


def market_arrays(
    market: Market, commits: bool = False, water_market: bool = True, on_grid: bool = False
) -> MarketArrays:
    """With `commits`, units that can stop may do so. A market with coupled rules has a grid, if only of one node."""
    reader, units, firms = SeriesReader(market), market.units, market.owners()
    firm_index: dict[str | None, int] = {firm.name: index for index, firm in enumerate(firms)}
    available = reader.table([reader.compact(unit.capacity) * reader.compact(unit.availability) for unit in units])
    least = reader.table([np.inf if unit.must_run else unit.min_output for unit in units])
    hours, least = reader.column(market.periods.hours), np.minimum(least, available, out=least)
    runs = runs_of(units, hours, least, available, commits)
    least[:, runs.unit[runs.can_stop]] = 0.0
    on_grid = on_grid or is_coupled(market, commits)
    grid = grid_of(market, reader) if market.nodes else lone_node(market) if on_grid else None
    node_index: dict[str | None, int] = {node.name: index for index, node in enumerate(market.nodes)}
    return MarketArrays(
        hours=hours,
        demand=grid.total_demand() if grid else demand_curve(market.sole_demand, market.price_cap, reader),
        grid=grid,
        node=np.array([node_index.get(unit.node, 0) for unit in units], dtype=np.int64),
        unit_names=[unit.name for unit in units],
        owner=np.array([firm_index.get(unit.firm, NO_FIRM) for unit in units], dtype=np.int64),
        min_output=least,
        max_output=available,
        marginal_cost=reader.table([unit.marginal_cost for unit in units]),
        cost_slope=np.array([unit.cost_slope for unit in units], dtype=np.float64),
        cost_exponent=np.array([unit.cost_exponent for unit in units], dtype=np.float64),
        stores=stores_of(market, reader, water_market),
        runs=runs,
        firm_names=[firm.name for firm in firms],
        conduct=np.array([firm.conduct if firm.strategic else 0.0 for firm in firms], dtype=np.float64),
        contracts=reader.table([firm.contracts for firm in firms]),
        contract_price=reader.table([np.nan if firm.contract_price is None else firm.contract_price for firm in firms]),
    )
