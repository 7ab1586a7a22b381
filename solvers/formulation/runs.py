"""Ramps, starts and minimum times: the rules that tie a unit's periods together.

Each rule is stated only where it is watched. Leaving one out can only lower the cost, so an answer that keeps the
others anyway is the optimum, and they have no price.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from schemas.fields import Floats, Indices, Mask
from solvers.formulation.builder import NO_PORT, SLACK
from solvers.formulation.joined import JoinedBuilder
from solvers.market.runs import RunValues
from solvers.program.convex import relative_size


class Watched(NamedTuple):
    """By period and unit of `market.runs`: the rules that are stated."""

    ramp: Mask
    switch: Mask
    min_up: Mask
    min_down: Mask

    @property
    def cells(self) -> Mask:
        """Where a rule reads the unit."""
        steps = self.ramp | self.switch
        return steps | np.vstack([steps[1:], np.zeros_like(steps[:1])]) | self.min_up | self.min_down


class Readings(NamedTuple):
    """Sparse matrices with a row for each period and unit of `market.runs`, and a column for each port."""

    generation: Any
    """In shares of the peak load."""
    online: Any
    """Where that share is chosen."""


def reading(builder: JoinedBuilder, cells: Indices, ports: Indices, weights: Any) -> Any:
    shape = builder.market.runs.minimum.size, len(builder.need)
    return sparse.csr_array((np.broadcast_to(weights, cells.shape), (cells, ports)), shape=shape)


def run_sizes(builder: JoinedBuilder) -> Floats:
    """By unit, as a share of the peak load. A share online counts at this size, so that it weighs as its MW do."""
    market = builder.market
    return np.clip(market.unit_size[market.runs.unit] / market.peak_load, 1e-9, 1.0)


class RunRules:
    def __init__(self, builder: JoinedBuilder, watched: Watched, readings: Readings) -> None:
        self._builder, self._runs, self._size = builder, builder.market.runs, run_sizes(builder)
        self._ports = np.full((len(watched), *watched.ramp.shape), NO_PORT)
        ramp, switch, min_up, min_down = self._ports
        ramp[watched.ramp] = self._add_ramps(watched.ramp, readings)
        online = sparse.diags_array(np.tile(self._size, len(ramp))) @ readings.online
        starts, stops = np.full((2, *ramp.shape), NO_PORT)
        at = watched.switch
        switch[at], starts[at], stops[at] = self._add_switches(at, online)
        for ports, chosen, first, switched, sign, limits in (
            (min_up, watched.min_up, self._runs.up_from, starts, -1.0, (0.0, 1 + SLACK)),
            (min_down, watched.min_down, self._runs.down_from, stops, 1.0, (-SLACK, 1.0)),
        ):
            periods, units = np.nonzero(chosen)
            held = builder.bounded(periods, *np.outer(limits, self._size[units]))
            builder.join_rows(held.balances, online[periods * len(self._runs) + units])
            self._join_since(held.balances, first[chosen], periods, units, switched, sign)
            ports[chosen] = self._sized(held.ports, units)

    def values(self, prices: Floats) -> RunValues:
        ramp, switch, min_up, min_down = self._builder.energy_unit * prices[self._ports] * (self._ports != NO_PORT)
        size = self._size
        return RunValues(-ramp / self._builder.market.peak_load, -size * switch, size * min_up, -size * min_down)

    def _add_ramps(self, at: Mask, readings: Readings) -> Indices:
        market, runs, (periods, units) = self._builder.market, self._runs, np.nonzero(at)
        minimum = sparse.diags_array((runs.minimum * runs.is_chosen).ravel() / market.peak_load)
        given = runs.surplus_change(0 * runs.minimum, runs.given_online * ~runs.is_chosen)[at]
        widest = (1 + SLACK) * (market.unit_size[runs.unit] + runs.first_surplus)[units]
        limits = -np.minimum(runs.fall[at], widest) - given, np.minimum(runs.rise[at], widest) - given
        change = self._builder.bounded(periods, *(limit / market.peak_load for limit in limits))
        self._join_change(change.balances, periods, units, readings.generation - minimum @ readings.online)
        return self._sized(change.ports, units)

    def _add_switches(self, at: Mask, online: Any) -> tuple[Indices, Indices, Indices]:
        """Returns the ports at which the rule is priced, and those of the starts and the stops."""
        periods, units = np.nonzero(at)
        builder, runs, size = self._builder, self._runs, self._size[units]
        priced, starts, stops = (self._sized(builder.ports_in(periods), units) for _ in range(3))
        builder.need[priced] = size * np.where(periods == 0, runs.was_online[units], 0.0)
        builder.add(0.0, (1 + SLACK) * size, sink=starts, cost=runs.start_cost[units] / (size * builder.energy_unit))
        builder.add(0.0, (1 + SLACK) * size, sink=stops)
        balances = builder.balances(periods)
        builder.join(balances, np.stack([priced, starts, stops]), np.array([[1.0], [-1.0], [1.0]]))
        self._join_change(balances, periods, units, online)
        return priced, starts, stops

    def _join_change(self, balances: Indices, periods: Indices, units: Indices, by_cell: Any) -> None:
        cells = periods * len(self._runs) + units
        self._builder.join_rows(balances, by_cell[cells])
        self._builder.join_rows(balances[periods > 0], -by_cell[cells[periods > 0] - len(self._runs)])

    def _join_since(
        self, balances: Indices, first: Indices, periods: Indices, units: Indices, switched: Indices, sign: float
    ) -> None:
        counts = periods + 1 - first
        rule = np.repeat(np.arange(len(counts)), counts)
        ports = switched[periods[rule] + np.arange(len(rule)) + 1 - np.cumsum(counts)[rule], units[rule]]
        self._builder.join(balances[rule], ports, sign * (ports != NO_PORT))

    def _sized(self, ports: Indices, units: Indices) -> Indices:
        self._builder.port_size[ports] = relative_size(self._size[units])
        return ports
