"""Water within a stage, whose first levels are given. Least levels, releases and outputs may be missed at a price.

The market holds several copies of the stage end to end, and every copy gets the same rows and columns.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.formulation.builder import NO_PORT
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.units import add_machines
from solvers.market.arrays import MarketArrays
from solvers.program.convex import JoinedProgram

# Water that is worth nothing is kept if it can be, and else turbined. Generation's tie cost is below 1.
KEEPING_TIE_COST, SPILL_TIE_COST = -0.02, 1.0


class Terms(NamedTuple):
    """What all stages of a plan share."""

    energy_unit: float
    price_unit: float
    shortfall_price: float
    breach_price: float
    """Per MWh that has nowhere to go. No market allows that, but it keeps every stage feasible."""
    ceiling: Floats
    """By store: more MWh than it can ever hold."""


class Outline(NamedTuple):
    """What all copies of a stage share."""

    periods: int
    is_last: bool
    has_least: Mask
    """By kind of `least_amounts`, period and store."""


def least_amounts(market: MarketArrays) -> Floats:
    """MWh by period and store: the least level, the least release and the least generation."""
    stores, hours = market.stores, market.hours[:, None]
    return np.stack([stores.min_level, hours * stores.min_release, hours * market.min_output[:, stores.unit]])


class StageBuilder(JoinedBuilder):
    """It keeps the columns that have no room to vary, and knows the period of each."""

    def __init__(self, terms: Terms, market: MarketArrays, _price_unit: float, room: Floats) -> None:
        super().__init__(market, terms.price_unit, room)
        self.energy_unit, self.energy_per_mw = terms.energy_unit, market.hours[:, None] / terms.energy_unit
        self._port_periods: list[Indices] = []

    def ports_in(self, periods: Indices) -> Indices:
        self._port_periods.append(periods.ravel())
        return super().ports_in(periods)

    def column_periods(self, program: JoinedProgram) -> Indices:
        periods, columns = np.concatenate(self._port_periods), program.columns
        return periods[np.where(columns.source < len(periods), columns.source, columns.sink)]

    def _is_column(self, lower: Floats, upper: Floats) -> Mask:
        return np.ones(lower.shape, dtype=np.bool_)


class StageWater:
    """`outlets` is by period and store, and `least` is from `least_amounts`."""

    def __init__(self, builder: JoinedBuilder, outlets: Indices, least: Floats, terms: Terms, outline: Outline) -> None:
        stores, copies = builder.market.stores, len(outlets) // outline.periods
        self._builder, self._shortfall_price = builder, terms.shortfall_price
        self.ports, self.balances = builder.balanced_ports(len(stores))
        kept, outflow, turbined = (builder.ports(len(stores)) for _ in range(3))
        for targets, ports in ((self.ports, kept), (self.ports, outflow), (outflow, turbined)):
            builder.feed(targets, ports)
        for store in stores.feeders:
            builder.feed(self.ports[:, stores.below[store]], outflow[:, store], -stores.yield_below[store])
        builder.need[self.ports] -= builder.energy_per_mw * stores.inflow

        ceiling, ends = terms.ceiling / builder.energy_unit, np.arange(1, len(outlets) + 1) % outline.periods == 0
        self.levels = builder.add(
            0.0,
            np.minimum(stores.max_level / builder.energy_unit, ceiling),
            source=kept,
            sink=np.where(ends[:, None], NO_PORT, np.roll(self.ports, -1, axis=0)),
            gain=np.roll(stores.retention, -1, axis=0),
            cost=-np.outer(ends & outline.is_last, stores.end_value),
            tie_cost=KEEPING_TIE_COST,
        )
        most = np.broadcast_to((len(stores) + 1) * ceiling, outlets.shape)
        spill_cost = terms.breach_price * ~stores.is_hydro
        self.spill = builder.add(0.0, most, source=outflow, cost=spill_cost, tie_cost=SPILL_TIE_COST)
        self.machines = add_machines(builder, self.ports, outlets, source=turbined, room=builder.room)
        most = 2 * most + builder.energy_per_mw * builder.room
        priced = [
            self._hold(ports, amount / builder.energy_unit, most, np.tile(is_held, (copies, 1)))
            for ports, amount, is_held in zip((kept, outflow, turbined), least, outline.has_least, strict=True)
        ]
        self.release_ports = priced[1]
        """By period and store: the port whose price is what a MWh less of `min_release` would be worth."""

    def _hold(self, ports: Indices, least: Floats, most: Floats, is_held: Mask) -> Indices:
        """What leaves each port, with its shortfall, is no less than `least`."""
        builder, at, priced = self._builder, np.nonzero(is_held), np.full(ports.shape, NO_PORT)
        # Where a copy asks for nothing, the row must not take a share of the price.
        held = builder.bounded(at[0], np.where(least > 0, least, -1.0)[at], (most + 2 * least)[at])
        builder.join(held.balances, ports[at], -1.0)
        builder.add(0.0, 2 * least[at], sink=held.ports, cost=self._shortfall_price)
        priced[at] = held.ports
        return priced
