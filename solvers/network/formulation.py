"""States a network as a joined program: its demand, whatever supplies it, and its lines."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.formulation.builder import SLACK, Block, inverse
from solvers.formulation.demand import add_demand
from solvers.formulation.dumping import add_dumping
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.lines import Angles, ShiftFactors, add_controllable_lines
from solvers.formulation.runs import RunRules, Scope
from solvers.market.arrays import MarketArrays
from solvers.market.demand import LINEAR, DemandCurve
from solvers.program.convex import JoinedProgram


class Supplier(Protocol):
    rules: RunRules

    def running(self, flow: Floats) -> tuple[Floats, Floats]:
        """By period: each unit's generation, and the share online of those in `market.runs`."""

    def worth_online(self, generation: Floats, prices: Floats, ramping: Floats) -> Floats:
        """For those units: the money that a period online earns before the no-load cost, if a MW costs `ramping`."""

    def columns_of(self, units: Mask) -> Indices:
        """Those that set how these units run."""


Supply = TypeVar("Supply", bound=Supplier)
AddSupply = Callable[[JoinedBuilder, Indices, Indices, Scope], Supply]
"""Takes the builder, by period the nodes' ports and their balances, and the ramps and starts to state."""
AnySupply = TypeVar("AnySupply")

# As on one node, a unit whose cost is the given price sells. Generation's tie cost runs from 0 to 1.
EXPORT_TIE_COST = -1.5
# At first, no price is expected further below zero than this many typical ones.
DEEPEST_PRICE = 5.0


class Formulation(Generic[AnySupply]):
    """Outputs, flows and demand are bounded by a guess at their size, which `widening` multiplies."""

    def __init__(
        self,
        market: MarketArrays,
        add_supply: Callable[[JoinedBuilder, Indices, Indices], AnySupply],
        price_slope: Floats,
        by_angles: bool,
        widening: float,
        new_builder: Callable[[MarketArrays, float, Floats], JoinedBuilder] = JoinedBuilder,
    ) -> None:
        self.market, self.grid = market, (grid := market.network)
        self.builder = builder = new_builder(market, market.typical_price, _room(market, widening))
        self.ports, self.balances = builder.balanced_ports(grid.wiring.nodes)
        self._widening, self.price_slope, self._intake = widening, price_slope, self._most_at_nodes()
        self._served = {
            group: self._add_demand(*consumers)
            for group, consumers in enumerate(grid.consumers)
            if not consumers.curve.price_is_given
        }
        self.supply = add_supply(builder, self.ports, self.balances)
        self._dumps = add_dumping(builder, self.ports, self._intake, price_slope)
        self._first_transport = builder.column_count
        self._served |= {
            group: self._add_demand(*consumers)
            for group, consumers in enumerate(grid.consumers)
            if consumers.curve.price_is_given
        }
        self._controllable = add_controllable_lines(builder, grid, self.ports)
        self.load_flow = (Angles if by_angles else ShiftFactors)(builder, grid, self.balances)

    def served(self, flow: Floats) -> Floats:
        served = np.zeros(self.ports.shape)
        for group, blocks in self._served.items():
            served[:, self.grid.consumers[group].nodes] = sum(block.energy(flow) for block in blocks)
        return served / self.builder.energy_per_mw

    def purchase_columns(self) -> Indices:
        """Those in which loads, neighbours and dumps take power from a node."""
        blocks = self._dumps, *(block for blocks in self._served.values() for block in blocks)
        return np.concatenate([block.columns_where(True) for block in blocks])

    def dumped(self, flow: Floats) -> Floats:
        return self._dumps.energy(flow) / self.builder.energy_per_mw

    def injection(self, program: JoinedProgram, flow: Floats) -> Floats:
        """MW by period and node, as far as the program leaves them to the shift factors."""
        return self.builder.excess(program, flow)[self.balances] / self.builder.energy_per_mw

    def controlled_flows(self, flow: Floats) -> Floats:
        """MW by direction, period and line."""
        wiring, is_controllable = self.grid.wiring, ~self.grid.wiring.follows_load_flow
        capacity = np.stack([wiring.capacity[:, is_controllable], wiring.capacity_back[:, is_controllable]])
        flows = np.zeros((2, *wiring.capacity.shape))
        flows[..., is_controllable] = self.builder.power(self._controllable, flow, 0.0, capacity)
        return flows

    def transport_ties(self, program: JoinedProgram) -> tuple[Mask, Floats, Floats]:
        """The columns that only carry power, and tie costs that ask for the least flow, shared by capacity."""
        upper, lines = program.columns.upper, self._controllable.columns
        cost, curve = np.zeros((2, len(upper)))
        cost[lines], curve[lines] = 1.0, inverse(upper[lines])
        curve[self._first_transport : lines.start] = 1.0
        return np.arange(len(upper)) >= self._first_transport, cost, curve

    def _most_at_nodes(self) -> Floats:
        """By period and node: more MW than can arrive there or leave."""
        market, grid, wiring = self.market, self.grid, self.grid.wiring
        carried = np.maximum(wiring.capacity, wiring.capacity_back)
        most = grid.by_node(wiring.start, carried) + grid.by_node(wiring.end, carried)
        most += grid.by_node(market.node, np.maximum(market.max_output, -market.min_output))
        most += grid.by_node(market.node[market.stores.unit], market.stores.pump_capacity)
        return np.minimum(1.1 * most + 0.01 * SLACK * market.peak_load, self.builder.room)

    def _add_demand(self, nodes: Indices, curve: DemandCurve) -> list[Block]:
        is_guessed = curve.kind == LINEAR and self._widening == 1
        lowest = min(-DEEPEST_PRICE * self.market.typical_price, 2 * self.market.marginal_cost.min(initial=0.0))
        prices, reach = (lowest if is_guessed else -np.inf, np.inf), (self._intake[:, nodes],) * 2
        ports, slope = self.ports[:, nodes], self.price_slope[:, nodes]
        blocks = add_demand(self.builder, curve, ports, prices, reach, slope, EXPORT_TIE_COST)
        if curve.is_elastic or curve.price_is_given:
            self.builder.guess(blocks[-1])
        return blocks


def _room(market: MarketArrays, widening: float) -> Floats:
    offered = np.minimum(np.abs(market.max_output).sum(axis=1), 10 * market.peak_load)
    forced = np.abs(market.min_output).sum(axis=1) + market.stores.pump_capacity.sum(axis=1)
    return 2 * widening * (offered + forced + market.demand.load + SLACK * market.peak_load)[:, None]
