"""Units: generators that deliver to a port at a cost, and the turbines and pumps between a port and a store."""

from typing import Any, NamedTuple

import numpy as np

from schemas.fields import Floats, Indices
from solvers.formulation.builder import Block, Builder, inverse

# Generation's tie cost runs from 0 to 1 with its share of capacity, so pumping that does not pay is never chosen.
PUMPING_TIE_COST = 2.0


class Machines(NamedTuple):
    """The stores' columns, by period and store."""

    generation: Block
    pumping: Block

    def schedule(self, builder: Builder, flow: Floats) -> tuple[Floats, Floats]:
        """Generation and pumping, in MW."""
        market, units = builder.market, builder.market.stores.unit
        generation = builder.power(self.generation, flow, market.min_output[:, units], market.max_output[:, units])
        return generation, builder.power(self.pumping, flow, 0.0, market.stores.pump_capacity)


def add_generators(
    builder: Builder, periods: Indices, units: Indices, room: Any = np.inf, offer: Any = None, **ports: Any
) -> Block:
    """No output is thought to reach `room`, in MW. `offer` replaces the market's least output, most output and cost."""
    market, scale = builder.market, builder.energy_per_mw[periods, 0]
    tables = market.min_output, market.max_output, market.marginal_cost
    least, most, cost = offer or (table[periods, units] for table in tables)
    upper = scale * most
    return builder.add(
        scale * least,
        np.minimum(upper, scale * room),
        cost=cost,
        curve=market.cost_slope[units],
        exponent=market.cost_exponent[units],
        span=scale,
        tie_curve=inverse(upper),
        **ports,
    )


def add_machines(builder: Builder, water: Indices, outlets: Indices, **turbines: Any) -> Machines:
    """Both tables of ports are by period and store. `turbines` goes to `add_generators`, and may name other ports."""
    stores = builder.market.stores
    generation = add_generators(
        builder, np.arange(len(water))[:, None], stores.unit, **{"source": water, "sink": outlets} | turbines
    )
    upper = builder.energy_per_mw * stores.pump_capacity
    ties = {"tie_cost": PUMPING_TIE_COST, "tie_curve": inverse(upper)}
    return Machines(generation, builder.add(0.0, upper, source=outlets, sink=water, gain=stores.efficiency, **ties))
