"""The price floor: a node may dump any output at that price."""

import numpy as np

from schemas.fields import Floats, Indices
from solvers.formulation.builder import Block, inverse
from solvers.formulation.joined import JoinedBuilder
from solvers.market.grid import Grid

# Output whose cost is the floor is held back rather than dumped, and no pump runs only to avoid dumping.
DUMPING_TIE_COST = 0.5


def add_dumping(builder: JoinedBuilder, grid: Grid, ports: Indices, intake: Floats) -> Block:
    """`intake` is more MW than are thought to reach each node."""
    if np.isinf(grid.floor):
        return builder.add(0.0, 0.0, source=ports)
    upper = builder.energy_per_mw * intake * ~grid.is_neighbour
    block = builder.add(0.0, upper, source=ports, cost=-grid.floor, tie_cost=DUMPING_TIE_COST, tie_curve=inverse(upper))
    builder.guess(block)
    return block
