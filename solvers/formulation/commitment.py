"""The share of a generator that is online, which its output must fit between the minimum and what is available."""

from typing import Any

import numpy as np

from schemas.fields import Floats, Indices
from solvers.formulation.builder import SLACK
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.runs import Readings, RunRules, Scope, reading, run_sizes
from solvers.program.convex import relative_size


class Commitments:
    """Where no rule reads the share, it follows from the output, and the no-load cost is spread over the capacity."""

    def __init__(self, builder: JoinedBuilder, scope: Scope, outlets: Indices) -> None:
        """`outlets` is by period and unit."""
        market, runs, is_read = builder.market, builder.market.runs, scope.is_read
        self._builder, self._scope, self._is_stated = builder, scope, is_read & scope.is_free
        self._most, (periods, units) = market.max_output[:, runs.unit], np.nonzero(is_read)
        own, size = builder.ports_in(periods), run_sizes(builder)[units]
        builder.feed(outlets[periods, runs.unit[units]], own)
        self._outlets = outlets.copy()
        self._outlets[periods, runs.unit[units]] = own
        per_energy = 1 / (market.peak_load * builder.energy_per_mw[periods, 0])
        builder.port_size[own] = relative_size(size / per_energy)
        generation = reading(builder, np.flatnonzero(is_read), own, per_energy)

        at = scope.is_free[is_read]
        periods, units, own, size, per_energy = periods[at], units[at], own[at], size[at], per_energy[at]
        shares, self._size = builder.ports_in(periods), size
        builder.port_size[shares] = relative_size(size)
        cost = runs.no_load_cost[units] * market.hours[periods] / (size * builder.energy_unit)
        # Where it costs nothing, a unit is as far online as it can be.
        self._online = builder.add(0.0, size, sink=shares, cost=cost, tie_cost=-1.0, tie_curve=1 / size)
        least, most = (limit[self._is_stated] / market.peak_load for limit in (runs.minimum, self._most))
        for limit, sign, is_needed in ((least, 1.0, least > 0), (most, -1.0, most > 0)):
            room = builder.bounded(periods[is_needed], 0.0, (1 + SLACK) * most[is_needed])
            builder.port_size[room.ports] = relative_size(size[is_needed])
            builder.join(room.balances, own[is_needed], sign * per_energy[is_needed])
            builder.join(room.balances, shares[is_needed], -sign * (limit / size)[is_needed])
        online = reading(builder, np.flatnonzero(self._is_stated), shares, 1 / size)
        generation.resize(online.shape)
        self.rules = RunRules(builder, scope, Readings(generation, online))

    def generator_terms(self, units: Indices) -> dict[str, Any]:
        """What `add_generators` takes for these units in every period."""
        market, scope, runs = self._builder.market, self._scope, self._builder.market.runs
        least, most, cost = (table[:, units] for table in (market.min_output, market.max_output, market.marginal_cost))
        own = np.isin(runs.unit, units) & runs.is_chosen
        at, is_free, top = np.searchsorted(units, runs.unit[own]), scope.is_free[:, own], self._most[:, own]
        least[:, at] = (runs.minimum * scope.online)[:, own] * ~is_free
        most[:, at] *= np.where(is_free, 1.0, scope.online[:, own])
        is_spread = is_free & ~self._is_stated[:, own] & (top > 0)
        cost[:, at] += is_spread * runs.no_load_cost[own] / np.where(is_spread, top, 1.0)
        return {"offer": (least, most, cost), "room": self._builder.room, "sink": self._outlets[:, units]}

    def online(self, flow: Floats, generation: Floats) -> Floats:
        """By period and unit of `market.runs`. `generation` has every unit."""
        runs, made = self._builder.market.runs, generation[:, self._builder.market.runs.unit]
        whole = np.where(runs.no_load_cost > 0, self._most, runs.minimum)
        online = np.divide(made, whole, out=np.ones_like(made) * (runs.no_load_cost == 0), where=whole > 0)
        online[self._is_stated] = self._online.energy(flow) / self._size
        return np.where(self._scope.is_free, np.clip(np.round(online, 13), 0.0, 1.0), self._scope.online)
