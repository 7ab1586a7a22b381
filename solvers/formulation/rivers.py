"""Rivers: what a station turbines or spills reaches the one below, and may have to be no less than a minimum."""

import numpy as np

from schemas.fields import Floats
from solvers.formulation.builder import SLACK, Block
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.reservoirs import StorePorts

# Water that is worth nothing is spilled as late as it can be. This is small beside the ties of generation.
SPILL_TIE_COST = 0.05


class Rivers:
    """`levels` is the reservoirs' block."""

    def __init__(self, builder: JoinedBuilder, ports: StorePorts, levels: Block) -> None:
        market, stores, water = builder.market, builder.market.stores, ports.water
        self._builder, self._levels, steered = builder, levels, stores.steers_spill
        self.water, self.outflow = water, water.copy()
        """By period and store: the port that holds its water, and the one that its turbine draws from."""
        self.outflow[:, steered] = builder.ports(int(steered.sum()))
        builder.port_size[self.outflow] = builder.port_size[water]
        builder.feed(water[:, steered], self.outflow[:, steered])
        for store in stores.feeders:
            reached = water[stores.delay[store] :, stores.below[store]]
            builder.feed(
                reached, self.outflow[: len(reached), store], -stores.yield_below[store], stores.counts_below[store]
            )
        most = stores.most_release(market.hours) / builder.energy_unit + SLACK * builder.port_size[water]
        earliness = 2 - np.arange(len(water))[:, None] / len(water)
        self._spill = builder.add(0.0, most * steered, source=self.outflow, tie_cost=SPILL_TIE_COST * earliness)

        is_required = stores.min_release > 0
        at = np.nonzero(is_required | (stores.release_price != 0))
        least = np.where(is_required, builder.energy_per_mw * stores.min_release, -SLACK * most)[at]
        released = builder.bounded(at[0], least, np.maximum(2 * most[at], least), cost=-stores.release_price[at])
        builder.port_size[released.ports] = builder.port_size[water[at]]
        builder.join(released.balances, self.outflow[at], -1.0)

    def chosen_spill(self, flow: Floats) -> Floats:
        """MW, of the stores that steer it."""
        return self._spill.energy(flow) / self._builder.energy_per_mw

    def first_level(self, flow: Floats) -> Floats:
        return self._builder.market.stores.first_level(self._levels.energy(flow) * self._builder.energy_unit)

    def release_value(self, prices: Floats) -> Floats:
        """What a MWh less of `min_release` would be worth."""
        stores, value = self._builder.market.stores, prices[self.water]
        return np.maximum(value - stores.worth_below(value) - prices[self.outflow], 0.0) * (stores.min_release > 0)
