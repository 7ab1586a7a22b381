"""The units of a game in quantities on a network. A strategic firm's output passes through its sales in each reach."""

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.formulation.commitment import Commitments
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.markups import add_sales
from solvers.formulation.reservoirs import StorePorts, add_reservoirs
from solvers.formulation.rivers import Rivers
from solvers.formulation.runs import Scope
from solvers.formulation.units import add_generators, add_machines


class Fleet:
    def __init__(
        self, builder: JoinedBuilder, node_ports: Indices, nodes: Indices, scope: Scope, price_slope: Floats
    ) -> None:
        self._builder, market = builder, builder.market
        self._plants, stores = np.flatnonzero(market.is_plant), market.stores.unit
        outlets = add_outlets(builder, node_ports, nodes, price_slope)
        self._outlets, self._commitments = outlets[:, market.runs.unit], Commitments(builder, scope, outlets)
        self.rules, terms = self._commitments.rules, self._commitments.generator_terms
        periods = np.arange(len(outlets))[:, None]
        self._generators = add_generators(builder, periods, self._plants, **terms(self._plants))
        water = StorePorts.plain(builder.balanced_ports(len(stores))[0])
        self.rivers = Rivers(builder, water, add_reservoirs(builder, water).levels)
        self._machines = add_machines(
            builder, water.water, outlets[:, stores], source=self.rivers.outflow, **terms(stores)
        )
        builder.guess(self._generators, market.max_output[:, self._plants] > builder.room)
        builder.guess(self._machines.generation, market.max_output[:, stores] > builder.room)

    def running(self, flow: Floats) -> tuple[Floats, Floats]:
        generation = self.schedule(flow)[0]
        return generation, self._commitments.online(flow, generation)

    def worth_online(self, generation: Floats, prices: Floats, ramping: Floats) -> Floats:
        market, units = self._builder.market, self._builder.market.runs.unit
        cost = market.marginal_cost + market.cost_slope * np.maximum(generation, 0.0) ** market.cost_exponent
        cost[:, market.stores.unit] += prices[self.rivers.outflow]
        margin = market.hours[:, None] * (prices[self._outlets] - cost[:, units]) - ramping
        return margin * np.where(margin > 0, market.max_output[:, units], market.runs.minimum)

    def columns_of(self, units: Mask) -> Indices:
        market = self._builder.market
        blocks = (self._generators, self._plants), (self._machines.generation, market.stores.unit)
        return np.concatenate([block.columns_where(units[own]) for block, own in blocks])

    def schedule(self, flow: Floats) -> tuple[Floats, Floats]:
        """Each unit's generation and each store's pumping, in MW."""
        builder, market, plants = self._builder, self._builder.market, self._plants
        generation, limits = np.empty_like(market.max_output), (market.min_output, market.max_output)
        generation[:, plants] = builder.power(self._generators, flow, *(limit[:, plants] for limit in limits))
        generation[:, market.stores.unit], pumping = self._machines.schedule(builder, flow)
        return generation, pumping


def add_outlets(builder: JoinedBuilder, node_ports: Indices, nodes: Indices, price_slope: Floats) -> Indices:
    """By period and unit: the port that it delivers to."""
    market = builder.market
    outlets, lowest = node_ports[:, market.node], market.min_output.copy()
    lowest[:, market.stores.unit] -= market.stores.pump_capacity
    for firm in np.flatnonzero(market.conduct):
        if (is_own := market.owner == firm).any():
            outlets[:, is_own] = _add_firm(builder, int(firm), nodes, lowest, price_slope)
    return outlets


def _add_firm(builder: JoinedBuilder, firm: int, nodes: Indices, lowest: Floats, price_slope: Floats) -> Indices:
    """Returns the ports of the firm's units, which count both at their node and in the firm's sales.

    `lowest` is the least net output, by period and unit.
    """
    market, grid, is_own = builder.market, builder.market.network, builder.market.owner == firm
    hosts, host_of = np.unique(market.node[is_own], return_inverse=True)
    outlets, count = builder.ports(len(hosts)), grid.wiring.nodes
    cells, cell_of = np.unique(grid.reaches[:, hosts] + count * np.arange(len(nodes))[:, None], return_inverse=True)
    periods, reaches = np.divmod(cells, count)
    sold, sales = builder.ports_in(periods), builder.balances(periods)
    builder.join(nodes[:, hosts], outlets)
    builder.join(sales[cell_of.reshape(outlets.shape)], outlets)
    builder.join(sales, sold)
    least, contracts = grid.firm_in_reach(firm, market.node[is_own], lowest[:, is_own], market.contracts[:, firm])
    most = grid.by_place(grid.reaches[:, market.node[is_own]], np.minimum(market.max_output[:, is_own], builder.room))
    at, scale = (periods, reaches), builder.energy_per_mw[periods, 0]
    add_sales(builder, scale, (least[at], most[at]), market.conduct[firm] * price_slope[at], contracts[at], source=sold)
    return outlets[:, host_of]
