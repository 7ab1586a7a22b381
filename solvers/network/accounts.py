"""What lines earn, and the result fields of nodes and lines."""

import numpy as np

from schemas.fields import Floats
from schemas.result import LineResult, NodeResult
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Nodal


def rents(market: MarketArrays, nodal: Nodal) -> Floats:
    """Money over the horizon, by line."""
    return market.hours @ (market.network.margins(nodal.price) * nodal.flows).sum(axis=0)


def node_results(market: MarketArrays, nodal: Nodal) -> dict[str, NodeResult]:
    return {
        name: NodeResult(
            price=nodal.price[:, node],
            demand=nodal.served[:, node],
            unserved=nodal.unserved[:, node],
            dumped=nodal.dumped[:, node] if np.isfinite(market.network.floor) else None,
        )
        for node, name in enumerate(market.network.node_names)
    }


def line_results(market: MarketArrays, nodal: Nodal) -> dict[str, LineResult]:
    grid, rent, flow, counterflow = (
        market.network,
        rents(market, nodal),
        nodal.flows[0] - nodal.flows[1],
        nodal.flows.min(axis=0),
    )
    shadow_price = nodal.shadow_prices(market)
    return {
        name: LineResult(
            flow=flow[:, line],
            shadow_price=shadow_price[:, line],
            rent=rent[line],
            counterflow=counterflow[:, line] if counterflow[:, line].any() else None,
        )
        for line, name in enumerate(grid.line_names)
    }
