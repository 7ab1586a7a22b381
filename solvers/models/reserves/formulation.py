"""A one-node market's three products as one banded program, whose duals are prices and water values."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats, Indices
from solvers.formulation.builder import Builder
from solvers.formulation.demand import add_pooled_demand
from solvers.formulation.reserves import add_backed_reservoirs, add_requirements, store_places
from solvers.formulation.reservoirs import StorePorts
from solvers.market.reserves import ReserveMarket
from solvers.models.reserves.terms import Terms
from solvers.program.convex import Layout


class Ports(NamedTuple):
    """Where prices are read, by period and then by node, product or store."""

    energy: Indices
    reserves: Indices
    stores: StorePorts

    def backing_value(self, prices: Floats, retention: Floats) -> Floats:
        start, water, end = (prices[ports] for ports in self.stores)
        return np.stack([(start - retention * water) * (self.stores.start != self.stores.water), water - end])


class Formulation:
    """`program` holds everything but the units, which are mixes of corners with these `terms`."""

    def __init__(self, market: ReserveMarket) -> None:
        energy, places = market.energy, store_places(market)[0]
        builder = Builder(energy, energy.typical_price)
        markets, store_ports = builder.ports(3), builder.ports(places)
        add_pooled_demand(builder, markets[:, 0], (-np.inf, np.inf))
        add_requirements(builder, market, markets[:, 1:])
        self.ports = Ports(markets[:, :1], markets[:, 1:], add_backed_reservoirs(builder, market, store_ports)[0])
        self.program = builder.banded(Layout(len(energy.hours), 3, np.zeros(places, dtype=np.int64)))
        self.terms = terms_of(builder, market)


def terms_of(builder: Builder, market: ReserveMarket) -> Terms:
    energy, stores, (places, start_place) = market.energy, market.energy.stores, store_places(market)
    store, backed = np.full((2, len(energy.owner)), -1)
    efficiency = np.ones(len(energy.owner))
    store[stores.unit], backed[stores.unit] = np.arange(len(stores)), start_place
    efficiency[stores.unit] = stores.efficiency
    size = builder.energy_per_mw * np.maximum(energy.max_output + market.pump_capacity, 1e-9 * energy.peak_load)
    return Terms(
        energy_per_mw=builder.energy_per_mw[:, 0].copy(),
        cost=energy.marginal_cost,
        size=size / size.mean(),
        store=store,
        backed=backed,
        efficiency=efficiency,
        duration=market.duration / energy.hours[:, None],
        store_rows=places,
        prices=builder.price_unit,
    )
