"""A market's nodes and lines as arrays. Tables have a row per period and a column per node or line."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from schemas.fields import Floats, Indices, Mask
from schemas.market import Market
from schemas.reaches import Reach, areas_of, reaches_of
from schemas.series import SeriesReader
from schemas.wiring import LoadFlow, Wiring
from solvers.market.demand import DemandCurve, demand_curve, fixed_load

SPREAD = -1


class Consumers(NamedTuple):
    """The nodes whose demand is of one kind, and their curves."""

    nodes: Indices
    curve: DemandCurve


@dataclass(frozen=True)
class Grid:
    node_names: list[str]
    areas: Indices
    """By node: the first node of its area."""
    consumers: list[Consumers]
    """A node without demand is in none."""
    cap: Floats
    """By period; infinite where there is none."""
    contract_node: Indices
    """By firm: a node, or SPREAD."""
    line_names: list[str]
    wiring: Wiring
    loss: Floats
    line_cost: Floats
    reach: Reach = "system"

    @cached_property
    def load(self) -> Floats:
        """Each node's `load` field."""
        return self.of_demand(lambda curve: curve.load)

    @cached_property
    def load_share(self) -> Floats:
        """Equal shares in a period without load."""
        return shares_of(self.load)

    @cached_property
    def is_neighbour(self) -> Mask:
        """By node: whether its price is given."""
        return self.of_demand(lambda curve: np.full(curve.load.shape, curve.price_is_given))[0] > 0

    @cached_property
    def reaches(self) -> Indices:
        """By period and node: the first node of its reach."""
        return reaches_of(self.wiring, self.areas, self.reach)

    @cached_property
    def load_flows(self) -> list[tuple[Indices, LoadFlow]]:
        """Each with the periods in which it holds."""
        return [(periods, LoadFlow(self.wiring, closed)) for periods, closed in self.wiring.states]

    def of_demand(self, measure: Callable[..., Floats], *tables: Floats) -> Floats:
        """`measure` of each node's demand curve and of its columns in `tables`. Zero at a node without demand."""
        result = np.zeros((len(self.cap), len(self.node_names)))
        for nodes, curve in self.consumers:
            result[:, nodes] = measure(curve, *(table[:, nodes] for table in tables))
        return result

    def total_demand(self) -> DemandCurve:
        """The whole load, as if it were fixed, beside the nodes' mean reference price."""
        price = self.of_demand(lambda curve: np.abs(curve.price))
        mean = price.sum(axis=1) / np.maximum(np.count_nonzero(price, axis=1), 1)
        return replace(fixed_load(self.load.sum(axis=1), self.cap), price=mean)

    def by_node(self, node: Indices, table: Floats) -> Floats:
        """Sums the columns of `table` that have the same `node`."""
        return self.by_place(np.broadcast_to(node, table.shape), table)

    def by_place(self, place: Indices, table: Floats) -> Floats:
        """Like `by_node`, where the node of each column varies by period, as a reach does."""
        periods, nodes = len(table), len(self.node_names)
        cells = place + nodes * np.arange(periods)[:, None]
        return np.bincount(cells.ravel(), table.ravel(), periods * nodes).reshape(periods, nodes).astype(np.float64)

    def contract_shares(self, firm: int) -> Floats:
        """Where a firm's contracts settle."""
        if self.contract_node[firm] == SPREAD:
            return self.load_share
        return np.broadcast_to(np.arange(len(self.node_names)) == self.contract_node[firm], self.load.shape) * 1.0

    def with_reach(self, reach: Reach) -> Self:
        return replace(self, reach=reach)


def shares_of(weights: Floats) -> Floats:
    """Each row as shares of its sum, or in equal shares where that is zero."""
    total = weights.sum(axis=1, keepdims=True)
    return np.divide(weights, total, out=np.full_like(weights, 1 / max(weights.shape[1], 1)), where=total > 0)


def grid_of(market: Market, reader: SeriesReader) -> Grid:
    node_index: dict[str | None, int] = {node.name: index for index, node in enumerate(market.nodes)}
    return Grid(
        node_names=[node.name for node in market.nodes],
        areas=areas_of(market.nodes),
        consumers=list(_consumers(market, reader)),
        cap=reader.column(market.price_cap or np.inf),
        contract_node=np.array([node_index.get(firm.contract_node, SPREAD) for firm in market.owners()], np.int64),
        line_names=[line.name for line in market.lines],
        wiring=Wiring.of(market, reader),
        loss=np.array([line.loss for line in market.lines], dtype=np.float64),
        line_cost=np.array([line.cost for line in market.lines], dtype=np.float64),
    )


def _consumers(market: Market, reader: SeriesReader) -> Iterator[Consumers]:
    shared = market.demand and demand_curve(market.demand, market.price_cap, reader)
    total_share = sum(node.load_share or 0.0 for node in market.nodes)
    alike: dict[tuple[int, float], dict[int, DemandCurve]] = {}
    for index, node in enumerate(market.nodes):
        if node.demand is not None:
            # The cap is this market's, and does not bind a neighbour's price.
            curve = demand_curve(node.demand, None if node.demand.kind == "price_series" else market.price_cap, reader)
        elif shared and node.load_share:
            curve = shared.scaled(node.load_share / total_share)
        else:
            continue
        alike.setdefault((curve.kind, curve.elasticity), {})[index] = curve
    for (kind, elasticity), curves in alike.items():
        load, price, slope, cap = (
            np.column_stack([getattr(curve, field) for curve in curves.values()])
            for field in ("load", "price", "slope", "cap")
        )
        yield Consumers(np.array(list(curves)), DemandCurve(kind, load, price, slope, elasticity, cap))
