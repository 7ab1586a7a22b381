"""Demand: what consumers take from a port, and what that is worth to them."""

from typing import Any

import numpy as np

from schemas.fields import Floats, Indices
from solvers.formulation.builder import SLACK, Block, Builder, inverse
from solvers.market.demand import FIXED, GIVEN_PRICE, LINEAR, DemandCurve

# Generation's tie cost runs from 0 to 1, so load is served wherever that costs no more than the cap.
SERVING_TIE_COST = -10.0


def add_pooled_demand(builder: Builder, ports: Indices, prices: tuple[Any, Any], price_slope: Any = 0.0) -> None:
    """The demand of a market without nodes, whose ports are by period."""
    market, spare = builder.market, SLACK * builder.market.peak_load
    reach = market.stores.pump_capacity.sum(axis=1) + spare, market.max_output.sum(axis=1) + spare
    add_demand(builder, market.demand, ports, prices, reach, price_slope)


def add_demand(
    builder: Builder,
    demand: DemandCurve,
    ports: Indices,
    prices: tuple[Any, Any],
    reach: tuple[Floats, Floats],
    price_slope: Any,
    trade_tie_cost: float = 0.0,
) -> list[Block]:
    """Returns the blocks that add up to what is served.

    The price stays between `prices`. `reach` is more MW than the port could ever be given, and than it could take.
    """
    scale, (bought, supply) = builder.energy_per_mw.reshape(-1, *[1] * (ports.ndim - 1)), reach
    if demand.kind == GIVEN_PRICE:
        return [builder.add(-scale * bought, scale * supply, source=ports, cost=-demand.price, tie_cost=trade_tie_cost)]
    lowest_price, highest_price = prices
    at_cap = scale * demand.quantity(demand.cap)
    capped = builder.add(
        np.where(highest_price < demand.cap, at_cap, 0.0),
        at_cap,
        source=ports,
        cost=-np.where(at_cap > 0, demand.cap, 0.0),
        # A shortage must not be spread to where firms still hold back.
        tie_cost=SERVING_TIE_COST * np.where(price_slope > 0, 10, 1),
        tie_curve=inverse(at_cap),
    )
    if demand.kind == FIXED:
        return [capped]
    lower = np.maximum(0.9 * scale * demand.quantity(highest_price) - at_cap, 0.0)
    most = np.minimum(1.1 * demand.quantity(lowest_price), supply) + 0.01 * SLACK * builder.market.peak_load
    upper = np.maximum(scale * most - at_cap, lower)
    worth: dict[str, Any]
    if demand.kind == LINEAR:
        worth = {"cost": -demand.willingness_to_pay(0 * scale), "curve": 1 / demand.slope, "span": scale}
    else:
        worth = {"curve": -demand.price, "exponent": -1 / demand.elasticity, "span": scale * demand.load}
    return [capped, builder.add(lower, upper, source=ports, shift=at_cap, **worth)]
