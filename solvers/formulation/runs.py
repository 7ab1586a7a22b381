"""Ramps, starts and minimum times: the rules that tie a unit's periods together."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from schemas.fields import Floats, Indices, Mask
from solvers.formulation.builder import NO_PORT, SLACK
from solvers.formulation.joined import JoinedBuilder
from solvers.market.runs import RunValues, following
from solvers.program.convex import relative_size


class Scope(NamedTuple):
    """The part of these rules that a program states. Tables are by period and unit of `market.runs`."""

    ramp: Mask
    is_counted: Mask
    """By unit: whether its starts and stops are."""
    is_free: Mask
    online: Floats
    """Where the program chooses the share that is online, and what it is elsewhere."""
    may_start: Mask
    may_stop: Mask

    @property
    def is_read(self) -> Mask:
        """Where a rule reads the unit."""
        return self.ramp | following(self.ramp) | (self.is_counted & self.is_free)


class Readings(NamedTuple):
    """Sparse matrices with a row for each period and unit of `market.runs`, and a column for each port."""

    generation: Any
    """In shares of the peak load."""
    online: Any
    """Where that share is free."""


def reading(builder: JoinedBuilder, cells: Indices, ports: Indices, weights: Any) -> Any:
    shape = builder.market.runs.minimum.size, len(builder.need)
    return sparse.csr_array((np.broadcast_to(weights, cells.shape), (cells, ports)), shape=shape)


def run_sizes(builder: JoinedBuilder) -> Floats:
    """By unit, as a share of the peak load. A share online counts at this size, so that it weighs as its MW do."""
    market = builder.market
    return np.clip(market.unit_size[market.runs.unit] / market.peak_load, 1e-9, 1.0)


class RunRules:
    def __init__(self, builder: JoinedBuilder, scope: Scope, readings: Readings) -> None:
        self._builder, self._runs, self._scope, self._size = builder, builder.market.runs, scope, run_sizes(builder)
        self._given = scope.online * ~scope.is_free
        self._ports = np.full((4, *scope.ramp.shape), NO_PORT)
        """Where ramps, switches and the two minimum times are priced."""
        self._add_ramps(readings)
        self._online = sparse.diags_array(np.tile(self._size, len(scope.ramp))) @ readings.online
        is_open = scope.is_counted & (scope.is_free | np.vstack([0 * scope.is_free[:1], scope.is_free[:-1]]) > 0)
        is_open[0] &= ~np.isnan(self._runs.was_online)
        self._add_minimum_times(is_open, self._add_switches(is_open))

    def values(self, prices: Floats) -> RunValues:
        ramp, switch, min_up, min_down = self._builder.energy_unit * prices[self._ports] * (self._ports != NO_PORT)
        online = self._size * (following(switch) - switch - min_up - min_down)
        return RunValues(-ramp / self._builder.market.peak_load, online)

    def _add_ramps(self, readings: Readings) -> None:
        market, runs, at = self._builder.market, self._runs, self._scope.ramp
        minimum, (periods, units) = sparse.diags_array(runs.minimum.ravel() / market.peak_load), np.nonzero(at)
        given = runs.surplus_change(0 * runs.minimum, self._given)[at]
        widest = (1 + SLACK) * (market.unit_size[runs.unit] + runs.first_surplus)[units]
        limits = -np.minimum(runs.fall[at], widest) - given, np.minimum(runs.rise[at], widest) - given
        change = self._builder.bounded(periods, *(limit / market.peak_load for limit in limits))
        self._join_change(change.balances, at, readings.generation - minimum @ readings.online)
        self._ports[0, at] = self._sized(change.ports, units)

    def _add_switches(self, at: Mask) -> Indices:
        """Returns the tables of the ports of starts and of stops."""
        builder, runs, (periods, units) = self._builder, self._runs, np.nonzero(at)
        size, ports = self._size[units], np.stack([self._sized(builder.ports_in(periods), units) for _ in range(3)])
        builder.need[ports[0]] = -size * np.subtract(*runs.switches(self._given))[at]
        most, cost = (1 + SLACK) * size, runs.start_cost[units] / (size * builder.energy_unit)
        builder.add(0.0, most * self._scope.may_start[at], sink=ports[1], cost=cost)
        builder.add(0.0, most * self._scope.may_stop[at], sink=ports[2])
        balances, switched = builder.balances(periods), np.full((2, *at.shape), NO_PORT)
        builder.join(balances, ports, np.array([[1.0], [-1.0], [1.0]]))
        self._join_change(balances, at, self._online)
        self._ports[1, at], switched[:, at] = ports[0], ports[1:]
        return switched

    def _add_minimum_times(self, is_open: Mask, switched: Indices) -> None:
        """A start can be cut short only by a stop, so a row stands only where one may follow the other."""
        builder, runs, scope = self._builder, self._runs, self._scope
        given = np.stack(runs.switches(self._given)) * (scope.is_counted & ~is_open)
        happens = np.stack([scope.may_start, scope.may_stop]) * is_open + given
        is_needed = (runs.still_held(*happens) - happens > 0.5) & (happens[::-1] > 0)
        is_needed &= runs.still_held(*[is_open.astype(np.float64)] * 2) > 0.5
        rules = (runs.up_from, -1.0, (0.0, 1 + SLACK)), (runs.down_from, 1.0, (-SLACK, 1.0))
        for way, ((first, sign, limits), held) in enumerate(zip(rules, runs.still_held(*given), strict=True)):
            at, (periods, units) = is_needed[way], np.nonzero(is_needed[way])
            known = (self._given + sign * held)[at]
            rows = builder.bounded(periods, *(self._size[units] * (limit - known) for limit in limits))
            builder.join_rows(rows.balances, self._online[np.flatnonzero(at)])
            counts = periods + 1 - first[at]
            row = np.repeat(np.arange(len(counts)), counts)
            since = way, periods[row] + np.arange(len(row)) + 1 - np.cumsum(counts)[row], units[row]
            builder.join(rows.balances[row], switched[since], sign * happens[since] * is_open[since[1:]])
            self._ports[2 + way, at] = self._sized(rows.ports, units)

    def _join_change(self, balances: Indices, at: Mask, by_cell: Any) -> None:
        cells, count = np.flatnonzero(at), len(self._runs)
        self._builder.join_rows(balances, by_cell[cells])
        self._builder.join_rows(balances[cells >= count], -by_cell[cells[cells >= count] - count])

    def _sized(self, ports: Indices, units: Indices) -> Indices:
        self._builder.port_size[ports] = relative_size(self._size[units])
        return ports
