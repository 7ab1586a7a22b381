"""Lines: flows that are chosen, and flows that follow the DC load flow.

The load flow has two statements. Shift factors need a row only for a limit that may bind, but that row is as long as
the network. Angles need a short row for every line.
"""

from typing import Any

import numpy as np
from scipy import sparse

from schemas.fields import Indices, Mask
from solvers.formulation.builder import NO_PORT, Block
from solvers.formulation.joined import JoinedBuilder
from solvers.market.grid import Grid

# A shift factor below this is rounding.
LEAST_FACTOR = 1e-12


def add_controllable_lines(builder: JoinedBuilder, grid: Grid, node_ports: Indices) -> Block:
    """Columns by direction, period and controllable line."""
    wiring, lines = grid.wiring, np.flatnonzero(~grid.wiring.follows_load_flow)
    ends = np.stack([node_ports[:, wiring.start[lines]], node_ports[:, wiring.end[lines]]])
    capacity = np.stack([wiring.capacity[:, lines], wiring.capacity_back[:, lines]])
    terms = {"source": ends, "sink": ends[::-1], "gain": 1 - grid.loss[lines], "cost": grid.line_cost[..., lines]}
    block = builder.add(0.0, builder.energy_per_mw * np.minimum(capacity, builder.room), **terms)
    builder.guess(block, capacity > builder.room)
    return block


class _LoadFlowRule:
    def __init__(self, builder: JoinedBuilder, grid: Grid, nodes: Indices) -> None:
        """`nodes` are the nodes' balances, by period."""
        self._builder, self._grid, self._nodes = builder, grid, nodes
        self.ports = np.full(grid.wiring.capacity.shape, NO_PORT)
        """By period and line: the port whose price is what one more MW of flow would be worth, if it is limited."""

    def _add_flows(self, periods: Indices, lines: Indices) -> tuple[Indices, Indices]:
        """Returns the ports of these flows, and balances that set each equal to what else joins them."""
        builder, wiring, room = self._builder, self._grid.wiring, self._builder.room[periods, 0]
        ports, laws, scale = builder.ports_in(periods), builder.balances(periods), builder.energy_per_mw[periods, 0]
        forth, back = wiring.capacity[periods, lines], wiring.capacity_back[periods, lines]
        block = builder.add(-scale * np.minimum(back, room), scale * np.minimum(forth, room), sink=ports)
        builder.guess(block, np.maximum(forth, back) > room)
        builder.join(laws, ports, -1.0)
        self.ports[periods, lines] = ports
        return ports, laws


class ShiftFactors(_LoadFlowRule):
    """Each island balances as a whole, and only the limits that are watched hold."""

    def __init__(self, builder: JoinedBuilder, grid: Grid, nodes: Indices) -> None:
        super().__init__(builder, grid, nodes)
        for periods, load_flow in grid.load_flows:
            firsts, island = np.unique(load_flow.island, return_inverse=True)
            islands = builder.balances(np.repeat(periods[:, None], len(firsts), axis=1), first_price=1.0)
            builder.fold(islands[:, island], nodes[periods])
        builder.release(nodes)

    def watch(self, chosen: Mask) -> None:
        """`chosen` is by period and line."""
        for periods, load_flow in self._grid.load_flows:
            at, lines = np.nonzero(chosen[periods])
            if not len(at):
                continue
            distinct, place = np.unique(lines, return_inverse=True)
            factors = load_flow.by_node((distinct[:, None] == np.arange(chosen.shape[1])) * 1.0)
            entries: Any = sparse.csr_array(np.where(np.abs(factors) > LEAST_FACTOR, factors, 0.0))[place].tocoo()
            _, laws = self._add_flows(periods[at], lines)
            self._builder.fold(laws[entries.row], self._nodes[periods[at][entries.row], entries.col], entries.data)


class Angles(_LoadFlowRule):
    """Each node balances by itself, and every limit holds."""

    def __init__(self, builder: JoinedBuilder, grid: Grid, nodes: Indices) -> None:
        super().__init__(builder, grid, nodes)
        wiring, angles = grid.wiring, builder.ports(nodes.shape[1])
        # The first node of each island is the one that angles are measured from.
        widest = np.where(grid.islands == np.arange(wiring.nodes), 0.0, np.inf)
        builder.add(-widest, widest, sink=angles)
        periods, lines = np.nonzero(wiring.is_closed & wiring.follows_load_flow)
        ports, laws = self._add_flows(periods, lines)
        for ends, sign in ((wiring.start[lines], 1.0), (wiring.end[lines], -1.0)):
            builder.join(nodes[periods, ends], ports, -sign)
            builder.join(laws, angles[periods, ends], sign * wiring.susceptance[lines])
