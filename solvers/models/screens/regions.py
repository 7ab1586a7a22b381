"""The supply within a set of nodes, the supply outside it, and the lines that bring that in.

A neighbouring market is in no set. It sells all that its lines carry, so the units that stand there add nothing.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from schemas.fields import Floats, Mask
from solvers.market.arrays import MarketArrays
from solvers.market.grid import SPREAD, Grid
from solvers.models.screens.supply import Supply, committed_of


@dataclass(frozen=True)
class Border:
    """The lines into an area, grouped by the share of their flow that arrives, highest first."""

    efficiency: Floats
    capacity: Floats
    """By period and group, where power leaves."""

    def carried(self, spare: Floats) -> Floats:
        """What arrives of each column of `spare`. A shortage outside draws nothing from the area."""
        arriving, unsent = np.zeros_like(spare), np.maximum(spare, 0.0)
        for efficiency, capacity in zip(self.efficiency, self.capacity.T, strict=True):
            sent = np.minimum(unsent, capacity[:, None])
            arriving += efficiency * sent
            unsent -= sent
        return arriving

    def in_periods(self, periods: Mask) -> Self:
        return type(self)(self.efficiency, self.capacity[periods])


class Regions:
    def __init__(self, market: MarketArrays, grid: Grid, commits_must_run: bool, rounding: float) -> None:
        self._market, self._grid, self._rounding = market, grid, rounding
        wiring, self.is_home = grid.wiring, ~grid.is_neighbour
        # Each line is listed twice, once for each direction.
        self._source, self._sink = np.append(wiring.start, wiring.end), np.append(wiring.end, wiring.start)
        self._efficiency = np.tile(1 - grid.loss, 2)
        self._capacity = np.hstack([wiring.capacity, wiring.capacity_back])
        self._is_from_neighbour = ~self.is_home[self._source]
        parts = wiring.parts_by_period(self.is_home[wiring.start] & self.is_home[wiring.end])
        self._parts, self._state = np.unique(parts, axis=0, return_inverse=True)
        units, columns = len(market.owner), len(market.firm_names) + 1
        self._owns = sparse.csr_array((np.ones(units), (market.owner % columns, np.arange(units))), (columns, units))
        self._most = np.ascontiguousarray(market.max_output.T)
        self._least = np.ascontiguousarray(market.min_output.T) if commits_must_run else None

    def inside(self, nodes: Mask) -> Supply:
        return self._supply(nodes[:, None], 0.0)

    def outside(self, nodes: Mask, inside: Supply) -> Supply:
        """Of the nodes that closed lines join to these. It serves whatever contracts `inside` leaves open."""
        is_reached = np.zeros(self._parts.shape, dtype=np.bool_)
        np.put_along_axis(is_reached, self._parts[:, nodes], True, axis=1)
        others = (np.take_along_axis(is_reached, self._parts, axis=1) & ~nodes).T
        others = others[:, :1] if (others == others[:, :1]).all() else others[:, self._state]
        return self._supply(others, self._contracts(nodes[:, None]) - inside.committed)

    def border(self, nodes: Mask) -> Border:
        lines = np.flatnonzero(nodes[self._sink] & ~nodes[self._source] & ~self._is_from_neighbour)
        efficiency = np.unique(self._efficiency[lines])[::-1]
        return Border(efficiency, self._capacity[:, lines] @ (self._efficiency[lines, None] == efficiency))

    def is_split(self, nodes: Mask) -> bool:
        """Whether in some period no closed lines join some of these nodes."""
        return bool(np.ptp(self._parts[:, nodes], axis=1).any())

    def _supply(self, nodes: Mask, open_contracts: Floats | float) -> Supply:
        """`nodes` has a row for each node, and a column for each period or one for all."""
        most = self._by_owner(self._most, nodes)
        least = 0.0 if self._least is None else self._by_owner(self._least, nodes)[:, :-1]
        committed = committed_of(most[:, :-1], self._contracts(nodes) + open_contracts, least)
        lines = np.flatnonzero(self._is_from_neighbour)
        imports = _total(self._capacity[:, lines] * self._efficiency[lines], nodes[self._sink[lines]])
        return Supply(_total(self._grid.load, nodes), most[:, -1], most[:, :-1], committed, self._rounding, imports)

    def _by_owner(self, by_unit: Floats, nodes: Mask) -> Floats:
        """The last column is for the units that have no firm."""
        is_counted = nodes[self._market.node]
        if nodes.shape[1] > 1:
            return (self._owns @ (by_unit * is_counted)).T
        owns = self._owns.copy()
        owns.data *= is_counted[owns.indices, 0]
        owns.eliminate_zeros()
        return (owns @ by_unit).T

    def _contracts(self, nodes: Mask) -> Floats:
        place = self._grid.contract_node
        spread = _total(self._grid.load_share, nodes)[:, None]
        return self._market.contracts * np.where(place == SPREAD, spread, nodes[place].T)


def _total(table: Floats, is_counted: Mask) -> Floats:
    if is_counted.shape[1] > 1:
        return np.einsum("tn,nt->t", table, is_counted)
    chosen = is_counted[:, 0]
    return table @ chosen if 8 * chosen.sum() > len(chosen) else table[:, chosen].sum(axis=1)
