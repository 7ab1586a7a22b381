"""The horizon's three markets as one convex program, whose duals are prices and water values."""

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.builder import SLACK, ProgramBuilder
from solvers.market.arrays import Indices
from solvers.market.reserves import ReserveMarket
from solvers.models.reserves.terms import Terms
from solvers.program.convex import Layout


class Formulation(ProgramBuilder):
    """`program` holds everything but the units, which are mixes of corners with these `terms`."""

    def __init__(self, market: ReserveMarket) -> None:
        energy, stores = market.energy, len(market.energy.stores)
        layout = Layout(len(energy.hours), 3, np.zeros(stores + 2 * market.is_backed.sum(), dtype=np.int64))
        super().__init__(energy, layout, energy.typical_price)
        self._start_place = np.where(market.is_backed, stores + 2 * np.cumsum(market.is_backed) - 2, -1)
        anything = np.full_like(energy.hours, np.inf)
        self._add_demand(-anything, anything, np.zeros_like(anything))
        self._add_reserves(market)
        self._add_free_levels(market, self._add_reservoirs())
        self.program, self.terms = self._finished(), self._terms(market)
        self.start_rows, self.water_rows, self.end_rows = self._store_rows()

    def reserve_price(self, dual: Floats) -> Floats:
        return self._price_unit * dual[self._layout.group_rows()[:, 1:]]

    def backing_value(self, dual: Floats) -> Floats:
        start, water, end = (self._price_unit * dual[rows] for rows in self._store_rows())
        return np.stack([start - water, water - end])

    def _store_rows(self) -> tuple[Indices, Indices, Indices]:
        rows, is_backed = self._layout.store_rows(), self._start_place >= 0
        water = rows[:, : len(is_backed)]
        start = np.where(is_backed, rows[:, self._start_place], water)
        return start, water, start + is_backed

    def _add_reserves(self, market: ReserveMarket) -> None:
        rows, scale, peak = self._layout.group_rows()[:, 1:], self._energy_per_mw, self._market.peak_load
        offered = np.minimum(market.reserve_limit, self._market.max_output + market.pump_capacity)
        plenty = scale * (offered.sum(axis=1, keepdims=True) + SLACK * peak)
        is_wanted = market.requirement > 0
        self._need[rows] += scale * market.requirement
        self._add(np.where(is_wanted, 0.0, -SLACK * peak * scale), plenty, source=rows, cost=-market.given_price)
        lacking = is_wanted * scale * (market.requirement + SLACK * peak)
        self._add(0.0, lacking, sink=rows, cost=market.shortage_cost[:, None])

    def _add_free_levels(self, market: ReserveMarket, unreached: Floats) -> None:
        """What backs no reserve, at the start and at the end of each period."""
        start, water, end = (rows[:, market.is_backed] for rows in self._store_rows())
        floor, most = market.floor[:, market.is_backed] / self._energy_unit, unreached[market.is_backed]
        self._add(floor[:-1], most, source=start, sink=water)
        self._add(floor[1:], most, source=water, sink=end)

    def _terms(self, market: ReserveMarket) -> Terms:
        energy, stores = market.energy, market.energy.stores
        store, backed = np.full((2, len(energy.owner)), -1)
        efficiency = np.ones(len(energy.owner))
        store[stores.unit], backed[stores.unit] = np.arange(len(stores)), self._start_place
        efficiency[stores.unit] = stores.efficiency
        size = self._energy_per_mw * np.maximum(energy.max_output + market.pump_capacity, 1e-9 * energy.peak_load)
        return Terms(
            energy_per_mw=self._energy_per_mw[:, 0].copy(),
            cost=energy.marginal_cost,
            size=size / size.mean(),
            store=store,
            backed=backed,
            efficiency=efficiency,
            duration=market.duration / energy.hours[:, None],
            store_rows=len(self._layout.store_group),
            prices=self._price_unit,
        )
