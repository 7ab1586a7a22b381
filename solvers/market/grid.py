"""A market's nodes and lines as arrays. Tables have a row per period and a column per node or line."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from schemas.fields import Floats, Indices, Mask
from schemas.market import Market, Node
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
    """By line, or by direction, period and line."""
    floor: float
    """The price at which output is dumped; minus infinity where there is none."""
    reach: Reach = "system"
    is_stated: bool = True
    """False for the one node of a market that names none. Results and messages then leave it out."""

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
        return self._whose_demand(lambda curve: curve.price_is_given)

    @cached_property
    def is_elastic(self) -> Mask:
        """By node."""
        return self._whose_demand(lambda curve: curve.is_elastic)

    @cached_property
    def reaches(self) -> Indices:
        """By period and node: the first node of its reach."""
        return reaches_of(self.wiring, self.areas, self.reach)

    @cached_property
    def is_movable(self) -> Mask:
        """By period and node: whether firms can move prices in its reach, which has elastic demand and no neighbour."""
        return self.is_in_reach(self.is_elastic) & ~self.is_in_reach(self.is_neighbour)

    @cached_property
    def is_domestic(self) -> Mask:
        """By node: whether what it takes counts as this market's load. A neighbour's does where there is no other."""
        return ~self.is_neighbour | all(curve.price_is_given for _, curve in self.consumers)

    @cached_property
    def load_flows(self) -> list[tuple[Indices, LoadFlow]]:
        """Each with the periods in which it holds."""
        return [(periods, LoadFlow(self.wiring, closed)) for periods, closed in self.wiring.states]

    @cached_property
    def islands(self) -> Indices:
        """By period and node: the first of the nodes that the load flow ties it to."""
        islands = np.empty(self.load.shape, dtype=np.int64)
        for periods, load_flow in self.load_flows:
            islands[periods] = load_flow.island
        return islands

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

    def mean_of(self, price: Floats) -> Floats:
        """By period, weighted by load. It is measured from one node, so that a uniform price comes out exactly."""
        return price[:, 0] + (self.load_share * (price - price[:, :1])).sum(axis=1)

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

    def firm_in_reach(self, firm: int, node: Indices, table: Floats, contracts: Floats) -> tuple[Floats, Floats]:
        """At the first node of each reach: the sum of the columns that stand at `node`, and a firm's contracts."""
        hedged = self.by_place(self.reaches, self.contract_shares(firm) * contracts[:, None])
        return self.by_place(self.reaches[:, node], table), hedged

    def over_reach(self, table: Floats) -> Floats:
        """By period and node: the sum of `table` over the node's reach."""
        return np.take_along_axis(self.by_place(self.reaches, table), self.reaches, axis=1)

    def is_in_reach(self, chosen: Mask) -> Mask:
        """By period and node: whether its reach holds one of the `chosen` nodes, which may vary by period."""
        return self.over_reach(np.broadcast_to(chosen, self.reaches.shape).astype(np.float64)) > 0

    def holds(self, node: Indices) -> Mask:
        """By node: whether it is one of these."""
        return np.isin(np.arange(len(self.node_names)), node)

    def movable_reaches(self, hosts: Indices) -> Iterator[tuple[Indices, Mask]]:
        """Each reach that holds one of the nodes `hosts` and can have a markup: its periods, and its nodes."""
        alike: dict[bytes, list[Indices]] = {}
        for periods, _ in self.wiring.states:
            alike.setdefault(self.reaches[periods[0]].tobytes(), []).append(periods)
        for periods in map(np.concatenate, alike.values()):
            reach = self.reaches[periods[0]]
            for first in np.unique(reach[hosts]):
                if self.is_movable[periods[0], first]:
                    yield periods, reach == first

    def margins(self, price: Floats) -> Floats:
        """By direction, period and line: what one MW that leaves earns."""
        ends = np.stack([price[:, self.wiring.start], price[:, self.wiring.end]])
        return (1 - self.loss) * ends[::-1] - ends - self.line_cost

    def arrivals(self, flows: Floats) -> Floats:
        """By period and node: what lines bring less what they take, for `flows` by direction, period and line."""
        (forth, back), kept = flows, 1 - self.loss
        return self.by_node(self.wiring.start, kept * back - forth) + self.by_node(self.wiring.end, kept * forth - back)

    def load_flow(self, injection: Floats) -> Floats:
        """By period and line. A controllable line has none."""
        flows = np.zeros(self.wiring.capacity.shape)
        for periods, load_flow in self.load_flows:
            flows[periods] = load_flow.flows(injection[periods])
        return flows

    def with_reach(self, reach: Reach) -> Self:
        return replace(self, reach=reach)

    def _whose_demand(self, is_so: Callable[[DemandCurve], bool]) -> Mask:
        return self.holds(np.array([node for nodes, curve in self.consumers if is_so(curve) for node in nodes]))


def cells(periods: Indices, places: Indices | Mask) -> tuple[Indices, Indices]:
    """Picks these rows and these columns of a table."""
    return periods[:, None], np.flatnonzero(places) if places.dtype == np.bool_ else places.astype(np.int64)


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
        floor=-np.inf if market.price_floor is None else market.price_floor,
    )


def lone_node(market: Market) -> Grid:
    """The grid of a market without nodes."""
    grid = grid_of(market.model_copy(update={"nodes": [Node(name="the market", load_share=1.0)]}), SeriesReader(market))
    return replace(grid, is_stated=False)


def _consumers(market: Market, reader: SeriesReader) -> Iterator[Consumers]:
    shared = market.demand and demand_curve(market.demand, market.price_cap, reader)
    if shared and shared.price_is_given and market.price_floor is not None:
        shared = replace(shared, price=np.maximum(shared.price, market.price_floor))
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
