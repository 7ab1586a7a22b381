"""The share of a generator that is online, which its output must fit between the minimum and what is available."""

import numpy as np

from schemas.fields import Floats, Indices
from solvers.formulation.builder import SLACK
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.runs import Readings, RunRules, Watched, reading, run_sizes
from solvers.program.convex import relative_size


class Commitments:
    """Where no rule reads the share, it follows from the output, and the no-load cost is spread over the capacity."""

    def __init__(self, builder: JoinedBuilder, watched: Watched, outlets: Indices) -> None:
        """`outlets` is by period and unit."""
        market, runs, is_read = builder.market, builder.market.runs, watched.cells
        self._market, self._most, self._is_stated = market, market.max_output[:, runs.unit], is_read & runs.is_chosen
        periods, units = np.nonzero(is_read)
        own, size = builder.ports_in(periods), run_sizes(builder)[units]
        builder.feed(outlets[periods, runs.unit[units]], own)
        self.outlets, self.spread_cost = outlets.copy(), np.zeros_like(market.marginal_cost)
        """By period and unit: where its generator delivers, and what that costs beyond `marginal_cost`."""
        self.outlets[periods, runs.unit[units]] = own
        is_spread = runs.is_chosen & ~is_read & (self._most > 0)
        self.spread_cost[:, runs.unit] = is_spread * runs.no_load_cost / np.where(is_spread, self._most, 1.0)
        per_energy = 1 / (market.peak_load * builder.energy_per_mw[periods, 0])
        generation = reading(builder, np.flatnonzero(is_read), own, per_energy)

        builder.port_size[own] = relative_size(size / per_energy)
        at = runs.is_chosen[units]
        periods, units, own, size, per_energy = periods[at], units[at], own[at], size[at], per_energy[at]
        shares, self._size = builder.ports_in(periods), size
        cost = runs.no_load_cost[units] * market.hours[periods] / (size * builder.energy_unit)
        # Where it costs nothing, a unit is as far online as it can be.
        self._online = builder.add(0.0, size, sink=shares, cost=cost, tie_cost=-1.0, tie_curve=1 / size)
        least, most = (limit[self._is_stated] / market.peak_load for limit in (runs.minimum, self._most))
        for limit, sign, is_needed in ((least, 1.0, least > 0), (most, -1.0, most > 0)):
            room = builder.bounded(periods[is_needed], 0.0, (1 + SLACK) * most[is_needed])
            builder.port_size[room.ports] = builder.port_size[shares[is_needed]] = relative_size(size[is_needed])
            builder.join(room.balances, own[is_needed], sign * per_energy[is_needed])
            builder.join(room.balances, shares[is_needed], -sign * (limit / size)[is_needed])
        online = reading(builder, np.flatnonzero(self._is_stated), shares, 1 / size)
        generation.resize(online.shape)
        self.rules = RunRules(builder, watched, Readings(generation, online))

    def online(self, flow: Floats, generation: Floats) -> Floats:
        """By period and unit of `market.runs`. `generation` has every unit."""
        runs, made = self._market.runs, generation[:, self._market.runs.unit]
        whole = np.where(runs.no_load_cost > 0, self._most, runs.minimum)
        online = np.divide(made, whole, out=np.ones_like(made) * (runs.no_load_cost == 0), where=whole > 0)
        online[self._is_stated] = self._online.energy(flow) / self._size
        return np.where(runs.is_chosen, np.clip(np.round(online, 13), 0.0, 1.0), runs.given_online)
