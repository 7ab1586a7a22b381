"""States the horizon as a convex program, leaving out the plants whose output no reservoir can change."""

from typing import Any

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.builder import PUMPING_TIE_COST, SLACK, Block, ProgramBuilder, inverse
from solvers.dispatch.clearing import Clearing, clear
from solvers.dispatch.offers import Offers, offers_with_stores_at
from solvers.kernels import kernel
from solvers.market.arrays import Indices, MarketArrays, Mask
from solvers.program.convex import Layout


class Formulation(ProgramBuilder):
    def __init__(self, market: MarketArrays, price_slope: Floats) -> None:
        stores = market.stores
        offers = offers_with_stores_at(market, market.max_output[:, stores.unit])
        cheapest = clear(offers, price_slope)
        least = market.min_output[:, stores.unit] - stores.pump_capacity
        dearest = clear(offers_with_stores_at(market, least), price_slope)

        layout = Layout(len(market.hours), len(offers.conduct), offers.group[stores.unit])
        super().__init__(market, layout, _price_unit(market, cheapest, dearest))
        self._add_plants(offers, cheapest, dearest)
        self._add_firms(offers, price_slope)
        self._add_demand(cheapest.price, dearest.price, price_slope)
        self._generation, self._pumping = self._add_stores()
        self._add_reservoirs()
        self.program = self._finished()

    def schedule(self, flow: Floats) -> tuple[Floats, Floats]:
        """Each store's generation and pumping, in MW."""
        market, units = self._market, self._market.stores.unit
        generation = self._power(self._generation, flow, market.min_output[:, units], market.max_output[:, units])
        return generation, self._power(self._pumping, flow, 0.0, market.stores.pump_capacity)

    def _power(self, block: Block, flow: Floats, least: Any, most: Floats) -> Floats:
        energy = block.fixed_flow.copy()
        energy[block.is_free] = flow[block.columns]
        # Dividing out the scale leaves a rounding error, which must not move a unit off its limit.
        power = energy / self._energy_per_mw
        return np.where(power >= most * (1 - 1e-12), most, np.where(power <= least * (1 + 1e-12), least, power))

    def _add_generators(self, periods: Indices, units: Indices, **rows: Any) -> Block:
        market, scale = self._market, self._energy_per_mw[periods, 0]
        upper = scale * market.max_output[periods, units]
        return self._add(
            scale * market.min_output[periods, units],
            upper,
            cost=market.marginal_cost[periods, units],
            curve=market.cost_slope[units],
            exponent=market.cost_exponent[units],
            span=scale,
            tie_curve=inverse(upper),
            **rows,
        )

    def _add_plants(self, offers: Offers, cheapest: Clearing, dearest: Clearing) -> None:
        """Stored energy only lowers each group's marginal revenue, so a plant outside its range is at a limit."""
        rows, margin, group = self._layout.group_rows(), 1e-9 * self._price_unit, offers.group
        revenues = cheapest.marginal_revenue - margin, dearest.marginal_revenue + margin
        fixed_output, undecided = _screened(offers, self._market.is_plant, *revenues)
        self._need[rows] -= self._energy_per_mw * fixed_output
        periods, units = np.nonzero(undecided)
        self._add_generators(periods, units, sink=rows[periods, group[units]])

    def _add_firms(self, offers: Offers, price_slope: Floats) -> None:
        """A strategic firm sells at a marginal cost that is its markup."""
        market, rows, scale = self._market, self._layout.group_rows(), self._energy_per_mw
        members = (offers.group[:, None] == np.arange(1, self._layout.groups)).astype(np.float64)
        least = market.min_output @ members - market.stores.pump_capacity @ members[market.stores.unit]
        self._add(
            scale * (least - SLACK * market.peak_load),
            scale * (market.max_output @ members + SLACK * market.peak_load),
            source=rows[:, 1:],
            sink=rows[:, :1],
            curve=price_slope[:, None] * offers.conduct[1:],
            shift=-scale * offers.contracts[:, 1:],
            span=scale,
        )

    def _add_stores(self) -> tuple[Block, Block]:
        stores, water = self._market.stores, self._layout.store_rows()
        owner = self._layout.group_rows()[:, self._layout.store_group]
        generation = self._add_generators(np.arange(len(water))[:, None], stores.unit, source=water, sink=owner)
        upper = self._energy_per_mw * stores.pump_capacity
        ties = {"tie_cost": PUMPING_TIE_COST, "tie_curve": inverse(upper)}
        return generation, self._add(0.0, upper, source=owner, sink=water, gain=stores.efficiency, **ties)


def _price_unit(market: MarketArrays, *clearings: Clearing) -> float:
    prices = np.abs(np.concatenate([clearing.price for clearing in clearings]))
    usable = prices[np.isfinite(prices) & (prices > 1e-6 * market.typical_price) & (prices < market.demand.cap.max())]
    return float(np.sqrt(np.median(usable) * market.typical_price)) if usable.size else market.typical_price


@kernel
def _screened(offers: Offers, is_plant: Mask, least_revenue: Floats, most_revenue: Floats) -> tuple[Floats, Mask]:
    """By period: each group's output from plants that are at a limit, and the plants that may not be."""
    fixed_output, undecided = np.zeros(least_revenue.shape), np.zeros(offers.least.shape, dtype=np.bool_)
    plants = np.flatnonzero(is_plant)
    for period in range(len(undecided)):
        for unit in plants:
            group, least, most = offers.group[unit], offers.least[period, unit], offers.most[period, unit]
            first_cost = last_cost = offers.cost[period, unit]
            if offers.cost_slope[unit]:
                first_cost += offers.cost_slope[unit] * max(least, 0.0) ** offers.cost_exponent[unit]
                last_cost += offers.cost_slope[unit] * max(most, 0.0) ** offers.cost_exponent[unit]
            if last_cost < least_revenue[period, group]:
                fixed_output[period, group] += most
            elif first_cost > most_revenue[period, group] or least == most:
                fixed_output[period, group] += least
            else:
                undecided[period, unit] = True
    return fixed_output, undecided
