"""States a one-node market as a banded program, leaving out the plants whose output no reservoir can change."""

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.clearing import Clearing, clear
from solvers.dispatch.offers import Offers, offers_with_stores_at
from solvers.formulation.builder import Builder
from solvers.formulation.demand import add_pooled_demand
from solvers.formulation.markups import add_sales
from solvers.formulation.reservoirs import StorePorts, add_reservoirs
from solvers.formulation.units import add_generators, add_machines
from solvers.kernels import kernel
from solvers.market.arrays import MarketArrays, Mask
from solvers.program.convex import Layout


class Formulation:
    def __init__(self, market: MarketArrays, price_slope: Floats) -> None:
        stores = market.stores
        offers = offers_with_stores_at(market, market.max_output[:, stores.unit])
        cheapest = clear(offers, price_slope)
        least = market.min_output[:, stores.unit] - stores.pump_capacity
        dearest = clear(offers_with_stores_at(market, least), price_slope)

        layout = Layout(len(market.hours), len(offers.conduct), offers.group[stores.unit])
        self._builder = builder = Builder(market, _price_unit(market, cheapest, dearest))
        # The first port of a period is its balance, and the others are the strategic firms'.
        self._groups, self._water = builder.ports(layout.groups), builder.ports(len(stores))
        self._add_plants(offers, cheapest, dearest)
        self._add_firms(offers, price_slope)
        add_pooled_demand(builder, self._groups[:, 0], (cheapest.price, dearest.price), price_slope)
        self._machines = add_machines(builder, self._water, self._groups[:, layout.store_group])
        add_reservoirs(builder, StorePorts.plain(self._water))
        self.program = builder.banded(layout)

    def price(self, dual: Floats) -> Floats:
        return self._builder.price_unit * dual[self._groups[:, 0]]

    def water_value(self, dual: Floats) -> Floats:
        return self._builder.price_unit * dual[self._water]

    def schedule(self, flow: Floats) -> tuple[Floats, Floats]:
        """Each store's generation and pumping, in MW."""
        return self._machines.schedule(self._builder, flow)

    def _add_plants(self, offers: Offers, cheapest: Clearing, dearest: Clearing) -> None:
        """Stored energy only lowers each group's marginal revenue, so a plant outside its range is at a limit."""
        builder, margin = self._builder, 1e-9 * self._builder.price_unit
        revenues = cheapest.marginal_revenue - margin, dearest.marginal_revenue + margin
        fixed_output, undecided = _screened(offers, builder.market.is_plant, *revenues)
        builder.need[self._groups] -= builder.energy_per_mw * fixed_output
        periods, units = np.nonzero(undecided)
        add_generators(builder, periods, units, sink=self._groups[periods, offers.group[units]])

    def _add_firms(self, offers: Offers, price_slope: Floats) -> None:
        market, ports = self._builder.market, self._groups
        members = (offers.group[:, None] == np.arange(1, ports.shape[1])).astype(np.float64)
        least = market.min_output @ members - market.stores.pump_capacity @ members[market.stores.unit]
        add_sales(
            self._builder,
            self._builder.energy_per_mw,
            (least, market.max_output @ members),
            price_slope[:, None] * offers.conduct[1:],
            offers.contracts[:, 1:],
            source=ports[:, 1:],
            sink=ports[:, :1],
        )


def _price_unit(market: MarketArrays, *clearings: Clearing) -> float:
    prices = np.abs(np.concatenate([clearing.price for clearing in clearings]))
    usable = prices[np.isfinite(prices) & (prices > 1e-6 * market.typical_price) & (prices < market.demand.cap.max())]
    return float(np.sqrt(np.median(usable) * market.typical_price)) if usable.size else market.typical_price


@kernel
def _screened(offers: Offers, is_plant: Mask, least_revenue: Floats, most_revenue: Floats) -> tuple[Floats, Mask]:
    """By period: each group's output from plants that are at a limit, and the plants that may not be."""
    fixed_output, undecided = np.zeros(least_revenue.shape), np.zeros(offers.least.shape, dtype=np.bool_)
    plants = np.flatnonzero(is_plant)
    for period in range(len(undecided)):
        for unit in plants:
            group, least, most = offers.group[unit], offers.least[period, unit], offers.most[period, unit]
            first_cost = last_cost = offers.cost[period, unit]
            if offers.cost_slope[unit]:
                first_cost += offers.cost_slope[unit] * max(least, 0.0) ** offers.cost_exponent[unit]
                last_cost += offers.cost_slope[unit] * max(most, 0.0) ** offers.cost_exponent[unit]
            if last_cost < least_revenue[period, group]:
                fixed_output[period, group] += most
            elif first_cost > most_revenue[period, group] or least == most:
                fixed_output[period, group] += least
            else:
                undecided[period, unit] = True
    return fixed_output, undecided
