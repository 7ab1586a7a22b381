"""Three markets on a network. Each corner of a unit is a column, and the reserves are held for the whole system."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.formulation.builder import NO_PORT
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.reserves import add_backed_reservoirs, add_requirements, store_places
from solvers.formulation.rivers import Rivers
from solvers.formulation.runs import Readings, RunRules, Scope, reading
from solvers.formulation.units import PUMPING_TIE_COST
from solvers.market.reserves import Allocation, ReserveMarket
from solvers.models.reserves.allocation import ROUNDING, Schedule, allocation_of, schedule_of
from solvers.models.reserves.corners import GENERATING, OUTPUT, REGULATION, SPINNING, Corners, corners_of
from solvers.models.reserves.formulation import Ports, terms_of
from solvers.models.reserves.pricing import largest_price, never_negative, price_choices
from solvers.models.reserves.terms import store_terms
from solvers.network.conflicts import refuse_if_network_conflicts
from solvers.network.optimum import Optimum
from solvers.network.outcome import dispatch_on, nodal_of, tidied
from solvers.program.convex import relative_size
from solvers.program.lowest_duals import lowest_duals
from solvers.program.price_ranges import FAR
from solvers.progress import Progress, part_of, unreported

# As a multiple of the peak load.
VAST = 100.0


class _Mixes:
    def __init__(
        self,
        builder: JoinedBuilder,
        node_ports: Indices,
        nodes: Indices,
        scope: Scope,
        market: ReserveMarket,
        corners: Corners,
    ) -> None:
        energy, places = market.energy, store_places(market)[0]
        products, product_balances = builder.balanced_ports(2, first_price=0.1)
        store_ports, store_balances = builder.balanced_ports(places)
        add_requirements(builder, market, products)
        stages, levels = add_backed_reservoirs(builder, market, store_ports)
        self.ports, self.rivers = Ports(node_ports, products, stages), Rivers(builder, stages, levels)
        self._market, self._corners, self._energy_unit, runs = market, corners, builder.energy_unit, energy.runs

        counts, terms = np.diff(corners.first), terms_of(builder, market)
        cell = np.repeat(np.arange(len(counts)), counts)
        periods, units = np.divmod(cell, len(energy.owner))
        power = np.maximum(energy.max_output + market.pump_capacity, 1e-9 * energy.peak_load)
        # A unit stays online through an outage, so its share keeps its weight there.
        power[:, runs.unit[runs.is_chosen]] = power[:, runs.unit[runs.is_chosen]].max(axis=0)
        self._size, per_mw = (builder.energy_per_mw * power).ravel()[cell], 1 / power.ravel()[cell]
        outlets, output = builder.ports_in(periods), corners.power[:, OUTPUT] * per_mw
        builder.join(nodes[periods, energy.node[units]], outlets, output)
        builder.join(
            product_balances[periods], outlets[:, None], corners.power[:, [REGULATION, SPINNING]] * per_mw[:, None]
        )
        water, backing = store_terms(corners, terms) * per_mw
        at = np.flatnonzero(water)
        builder.feed(self.rivers.outflow[periods[at], terms.store[units[at]]], outlets[at], water[at])
        at = np.flatnonzero(backing)
        own, start = terms.store[units[at]], terms.backed[units[at]]
        lost = 1 - energy.stores.retention[periods[at], own]
        for place, weight in ((start, -1.0), (own, -lost), (start + 1, 1.0)):
            builder.join(store_balances[periods[at], place], outlets[at], weight * backing[at])
        self._is_online, self._outlets, self._cell, self._scope = corners.mode == GENERATING, outlets, cell, scope
        self._cost = energy.marginal_cost.ravel()[cell] * np.maximum(output, 0.0)
        sinks, no_load_cost = outlets.copy(), np.zeros(len(energy.owner))
        no_load_cost[runs.unit] = runs.no_load_cost
        self.rules = RunRules(builder, scope, self._readings(builder, sinks))
        given = np.full(power.shape, np.nan)
        given[:, runs.unit] = np.where(scope.is_free | ~runs.is_chosen, np.nan, scope.online)
        is_allowed = given.ravel()[cell] != ~self._is_online
        counts = np.add.reduceat(is_allowed, corners.first[:-1], dtype=np.int64)

        # A unit's shares add up to one. With one corner there is nothing to choose.
        whole, chooses = np.full(len(counts), NO_PORT), np.flatnonzero(counts > 1)
        whole[chooses] = builder.ports_in(chooses // len(energy.owner))
        builder.join(builder.balances(chooses // len(energy.owner)), whole[chooses])
        builder.need[whole[chooses]] = -self._size[corners.first[chooses]]
        builder.port_size[whole[chooses]] = relative_size(self._size[corners.first[chooses]])
        is_alone = is_allowed & (counts[cell] == 1)
        self._shares = builder.add(
            self._size * is_alone,
            self._size * np.where(is_alone, 1.0, 1.1 * is_allowed),
            source=whole[cell],
            sink=sinks,
            cost=self._cost + no_load_cost[units] * self._is_online * per_mw,
            tie_cost=PUMPING_TIE_COST * np.maximum(-output, 0.0),
            tie_curve=1 / self._size,
        )

    def schedule(self, flow: Floats) -> Schedule:
        share = self._shares.energy(flow) / self._size
        return schedule_of(self._market, self._corners, np.where(share > ROUNDING, share, 0.0))

    def running(self, flow: Floats) -> tuple[Floats, Floats]:
        energy, schedule = self._market.energy, self.schedule(flow)
        schedule.output[:, energy.stores.unit] += schedule.pumping
        return schedule.output, self.online(schedule)

    def online(self, schedule: Schedule) -> Floats:
        return np.where(self._scope.is_free, schedule.generating[:, self._market.energy.runs.unit], self._scope.online)

    def worth_online(self, generation: Floats, prices: Floats, ramping: Floats) -> Floats:
        energy, corners, charge = self._market.energy, self._corners, np.zeros_like(generation)
        charge[:, energy.runs.unit] = ramping
        profit = self._energy_unit * self._size * (prices[self._outlets] - self._cost)
        profit -= charge.ravel()[self._cell] * np.maximum(corners.power[:, OUTPUT], 0.0)
        on, off = (
            np.maximum.reduceat(np.where(is_so, profit, -np.inf), corners.first[:-1]).reshape(charge.shape)
            for is_so in (self._is_online, ~self._is_online)
        )
        return np.where(energy.runs.is_chosen, (on - off)[:, energy.runs.unit], 0.0)

    def columns_of(self, units: Mask) -> Indices:
        return self._shares.columns_where(units[self._cell % len(units)])

    def _readings(self, builder: JoinedBuilder, sinks: Indices) -> Readings:
        """Gives the corners that are read new ports in `sinks`, so that the outlets' prices are the markets' alone."""
        energy, scope = self._market.energy, self._scope
        place = np.full(energy.max_output.shape, -1)
        place[:, energy.runs.unit] = np.where(scope.is_read, np.arange(scope.ramp.size).reshape(scope.ramp.shape), -1)
        at = np.flatnonzero((place.ravel()[self._cell] >= 0) & self._is_online)
        sinks[at], cells = builder.ports_in(self._cell[at] // len(energy.owner)), place.ravel()[self._cell[at]]
        builder.feed(self._outlets[at], sinks[at])
        weights = self._corners.power[at, OUTPUT] / energy.peak_load, scope.is_free.ravel()[cells]
        return Readings(*(reading(builder, cells, sinks[at], part / self._size[at]) for part in weights))


def network_allocations(market: ReserveMarket, progress: Progress) -> Iterator[tuple[Allocation, str]]:
    """Each schedule at the lowest prices and then at the solver's own. Later ones are worked out only if asked for."""
    energy, flat = market.energy, np.zeros_like(market.energy.network.load)
    # A corner at a vast capacity would spoil the scaling. The certificate knows the true one.
    most = np.minimum(energy.max_output, VAST * energy.peak_load + market.running_minimum)
    within_reach = replace(market, energy=replace(energy, max_output=most))
    for stated, by_angles, step in ((within_reach, False, part_of(progress, 0, 0.9)), (market, True, unreported)):
        add_mixes = partial(_Mixes, market=stated, corners=corners_of(stated))
        optimum = Optimum(energy, add_mixes, flat, refuse_if_network_conflicts, step, by_angles=by_angles)
        yield from _priced(market, optimum)
        if optimum.by_angles:
            return


def _priced(market: ReserveMarket, optimum: Optimum[_Mixes]) -> Iterator[tuple[Allocation, str]]:
    energy, solution, mixes = market.energy, optimum.solution, optimum.formulation.supply
    choices, is_elastic = [*price_choices(market, mixes.ports), optimum.price_choices()[1]], energy.network.is_elastic
    far = FAR * largest_price(market, solution.dual[mixes.ports.energy[:, is_elastic]])
    lowest = lowest_duals(optimum.program, solution, choices, never_negative(market, mixes.ports), far)
    flow, method = optimum.evenest_flow(), optimum.method
    schedule = mixes.schedule(flow)
    for dual, remark in ((lowest, ""), (solution.dual, ", with the solver's own prices")):
        if dual is not None:
            prices = tidied(energy, optimum.in_money(dual))
            nodal = nodal_of(optimum.formulation, flow, prices, schedule.output)
            dispatch = dispatch_on(mixes.rivers, energy, nodal, schedule.output, schedule.pumping, flow, prices)
            online, values = mixes.online(schedule), optimum.run_values(schedule.output, prices)
            dispatch = replace(dispatch, online=online, run_values=values)
            yield allocation_of(market, schedule, dispatch, mixes.ports, prices), method + remark
