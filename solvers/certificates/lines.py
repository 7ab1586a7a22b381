"""Every line's limits and the laws of the load flow, and what the operator could earn with other flows.

Where nodal prices differ by exactly the lines' values times the shift factors, any flows that obey the load flow earn
those values. So the operator gains only on a line that has a value and is not at that limit.
"""

from collections.abc import Iterator

import numpy as np

from schemas.fields import Floats
from solvers.certificates.verdict import Violation, breaches, worst
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Nodal

# A floor on a line's own size, as a share of the peak load.
LEAST_LINE = 1e-4
# A margin below this share of the prices is rounding, which a line of vast capacity must not blow up.
ROUNDING = 1e-9
BEST_USE = "the best use"


def line_violations(market: MarketArrays, nodal: Nodal) -> Iterator[Violation]:
    grid, power, (margin, spare, price_size) = market.network, market.peak_load, _openings(market, nodal)
    wiring, names, follows = grid.wiring, grid.line_names, grid.wiring.follows_load_flow
    own = np.clip(np.maximum(wiring.capacity, wiring.capacity_back).max(axis=0), LEAST_LINE * power, power)
    yield from breaches("the capacity", np.maximum(-spare, -nodal.flows).max(axis=0), power, own, names)
    flow = (nodal.flows[0] - nodal.flows[1]) * follows
    lawful = grid.load_flow(grid.by_node(wiring.start, flow) - grid.by_node(wiring.end, flow))
    yield from breaches("the load flow", np.abs(flow - lawful), power, own, names)
    unexplained = np.zeros_like(nodal.price)
    for periods, load_flow in grid.load_flows:
        price = nodal.price[periods]
        unexplained[periods] = price - price[:, load_flow.island] + load_flow.by_node(nodal.line_value[periods])
    size = np.maximum(np.abs(nodal.price).max(axis=1, keepdims=True), market.typical_price)
    yield worst("the tie between shadow prices and the price", np.abs(unexplained) / size, grid.node_names)
    unused = np.maximum(
        np.minimum(margin / price_size, spare / own), np.minimum(-margin / price_size, nodal.flows / own) * ~follows
    )
    yield worst(BEST_USE, unused.max(axis=0), names, "own_limits")


def operator_gains(market: MarketArrays, nodal: Nodal) -> Floats:
    """Money per hour, by period."""
    margin, spare, price_size = _openings(market, nodal)
    spare = np.where(margin > ROUNDING * price_size, spare, np.minimum(spare, market.peak_load))
    lost = np.where(market.network.wiring.follows_load_flow, 0.0, -margin * nodal.flows)
    return np.where(margin > 0, margin * spare, lost).sum(axis=(0, 2))


def _openings(market: MarketArrays, nodal: Nodal) -> tuple[Floats, Floats, Floats]:
    """By direction, period and line: what one more MW earns, and how many more fit. Then the size of its prices."""
    grid, wiring, follows = market.network, market.network.wiring, market.network.wiring.follows_load_flow
    margin = np.where(follows, np.stack([nodal.line_value, -nodal.line_value]), grid.margins(nodal.price))
    spare = np.stack([wiring.capacity, wiring.capacity_back]) - nodal.flows + nodal.flows[::-1] * follows
    size = np.maximum(np.abs(nodal.price), market.typical_price)
    return margin, spare, np.maximum(size[:, wiring.start], size[:, wiring.end])
