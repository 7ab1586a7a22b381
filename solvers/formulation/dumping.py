"""The price floor: a node may dump any output at that price."""

import numpy as np

from schemas.fields import Floats, Indices
from solvers.formulation.builder import Block, inverse
from solvers.formulation.joined import JoinedBuilder

# Output whose cost is the floor is held back rather than dumped, and no pump runs only to avoid dumping.
DUMPING_TIE_COST = 0.5
# Where firms have stopped holding back, that output runs. Otherwise they could lift the price off the floor.
FLOODING_TIE_COST = -2.0


def add_dumping(builder: JoinedBuilder, ports: Indices, intake: Floats, price_slope: Floats) -> Block:
    """`intake` is more MW than are thought to reach each node."""
    market, grid = builder.market, builder.market.network
    if np.isinf(grid.floor):
        return builder.add(0.0, 0.0, source=ports)
    upper = builder.energy_per_mw * intake * ~grid.is_neighbour
    tie_cost = np.where(market.has_markup & (price_slope == 0), FLOODING_TIE_COST, DUMPING_TIE_COST)
    block = builder.add(0.0, upper, source=ports, cost=-grid.floor, tie_cost=tie_cost, tie_curve=inverse(upper))
    builder.guess(block)
    return block
